import { expect, test } from 'vitest';
import { engine } from '../../src/engine/engine.js';
import { readRecords } from '../../src/simulate/records.js';
import { solve, sourceOf } from '../support/solve.js';
import { blackCall, expectNear, put, store, storeValue } from './references.js';

const quick = { 'solver.paths': 1000, evaluate: { paths: 2000 } };

test.each([1, 2])('the intrinsic value is the best of all fixed plans, at %i substeps', async (substeps) => {
  const { intrinsic, extrinsic, doNothing } = await solve(store({ substeps }), quick);
  const fixed = storeValue({ substeps, adapts: false });
  expectNear(intrinsic, fixed);
  expectNear(extrinsic, storeValue({ substeps }) - fixed, { precision: 0.1 });
  // The store must be emptied, so doing nothing is no plan.
  expect(doNothing).toBeUndefined();
});

test('without noise the fixed plan is the optimum, and nothing is extrinsic', async () => {
  const { intrinsic, extrinsic } = await solve(store({ spread: 0 }), quick);
  expect(intrinsic.value).toBeCloseTo(storeValue({ spread: 0 }), 10);
  expect(extrinsic.value).toBeCloseTo(0, 10);
});

test('the baselines of a put are the best fixed date and the European put', async () => {
  const european = (t) => 40 * Math.exp(-0.06 * t) - 38 + blackCall(38, 40 * Math.exp(-0.06 * t), 0.2 * Math.sqrt(t));
  const { intrinsic, doNothing } = await solve(put, { ...quick, 'parameters.spot': 38 });
  expectNear(doNothing, european(1), { precision: 0.001 });
  expectNear(intrinsic, Math.max(...Array.from({ length: 11 }, (_, n) => european(n / 10))), { slack: 0.02 });
});

test("a fixed spread on correlated factors has Margrabe's value, with a small and honest standard error", async () => {
  const spread = {
    time: { horizon: 1, steps: 2, substeps: 2 },
    state: {
      a: { initial: 10, process: 'gbm', growth: 0, volatility: 0.3 },
      b: { initial: 2, process: 'ou', reversion: 2, mean: 1, volatility: 0.5 },
    },
    correlation: [{ between: ['a', 'b'], value: 0.6 }],
    regimes: { on: { from: 0, to: 1, initial: 0 } },
    maximize: { running: 'on * max(a - exp(b + 1), 0)' },
    solver: { paths: 100 },
  };
  const optionAt = (t) => {
    const [variance, covariance] = [(0.25 * (1 - Math.exp(-4 * t))) / 4, (0.09 * (1 - Math.exp(-2 * t))) / 2];
    const forward = Math.exp(2 + Math.exp(-2 * t) + variance / 2);
    return blackCall(10, forward, Math.sqrt(0.09 * t + variance - 2 * covariance));
  };
  const exact = (optionAt(0.25) + optionAt(0.5) + optionAt(0.75)) / 4;
  const SEEDS = 10;
  let squares = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const { intrinsic } = await solve(spread, { 'solver.seed': seed, evaluate: { paths: 0, baselines: true } });
    expectNear(intrinsic, exact, { precision: 0.003 });
    squares += ((intrinsic.value - exact) / intrinsic.stderr) ** 2;
  }
  expect(squares / SEEDS).toBeGreaterThan(0.15);
  expect(squares / SEEDS).toBeLessThan(3);
});

test('an investment on two axes is recorded under all three policies, on the same paths', async () => {
  const axis = { from: 0, to: 2, initial: 0, moves: 'up' };
  const investment = {
    time: { horizon: 4, steps: 4, substeps: 3 },
    state: { fuel: { initial: 0, drift: 1, volatility: 0.5 } },
    regimes: { base: axis, peak: axis },
    define: { price: '10 - base - peak' },
    minimize: { running: 'base * (1.9 - fuel) + peak', switch: '0.1 * change.base + change.peak' },
    track: ['price'],
  };
  const { job, outcome, intrinsic } = await solve(investment, quick);
  const [policy, fixed, idle] = ['policy', 'fixedPlan', 'doNothing'].map((name) =>
    readRecords(job, outcome.records, name),
  );
  // Fuel averages n + 1/3 over year n, so base plants pay from year 2, and peak plants never.
  expectNear(intrinsic, 0.2 + 2 * (3.8 - 7 / 3 - 10 / 3));
  expect([...fixed.series[0].mean]).toEqual([0, 0, 2, 2, 2]);
  expect([...fixed.series[3].mean]).toEqual([10, 10, 8, 8, Number.NaN]);
  expect([...idle.series[3].mean]).toEqual([10, 10, 10, 10, Number.NaN]);
  expect(policy.finals[2].slice(0, 100)).toEqual(idle.finals[2].slice(0, 100));
});

test('a fixed plan takes no move that some path forbids', async () => {
  const gate = {
    time: { horizon: 2, steps: 2 },
    state: { x: { initial: 0, drift: 0, volatility: 1 } },
    regimes: { open: { from: 0, to: 1, initial: 0, moves: 'up' } },
    allowed: 'change.open == 0 or x > -1',
    maximize: { switch: '1 + n' },
  };
  expect((await solve(gate, quick)).intrinsic).toMatchObject({ value: 1, stderr: 0 });
});

test('baselines can be turned off, and are refused with a reason where there are none', async () => {
  expect(await solve(put, { ...quick, 'evaluate.baselines': false })).not.toHaveProperty('intrinsic');
  const idle = await sourceOf({ ...put, maximize: { terminal: 'stock' } }, { 'evaluate.baselines': true });
  await expect(engine.prepare(idle)).rejects.toThrow(/no fixed plan.*no decision to take/);
});
