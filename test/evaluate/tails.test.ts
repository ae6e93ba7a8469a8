import { expect, test } from 'vitest';
import { tailShape } from '../../src/evaluate/tails.js';
import { solve } from '../support/solve.js';

const sample = (quantile: (chance: number) => number) =>
  Float64Array.from({ length: 10_000 }, (_, i) => quantile((i + 0.5) / 10_000)).sort();

test.each([
  ['a power law', (u) => u ** -0.4, 0.4],
  ['a power law of losses, far from zero', (u) => 1000 - u ** -0.4, 0.4],
  ['an exponential law', (u) => -Math.log(u), 0],
  ['an option that seldom pays', (u) => Math.max(-Math.log(u) - 4.5, 0), 0],
  ['a few outcomes', (u) => (u < 0.001 ? 1000 : Math.round(100 * u)), 0],
])('the tail of %s has its known shape', (_, quantile, shape) => {
  expect(tailShape(sample(quantile))).toBeCloseTo(shape, 1);
});

test('an unchecked value that misses a heavy tail warns, though no path stands out', async () => {
  const withNoise = (next: string, seed: number) =>
    solve({
      time: { horizon: 10, steps: 10 },
      noise: { luck: 'uniform' },
      state: { x: { initial: 0, next } },
      maximize: { running: 'x' },
      solver: { paths: 16, seed },
      evaluate: { paths: 1000, check: false, varianceReduction: 'none' },
    });
  const heavy = await Promise.all([1, 2, 3].map((seed) => withNoise('luck^(-1 / 1.5)', seed)));
  for (const { warnings } of heavy) expect(warnings.join()).toMatch(/rare large values may be missing/);
  expect(heavy.flatMap(({ warnings }) => warnings).join()).toMatch(/heavy tail/);
  expect((await withNoise('-log(luck)', 1)).warnings).toEqual([]);
});
