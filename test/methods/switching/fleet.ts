import { expect } from 'vitest';
import { readRecords } from '../../../src/simulate/records.js';
import { onGrid, ouMove } from './references.js';

export const STEPS = 6;

/** Plants of different efficiency, which lower one another's margin. */
export const fleet = (plants, more = {}) => ({
  time: { horizon: STEPS, steps: STEPS },
  state: { demand: { initial: 0, process: 'ou', reversion: 0.3, mean: 0, volatility: 1 } },
  regimes: { on: { size: plants, from: 0, to: 1, initial: 0 } },
  maximize: {
    running: `dot(on, demand + linspace(2, 0.5, ${plants}) - 0.25 * sum(on))`,
    switch: '-0.4 * sum(abs(change.on))',
  },
  solver: { regimes: 'sampled', paths: 1000, basis: { width: 16 } },
  evaluate: { paths: 1000, varianceReduction: 'martingale' },
  ...more,
});

export const count = (regime) => regime.reduce((total, on) => total + on);

/** The same for four plants, over all sixteen regimes. */
export function optimum({ allows = () => true, terminal = () => 0, stop = -Infinity }) {
  const regimes = Array.from({ length: 16 }, (_, r) => [0, 1, 2, 3].map((i) => (r >> i) & 1));
  const decide = (n, demand, held) => {
    const offers = regimes.map(
      (to, r) => held[r] + count(to.map((on, i) => on * (demand + 2 - i / 2 - count(to) / 4))),
    );
    const worth = (from, to, r) => {
      const changes = count(to.map((on, i) => Math.abs(on - from[i])));
      return allows({ to, changes, demand, n }) ? offers[r] - 0.4 * changes : -Infinity;
    };
    return regimes.map((from) => Math.max(stop, -1e9, ...regimes.map((to, r) => worth(from, to, r))));
  };
  const grid = { low: -6, high: 6, points: 121, steps: STEPS, start: 0, move: ouMove(0.3, 1, 1) };
  return onGrid({ ...grid, terminal: () => regimes.map(terminal), decide })[0];
}

export function expectNear({ value, stderr }, best, loss = 0.015) {
  expect(stderr).toBeLessThan(0.01 * best);
  expect(value).toBeLessThan(1.002 * best + 4 * stderr);
  expect(value).toBeGreaterThan((1 - loss) * best - 4 * stderr);
}

/** Every decision of the sample paths. */
export const movesOf = ({ job, outcome }) =>
  readRecords(job, outcome.records).samplePaths.flatMap(({ values }) =>
    Array.from({ length: STEPS }, (_, n) => {
      const to = values.slice(0, 4).map((row) => row[n]);
      const changes = count(to.map((on, i) => Math.abs(on - (values[i][n - 1] ?? 0))));
      return { to, changes, demand: values[4][n], n };
    }),
  );
