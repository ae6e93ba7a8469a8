import { expect, test } from 'vitest';
import { prepareJob } from '../../src/engine/prepare.js';
import { growthRate } from '../../src/model/growth.js';
import { solve, sourceOf } from '../support/solve.js';

const forever = (running, more = {}) => ({
  time: { horizon: 'infinite', step: 2, discountRate: 0.1 },
  state: { x: { initial: 1, process: 'gbm', growth: 0.03, volatility: 0.1 } },
  maximize: { running },
  solver: { paths: 200 },
  evaluate: { paths: 2000 },
  ...more,
});

test.each([
  ['3 * x - 1', 0.03],
  ['x^2', 0.07],
  ['x * x * exp(0.01 * t)', 0.08],
  ['sqrt(x) * 1.02^t', 0.01375 + Math.log(1.02)],
  ['max(2 - x, 0)', 0],
  ['1 / x', 0],
])('the mean of %s grows at %f', async (running, rate) => {
  const { model } = await prepareJob(await sourceOf(forever(running)));
  expect(growthRate(model, [model.terms.running])).toBeCloseTo(rate, 12);
});

test.each([
  ['exp(x + shock)', 0.025],
  ['2^(2 * x)', 0.04 * Math.log(2) + 0.02 * Math.log(2) ** 2],
  ['x * exp(shock)', 0],
  ['max(2 - exp(x), 0)', 0],
])('where x is a random walk, the mean of %s grows at %f', async (running, rate) => {
  const state = {
    x: { initial: 0, drift: 0.02, volatility: 0.1 },
    shock: { initial: 0, process: 'ou', reversion: 1, mean: 0, volatility: 0.5 },
  };
  const { model } = await prepareJob(await sourceOf(forever(running, { state })));
  expect(growthRate(model, [model.terms.running])).toBeCloseTo(rate, 12);
});

test('the horizon is cut late enough for a reward that grows', async () => {
  const { value, warnings } = await solve(forever('x * exp(0.05 * t)', { evaluate: { paths: 0 } }));
  expect(value / (2 / (1 - Math.exp(-0.02 * 2)))).toBeCloseTo(1, 2);
  expect(warnings).toEqual([]);
});

test('growth that the formulas do not show is seen in the cash', async () => {
  const state = { x: { initial: 1, next: '1.17 * x' } };
  expect((await solve(forever('x', { state }))).warnings.join()).toMatch(
    /still earns where the infinite horizon is cut/,
  );
});
