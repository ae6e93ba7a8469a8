import { expect, test } from 'vitest';
import { gaussianDriver, optimum } from '../../bench/random-models/grid.mjs';
import { solve } from '../support/solve.js';

const fitOnly = { 'evaluate.paths': 0 };

test('vfr warns where noise carries the state over its edges, and not on a range that holds it', async () => {
  const on = (range: number[]) => ({
    time: { horizon: 'infinite', discountRate: 0.5 },
    state: { x: { initial: 0, process: 'ou', reversion: 0.5, mean: 0, volatility: 1, range } },
    maximize: { running: 'cos(x)' },
  });
  // The mean of cos(x) is exp(-variance / 2).
  let exact = 0;
  for (let t = 0.005; t < 40; t += 0.01) exact += 0.01 * Math.exp(-0.5 * t - (1 - Math.exp(-t)) / 2);
  const [narrow, wide] = [await solve(on([-0.6, 0.6]), fitOnly), await solve(on([-5, 5]), fitOnly)];
  expect(Math.abs(narrow.value / exact - 1)).toBeGreaterThan(0.02);
  expect(narrow.warnings).toContainEqual(expect.stringMatching(/may be off by .*Give ranges that hold/));
  expect(wide.value / exact).toBeCloseTo(1, 2);
  expect(wide.warnings).toEqual([]);
});

test('vfr warns of local fits that are 2% off in two factors', async () => {
  const model = {
    time: { horizon: 'infinite', discountRate: 0.05 },
    state: { x: { size: 2, initial: 0, process: 'ou', reversion: 0.1, mean: 0, volatility: 0.4 } },
    maximize: { running: 'cos(sum(x))' },
  };
  let exact = 0;
  for (let t = 0.005; t < 300; t += 0.01) exact += 0.01 * Math.exp(-0.05 * t - 0.8 * (1 - Math.exp(-0.2 * t)));
  const { value, diagnostics, warnings } = await solve(model, fitOnly);
  expect(Math.abs(value - exact)).toBeLessThan(diagnostics.heuristicErrorEstimate);
  expect(warnings).toEqual([expect.stringMatching(/heuristic error estimate/)]);
});

test("kernel's estimates cover the error of a coarse quantiser", async () => {
  const model = {
    time: { horizon: 2, steps: 10 },
    state: { x: { size: 2, initial: 0, drift: 0, volatility: 1 } },
    maximize: { terminal: 'cos(sum(x))' },
    solver: { method: 'kernel', paths: 5000, quantiser: 6 },
  };
  const { value, diagnostics, warnings } = await solve(model, fitOnly);
  const error = Math.abs(value - Math.exp(-2));
  expect(error).toBeGreaterThan(3 * diagnostics['estimated smoothing error']);
  expect(error).toBeLessThan(diagnostics['estimated smoothing error'] + diagnostics['estimated quantiser error']);
  expect(warnings).toEqual([expect.stringMatching(/Raise solver.quantiser/)]);
});

test('regress-later warns of a polynomial that overshoots a max-call by a few percent', async () => {
  const solver = { method: 'regress-later', basis: { type: 'polynomial', degree: 4 }, paths: 2048, refits: 1 };
  const set = { ...fitOnly, 'parameters.assets': 3, solver: { ...solver, logarithmic: ['stock'] } };
  const { value, warnings } = await solve('examples/max-call.yaml', set);
  // Andersen and Broadie's value.
  expect(value / 18.69).toBeLessThan(1.06);
  expect(warnings).toContainEqual(expect.stringMatching(/backward estimate.* is far from/));
});

test('regress-later warns where it shuns a regime that is a dead end only in some states', async () => {
  const site = (allowed: string) => ({
    time: { horizon: 3, steps: 3 },
    noise: { luck: 'uniform' },
    state: { permit: { initial: 0, next: 'if(n == 0, luck, permit)' } },
    regimes: { open: { from: 0, to: 1, initial: 0, moves: 'up' } },
    controls: { effort: { min: 0, max: 1 } },
    allowed,
    maximize: { running: 'open * effort' },
    solver: { paths: 256 },
  });
  const { warnings } = await solve(site('to.open == 0 or n < 2 or permit > 0.5'), fitOnly);
  expect(warnings).toContainEqual(expect.stringMatching(/At step 2 a regime leads to a dead end from some states/));
  expect((await solve(site('change.open == 0 or permit > 0.5'), fitOnly)).warnings.join()).not.toMatch(/dead end/);
});

test('a put on three stocks loses under 0.2% over 120 dates', async () => {
  const [steps, payoff] = [120, (mean: number) => Math.max(100 - mean, 0)];
  const { policy, warnings } = await solve({
    time: { horizon: 1, steps, discountRate: 0.06 },
    state: { s: { size: 3, initial: 100, process: 'gbm', growth: 0.06, volatility: 0.3 } },
    maximize: { stop: 'max(100 - exp(sum(log(s)) / 3), 0)' },
    solver: { paths: 40_000 },
    evaluate: { baselines: false, samplePaths: 0 },
  });
  // The geometric mean is one lognormal factor.
  const exact = optimum(
    {
      drivers: [gaussianDriver({ decay: 1, spread: 0.3 / Math.sqrt(3 * steps) }, steps, 500, 1)],
      steps,
      discount: Math.exp(-0.06 / steps),
      priceAt: (n, x) => 100 * Math.exp((0.015 * n) / steps + x),
    },
    { regimes: 1, initial: 0, terminal: payoff, decide: (mean, _, held) => Math.max(payoff(mean), held[0]) },
  );
  expect(Math.abs(policy.value / exact - 1)).toBeLessThan(0.002);
  expect(warnings).toEqual([]);
});

test.each(['regress-later', 'kernel'])(
  "%s covers the tail that carries a very volatile call's value",
  async (method) => {
    const model = {
      time: { horizon: 2, steps: 8 },
      state: { s: { initial: 100, process: 'gbm', growth: 0, volatility: 1.5 } },
      maximize: { terminal: 'max(s - 100, 0)' },
      solver: { method },
    };
    // Black's formula.
    expect((await solve(model, fitOnly)).value / 71.1156).toBeCloseTo(1, 2);
  },
);
