import { solve } from '../../support/solve.js';

export const ROTATING = 'examples/rotating-diffusion.yaml';
export const UNCERTAIN = 'examples/uncertain-volatility.yaml';

/** Fits with these `solver` settings, and simulates only if `set` asks for it. */
export const solveWith = (model, solver = {}, set = {}, options = {}) =>
  solve(model, { solver: { method: 'kernel', ...solver }, 'evaluate.paths': 0, ...set }, options);

export const sum = (values: number[]) => values.reduce((total, x) => total + x, 0);

export const brownian = (terms, factor = {}, time = {}) => ({
  time: { horizon: 1, steps: 4, ...time },
  state: { x: { initial: 0, drift: 0, volatility: 1, ...factor } },
  maximize: terms,
});

/** A cart whose acceleration is steered. The noise reaches its position only through its velocity. */
export const cart = {
  time: { horizon: 1, steps: 8 },
  state: { x: { initial: 1, next: 'x + v * dt' }, v: { initial: 0, drift: 'u', volatility: 0.5 } },
  controls: { u: { min: -5, max: 5 } },
  minimize: { running: 'x^2 + 0.1 * u^2', terminal: 'x^2 + v^2' },
};

/** The cart's value and best first control, by Riccati's recursion on `a x² + 2 b x v + c v² + constant`. */
export function cartOptimum() {
  const h = 1 / cart.time.steps;
  let [a, b, c, constant, control] = [1, 0, 1, 0, 0];
  for (let step = 0; step < cart.time.steps; step++) {
    const [byX, byV, curvature] = [h * b, h * (b * h + c), 0.1 * h + c * h * h];
    constant += c * 0.25 * h;
    control = -byX / curvature;
    [a, b, c] = [
      h + a - byX ** 2 / curvature,
      a * h + b - (byX * byV) / curvature,
      a * h * h + 2 * b * h + c - byV ** 2 / curvature,
    ];
  }
  return { value: a + constant, control };
}
