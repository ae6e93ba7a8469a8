import { gridValue, linspace, riccati } from './references.js';

/** Not linear-quadratic: the drift bends, and the bounds bind. */
export const bent = {
  time: { horizon: 1, steps: 8 },
  state: { x: { initial: 0.5, drift: 'u + sin(x)', volatility: 0.5, range: [-3, 3] } },
  controls: { u: { min: -1, max: 1 } },
  minimize: { running: 'u^2 + x^2', terminal: 'x^2' },
  evaluate: { paths: 0 },
};

/** `bent` for the grid, which maximises. */
export const bentGrid = {
  range: [-4, 4],
  points: 1000,
  steps: 8,
  deviation: 0.5 / Math.sqrt(8),
  controls: linspace(-1, 1, 101),
  mean: (x, u) => x + (u + Math.sin(x)) / 8,
  running: (x, u) => -(u * u + x * x) / 8,
  terminal: (x) => -x * x,
};

export const bentValue = (changes = {}) => -gridValue({ ...bentGrid, ...changes })(0.5);

/** Under a constant control the factor reaches the hundreds of thousands. Under the best it stays within 3 of 0. */
export const unstable = {
  time: { horizon: 12, steps: 48 },
  state: { x: { initial: 0.5, drift: 'x + u', volatility: 1 } },
  controls: { u: { min: -20, max: 20 } },
  minimize: { running: 'x^2 + u^2', terminal: 'x^2' },
  evaluate: { paths: 0 },
};

export const unstableValue = () =>
  riccati({ steps: 48, A: [[1.25]], B: [[0.25]], Q: [[0.25]], R: [[0.25]], G: [[1]], covariance: [[0.25]] }).value([
    0.5,
  ]);

/** `bent`, with bounds that never bind. */
export const unbounded = { ...bent, controls: { u: { min: -5000, max: 5000 } } };

export const unboundedValue = () => bentValue({ controls: linspace(-6, 6, 301) });
