import { expect, test } from 'vitest';
import { engine } from '../../src/methods/engine.js';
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
  expectNear(doNothing, european(1));
  expectNear(intrinsic, Math.max(...Array.from({ length: 11 }, (_, n) => european(n / 10))), { slack: 0.02 });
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
