import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { policyOf, solve } from '../../support/solve.js';
import { autoregression, convex, forEver, plant, plantOnGrid, solveOnGrid } from './models.js';

const expectWithin = (share, value, exact) => expect(Math.abs(value / exact - 1)).toBeLessThan(share);

describe('against closed forms', () => {
  test('a quadratic income', async () => {
    const { value } = await solve(convex({ ...autoregression, maximize: { running: 'x^2' } }));
    expectWithin(0.002, value, 0.8 / 0.2 / (1 - 0.8 * 0.49));
  });

  test('an income paid over substeps', async () => {
    const state = { x: { process: 'ou', initial: 3, reversion: 1, mean: 1, volatility: 0.5 } };
    const { value } = await solve(
      convex({ time: forEver(0.2, 1, { substeps: 4 }), state, maximize: { running: 'x' } }),
    );
    expectWithin(0.002, value, 0.25 * (1 / (1 - Math.exp(-0.05)) + 2 / (1 - Math.exp(-0.3))));
  });

  test('the best of uniform offers', async () => {
    const offers = { noise: { u: 'uniform' }, state: { x: { initial: 0.2, next: 'u' } }, maximize: { stop: 'x' } };
    const { value } = await solve(convex({ time: forEver('-log(0.9)'), ...offers }, { paths: 256 }));
    expectWithin(0.002, value, (1 - Math.sqrt(1 - 0.81)) / 0.9);
  });

  test('stopping without noise', async () => {
    const state = { x: { initial: 0, next: '0.5 * x + 1' } };
    const { value } = await solve(convex({ time: forEver('-log(0.9)'), state, maximize: { stop: 'x' } }));
    expectWithin(1e-6, value, 0.9 ** 3 * 1.75);
  });
});

describe('against a grid', () => {
  const exact = solveOnGrid(plantOnGrid);

  test.each([
    ['the adaptive dictionary', {}, 0.005],
    ['the fixed dictionary', { basis: { type: 'fixed' }, paths: 512, tangents: 96 }, 0.01],
    ['one long path', { sampling: 'path', paths: 20_000, basis: { intercepts: 9 }, tangents: 64 }, 0.05],
  ])('switching with %s', async (_, solver, share) => {
    const { value, diagnostics, convergence } = await solve(convex(plant, solver));
    expectWithin(share, value, exact(0));
    expect(diagnostics.residual).toBeLessThanOrEqual(1e-3);
    expect(convergence.values.at(-1)).toBe(diagnostics.residual);
  });

  test('the policy is the same at every step, and earns the value when simulated', async () => {
    const run = await solve(convex(plant), { evaluate: { paths: 10_000, baselines: false } });
    expect(Math.abs(run.policy.value - exact(0))).toBeLessThan(4 * run.policy.stderr);
    const decide = await policyOf(run);
    for (const x of [-2, 0.2, 2]) {
      for (const on of [0, 1]) {
        expect(decide(0, [x], [on]).value).toBeCloseTo(exact(x, on), 1);
        expect(decide(30, [x], [on])).toEqual(decide(0, [x], [on]));
        expect(decide(0, [x], [on]).regime).toEqual([x === 0.2 ? on : +(x > 0)]);
      }
    }
    expect([decide(0, [1]).coverage, decide(0, [50]).coverage]).toEqual(['inside', 'outside']);
  });

  test('a cost, with rewards that need a large shift', async () => {
    const minimize = { running: '100 - on * (x - 0.2)', switch: 0.5 };
    const { value, diagnostics } = await solve(convex({ ...autoregression, regimes: plant.regimes, minimize }));
    expectWithin(0.005, 100 / 0.2 - value, exact(0));
    expect(diagnostics.rewardShift).toBeGreaterThan(100);
  });

  test('dynamics that read the regime', async () => {
    const { value } = await solve(convex(plant), { 'state.x.next': '0.7 * x - 0.3 * on + w' });
    expectWithin(0.005, value, solveOnGrid({ ...plantOnGrid, mean: (x, on) => 0.7 * x - 0.3 * on })(0));
  });

  const onLogGrid = (rate, growth, problem) =>
    solveOnGrid({
      discount: Math.exp(-rate / 2),
      mean: (x) => x + (growth - 0.02) / 2,
      deviation: 0.2 * Math.SQRT1_2,
      low: -4,
      high: 6,
      ...problem,
    })(0);
  const lognormal = (rate, growth) => ({
    time: forEver(rate, 0.5),
    state: { s: { process: 'gbm', initial: 1, growth, volatility: 0.2 } },
  });

  test('a perpetual put, whose states have a long tail', async () => {
    const { value } = await solve(convex({ ...lognormal(0.06, 0.06), maximize: { stop: 'max(1.1 - s, 0)' } }));
    expectWithin(0.01, value, onLogGrid(0.06, 0.06, { stop: (x) => Math.max(1.1 - Math.exp(x), 0) }));
  });

  test('entry and exit on a growing price', async () => {
    const maximize = { running: 'on * (s - 1)', switch: -1 };
    const { value } = await solve(convex({ ...lognormal(0.1, 0.02), regimes: plant.regimes, maximize }));
    const reward = (x, from, to) => (to * (Math.exp(x) - 1)) / 2 - Math.abs(to - from);
    expectWithin(0.01, value, onLogGrid(0.1, 0.02, { regimes: 2, reward }));
  });
});

test('the fitted value is convex, however poor the sample', async () => {
  const ends = fc.sample(fc.array(fc.integer({ min: -80, max: 80 }), { minLength: 4, maxLength: 4 }), { seed: 2 });
  const settings = fc.record({
    seed: fc.nat(),
    paths: fc.integer({ min: 10, max: 200 }),
    sampling: fc.constantFrom('path', 'independent'),
    basis: fc.constantFrom({ intercepts: 7 }, { hinges: 12 }),
  });
  const property = fc.asyncProperty(settings, async (solver) => {
    const set = { solver: { method: 'convex', tangents: 64, iterations: 6, ...solver }, 'evaluate.paths': 0 };
    const decide = await policyOf(await solve('examples/convex-storage.yaml', set));
    for (const [i, [a, b, c, d]] of ends.entries()) {
      const at = (x, y) => decide(0, [x / 10, y / 10], [i % 3]).value;
      expect(at((a + c) / 2, (b + d) / 2)).toBeLessThanOrEqual((at(a, b) + at(c, d)) / 2 + 1e-9);
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 6 });
});

test("the paper's setting settles in 20 iterations, and buys low and sells high", async () => {
  const run = await solve('examples/convex-storage-path.yaml', { evaluate: { paths: 10_000, baselines: false } });
  expect(run.settings.solver).toMatchObject({ paths: 500, sampling: 'path', basis: { intercepts: 5 } });
  expect(run.convergence.values).toHaveLength(20);
  expect(run.convergence.values[19]).toBeLessThan(run.convergence.values[1] / 20);
  // The optimum is 0.466, by the grid in bench/convex.mjs.
  expect(run.policy.value).toBeGreaterThan(0.8 * 0.466);
  expect(run.policy.value).toBeLessThan(0.466 + 4 * run.policy.stderr);
  const decide = await policyOf(run);
  expect([decide(0, [0, -4]), decide(0, [0, 0]), decide(0, [0, 4])].map(({ regime }) => regime[0])).toEqual([2, 1, 0]);
});
