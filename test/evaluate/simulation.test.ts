import { describe, expect, test } from 'vitest';
import { engine } from '../../src/engine/engine.js';
import { prepareJob } from '../../src/engine/prepare.js';
import { readRecords } from '../../src/simulate/records.js';
import { solve, sourceOf } from '../support/solve.js';
import { blackCall, expectNear, normalCdf, put, STRIP_VALUE, store, storeValue, strip } from './references.js';

const evaluating = (model, evaluate, set = {}, options = {}) =>
  solve(model, { evaluate: { baselines: false, check: false, ...evaluate }, ...set }, options);

describe('the standard error is honest', () => {
  const SEEDS = 60;

  test.each([
    ['antithetic paths', { varianceReduction: 'antithetic', paths: 1000 }],
    ['the martingale and a tolerance', { varianceReduction: 'martingale', tolerance: 0.005 }],
  ])('over many seeds with %s', async (_, evaluate) => {
    const scores = [];
    for (let seed = 0; seed < SEEDS; seed++) {
      const { policy } = await evaluating(strip, { ...evaluate, samplePaths: 0 }, { 'solver.seed': seed });
      scores.push((policy.value - STRIP_VALUE) / policy.stderr);
    }
    const meanOf = (power) => scores.reduce((sum, z) => sum + z ** power, 0) / SEEDS;
    // Each limit is some three standard deviations from what standard normal scores give.
    expect(scores.filter((z) => Math.abs(z) < 1.96).length).toBeGreaterThanOrEqual(52);
    expect(Math.abs(meanOf(1))).toBeLessThan(0.4);
    expect(meanOf(2)).toBeGreaterThan(0.55);
    expect(meanOf(2)).toBeLessThan(1.6);
  });
});

describe('variance reduction', () => {
  test('keeps the mean of a store with dead ends, and cuts its error', async () => {
    const by = async (varianceReduction) => (await evaluating(store(), { paths: 20_000, varianceReduction })).policy;
    const [plain, controlled] = [await by('none'), await by('martingale')];
    expectNear(plain, controlled.value, { slack: 4 * controlled.stderr });
    expectNear(controlled, storeValue(), { slack: 0.02 });
    expect(controlled.stderr).toBeLessThan(plain.stderr / 1.5);
  });

  test('takes its martingale from a second fit when the first is pathwise, and leaves the policy alone', async () => {
    const set = { 'time.steps': 40, 'solver.paths': 4000 };
    const plain = await evaluating(put, { paths: 10_000, varianceReduction: 'none' }, set);
    const chosen = await evaluating(put, { paths: 10_000 }, set);
    expect(chosen.settings.evaluate.varianceReduction).toBe('martingale');
    expect(chosen.outcome.policy).toEqual(plain.outcome.policy);
    expect(chosen.policy.stderr).toBeLessThan(plain.policy.stderr / 7);
  });
});

describe('of very many paths', () => {
  test('only a fifth get twins', async () => {
    const { evaluation } = await prepareJob(await sourceOf(strip, { 'evaluate.paths': 1e9 }));
    expect(evaluation.twinnedPaths).toBe(2e8);
  });

  test('those with twins and those without blend to a better estimate than either', async () => {
    const set = { 'time.steps': 40, 'evaluate.baselines': false };
    const by = (varianceReduction, paths, edit) =>
      solve(strip, { ...set, 'evaluate.varianceReduction': varianceReduction, 'evaluate.paths': paths }, { edit });
    const blend = await by('auto', 44_000, ({ evaluation }) => Object.assign(evaluation, { twinnedPaths: 4000 }));
    const parts = [await by('martingale', 4000), await by('antithetic', 40_000)];
    const calls = Array.from({ length: 40 }, (_, n) => blackCall(10, 10, 0.4 * Math.sqrt(n / 40)) / 40);
    expectNear(
      blend.policy,
      calls.reduce((sum, call) => sum + call),
    );
    expect(blend.policy.paths).toBe(44_000);
    const best = parts.reduce((sum, { policy }) => sum + policy.stderr ** -2, 0) ** -0.5;
    expect(Math.abs(blend.policy.stderr / best - 1)).toBeLessThan(0.1);
  });
});

describe('a tolerance', () => {
  test('is met without many spare paths, and with the same bits on cold caches', async () => {
    const evaluate = { tolerance: 0.01, varianceReduction: 'martingale' };
    const set = { 'solver.paths': 200, 'time.steps': 3 };
    const warm = await evaluating(put, evaluate, set);
    expect(warm.policy.stderr).toBeLessThanOrEqual(0.01);
    expect(warm.policy.stderr).toBeGreaterThan(0.008);
    expect((await evaluating(put, evaluate, set, { dropCaches: true })).digest).toBe(warm.digest);
  });

  test('is not met by paths on which a rare payoff has yet to show', async () => {
    const lottery = {
      time: { horizon: 1, steps: 1 },
      noise: { u: 'uniform' },
      state: { x: { initial: 1, next: 'u' } },
      maximize: { terminal: '20000 * (x < 1 / 20000)' },
      solver: { paths: 100 },
    };
    expectNear((await evaluating(lottery, { tolerance: 0.1 })).policy, 1, { precision: 0.1 });
  });

  test('stops at evaluate.paths, and says how many it would take', async () => {
    const { policy, warnings } = await evaluating(strip, { tolerance: 1e-5, paths: 5000 });
    expect(policy.paths).toBe(5000);
    expect(warnings.join()).toMatch(/above evaluate\.tolerance.*raise evaluate\.paths/);
  });
});

describe('records', () => {
  test('hold the law of the state, and cash that adds up to the value', async () => {
    const run = await evaluating(
      { ...strip, track: ['twice'], define: { twice: '2 * price' } },
      {
        paths: 20_001,
        varianceReduction: 'none',
        samplePaths: 7,
      },
    );
    const { series, levels, cash, samplePaths, totals, times } = readRecords(run.job, run.outcome.records);
    const [on, price, twice] = series;
    const sum = (values) => values.reduce((a, b) => a + b);
    expect(times).toEqual([0, 0.25, 0.5, 0.75, 1]);
    expect(sum(cash)).toBeCloseTo(run.policy.value, 10);
    expect(Math.abs(on.mean[2] - normalCdf(-0.2 * Math.sqrt(0.5)))).toBeLessThan(0.015);
    for (const level of [0.1, 0.5, 0.9]) {
      const [quantile, doubled] = [price, twice].map(({ quantiles }) => quantiles[levels.indexOf(level)][3]);
      expect(Math.abs(normalCdf((Math.log(quantile / 10) + 0.06) / Math.sqrt(0.12)) - level)).toBeLessThan(0.03);
      expect(doubled).toBe(2 * quantile);
    }
    expect(samplePaths).toHaveLength(7);
    for (const [path, { values, cash }] of samplePaths.entries()) {
      expect(sum(cash)).toBeCloseTo(totals[path], 12);
      for (let n = 0; n < 4; n++) expect(cash[n]).toBeCloseTo(Math.max(values[1][n] - 10, 0) / 4, 12);
    }
  });
});

test.each([
  [{ paths: 1 }, /at least 2 paths/],
  [{ paths: 101, varianceReduction: 'antithetic' }, /an even number/],
  [{ paths: 0, tolerance: 0.1 }, /no tolerance can be met/],
  [{ tolerance: 0 }, /evaluate\.tolerance/],
  [{ paths: 1e8, samplePaths: 1e8 }, /paths of this model can be stored/],
])('evaluate: %j is refused', async (evaluate, message) => {
  await expect(engine.prepare(await sourceOf(strip, { evaluate }))).rejects.toThrow(message);
});
