import { EigenvalueDecomposition, inverse, Matrix } from 'ml-matrix';
import { solve } from '../../support/solve.js';

export const RATE = 0.05;
export const time = { horizon: 'infinite', discountRate: RATE };

export const fitOnly = (model, set = {}, options = {}) => solve(model, { 'evaluate.paths': 0, ...set }, options);

/** One factor, pushed by one control. */
export const regulator = (factor = {}, control: object = { min: -10, max: 10 }, running = 'x^2 + u^2') => ({
  time,
  state: { x: { initial: 0.5, drift: 'u', volatility: 0.3, range: [-2, 2], ...factor } },
  controls: { u: control },
  minimize: { running },
});

/** The coefficient of x² in the value, when the drift is `pull * x + u` and the cost `x² + u²`. */
export const gainFor = (pull) => pull - RATE / 2 + Math.hypot(pull - RATE / 2, 1);

/** The closed form of examples/warped-lq.yaml, at the state whose unwarped coordinates are `z`. */
export function warped(z: number[]) {
  const along = (from, to, i) => from + ((to - from) * i) / (z.length - 1);
  const reflection = z.reduce((sum, zi, i) => sum + (i + 1) * zi, 0) / z.reduce((sum, _, i) => sum + (i + 1) ** 2, 0);
  const x = z.map((zi, i) => zi - 2 * (i + 1) * reflection);
  const gains = z.map((_, i) => gainFor(along(-0.2, -1, i)));
  return {
    state: z.map((zi, i) => (zi + 3) ** along(2, 0.5, i)),
    value: x.reduce((sum, xi, i) => sum + gains[i] * (xi ** 2 + 0.1 ** 2 / RATE), 0),
    control: x.map((xi, i) => -gains[i] * xi),
  };
}

/** Points spread over a cube about 0, by irrational rotations. */
export const scatter = (count, dimension, reach) =>
  Array.from({ length: count }, (_, n) =>
    [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]
      .slice(0, dimension)
      .map((p) => reach * (2 * (((n + 1) * Math.sqrt(p)) % 1) - 1)),
  );

/** The Riccati solution for the drift `A x + B u` and the cost `|x|² + |u|²`, from the Hamiltonian matrix's stable subspace. */
export function riccati(a: number[][], b: number[][]): Matrix {
  const n = a.length;
  const shifted = new Matrix(a).sub(Matrix.eye(n).mul(RATE / 2));
  const whole = Matrix.zeros(2 * n, 2 * n)
    .setSubMatrix(shifted, 0, 0)
    .setSubMatrix(new Matrix(b).mmul(new Matrix(b).transpose()).neg(), 0, n)
    .setSubMatrix(Matrix.eye(n).neg(), n, 0)
    .setSubMatrix(shifted.transpose().neg(), n, n);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(whole);
  const stable = eigenvectorMatrix.subMatrixColumn(realEigenvalues.flatMap((rate, i) => (rate < 0 ? [i] : [])));
  return stable.subMatrix(n, 2 * n - 1, 0, n - 1).mmul(inverse(stable.subMatrix(0, n - 1, 0, n - 1)));
}

/** The least cost of `regulator`, by policy iteration on a fine Markov chain over [-4, 4] with reflecting ends. */
export function chainSolution(bestControl: (slope: number) => number, cost: (x: number, u: number) => number) {
  const [size, step, variance] = [2001, 0.004, 0.3 ** 2];
  const xs = Array.from({ length: size }, (_, i) => -4 + i * step);
  let values = xs.map((x) => x * x);
  let controls: number[] = [];
  for (let iteration = 0; iteration < 30; iteration++) {
    controls = xs.map((_, i) =>
      bestControl((values[Math.min(i + 1, size - 1)] - values[Math.max(i - 1, 0)]) / (2 * step)),
    );
    const [ratios, rests] = [[0], [0]];
    for (const [i, u] of controls.entries()) {
      const down = i > 0 ? variance / (2 * step * step) - u / (2 * step) : 0;
      const up = i < size - 1 ? variance / (2 * step * step) + u / (2 * step) : 0;
      const pivot = RATE + down + up - down * ratios[i];
      ratios.push(up / pivot);
      rests.push((cost(xs[i], u) + down * rests[i]) / pivot);
    }
    values = new Array(size);
    for (let i = size - 1; i >= 0; i--) values[i] = rests[i + 1] + ratios[i + 1] * (values[i + 1] ?? 0);
  }
  return (x: number) => ({ value: values[Math.round((x + 4) / step)], control: controls[Math.round((x + 4) / step)] });
}
