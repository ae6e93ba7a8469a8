import { describe, expect, test } from 'vitest';
import { policyOf } from '../../support/solve.js';
import { unbounded, unboundedValue, unstable, unstableValue } from '../regress-later/models.js';
import { brownian, cart, cartOptimum, ROTATING, solveWith, sum, UNCERTAIN } from './models.js';

const expectWithin = (share: number, value: number, exact: number) =>
  expect(Math.abs(value / exact - 1)).toBeLessThan(share);

describe('controlled diffusions', () => {
  test('a policy may run at full speed along the edge of what the state can reach', async () => {
    const model = {
      time: { horizon: 1, steps: 10 },
      state: { x: { initial: 1, next: 'x + u * dt' } },
      controls: { u: { values: [-1, 0, 1] } },
      minimize: { running: 'abs(x)', terminal: 'abs(x)' },
    };
    // (1 + 0.9 + … + 0.1) / 10.
    expectWithin(0.005, (await solveWith(model)).value, 0.55);
  });

  test('bounds that stand for none cost no precision', async () => {
    expectWithin(0.005, (await solveWith(unbounded, { paths: 400, quantiser: 8 })).value, unboundedValue());
  });

  test('an unstable factor without a range is held near its start', async () => {
    const { value } = await solveWith(unstable, { paths: 400, quantiser: 6 });
    expectWithin(0.01, value, unstableValue());
  });

  test("the paper's Example 3.1 has the value (1 + t) T sin x1 sin x2", async () => {
    const solved = await solveWith(ROTATING, { paths: 20_000, quantiser: 6 });
    expectWithin(0.005, solved.value, 0.1);
    expect(solved.warnings).toEqual([]);
    const decide = await policyOf(solved);
    for (const step of [3, 9]) {
      for (const state of [
        [1.2, 1.9],
        [1.6, 1.5],
        [2.1, 2],
      ]) {
        const exact = (1 + step / 100) * 0.1 * Math.sin(state[0]) * Math.sin(state[1]);
        expect(Math.abs(decide(step, state).value - exact)).toBeLessThan(3e-4);
      }
    }
    expect(decide(9, [1.5, 1.5]).coverage).toBe('inside');
    expect(decide(9, [1.5, 9]).coverage).toBe('outside');
  });

  test('uncertain volatility is high where the value is convex, and low where it is concave', async () => {
    const solved = await solveWith(UNCERTAIN, { paths: 500 }, { 'evaluate.paths': 4000 });
    // From dynamic programming on a fine grid.
    expectWithin(0.001, solved.value, 11.104);
    expect(Math.abs(solved.policy.value - 11.104)).toBeLessThan(4 * solved.policy.stderr);
    const decide = await policyOf(solved);
    expect([90, 110].map((stock) => decide(18, [Math.log(stock)]).control)).toEqual([[0.2], [0.1]]);
  });

  test("a factor without noise is steered as Riccati's recursion says", async () => {
    const solved = await solveWith(cart, { paths: 3000, quantiser: 6 });
    expectWithin(0.01, solved.value, cartOptimum().value);
    expectWithin(0.03, (await policyOf(solved))(0, [1, 0]).control[0], cartOptimum().control);
  });

  test("an investor holds Merton's share of a wealth that must stay positive", async () => {
    const solved = await solveWith(
      {
        time: { horizon: 1, steps: 5 },
        state: { wealth: { initial: 1, process: 'gbm', growth: '0.02 + 0.06 * share', volatility: '0.3 * share' } },
        controls: { share: { min: 0, max: 2 } },
        maximize: { terminal: 'sqrt(wealth)' },
      },
      { paths: 500 },
    );
    expectWithin(1e-4, solved.value, Math.exp(0.03));
    expectWithin(0.03, (await policyOf(solved))(2, [1.2]).control[0], 4 / 3);
  });

  test('in three dimensions one noise is sent along the axis that pays most', async () => {
    const along = (axis: number) => ({ initial: 0, drift: 0, diffusion: { w: `axis == ${axis}` } });
    const solved = await solveWith(
      {
        time: { horizon: 1, steps: 3 },
        noise: { w: 'normal' },
        state: { x: along(0), y: along(1), z: along(2) },
        controls: { axis: { values: [0, 1, 2] } },
        maximize: { terminal: 'x^2 + 3 * y^2 + 2 * z^2 + x * z' },
      },
      { paths: 60_000, quantiser: 6 },
    );
    expectWithin(0.05, solved.value, 3);
    expect((await policyOf(solved))(1, [0.2, -0.3, 0.1]).control).toEqual([1]);
  });

  test('a put is exercised early', async () => {
    const solved = await solveWith('examples/american-put.yaml', { paths: 600 });
    expectWithin(3e-4, solved.value, 4.4778);
    const decide = await policyOf(solved);
    expect([30, 38].map((stock) => decide(25, [stock]).stop)).toEqual([true, false]);
  });

  test('a uniform noise keeps its law', async () => {
    const state = { x: { initial: 0, next: 'x + draw' } };
    const model = { ...brownian({ terminal: 'x^2' }), noise: { draw: 'uniform' }, state };
    expectWithin(0.001, (await solveWith(model, { paths: 500 })).value, 2 ** 2 + 4 / 12);
  });
});

describe('discounting', () => {
  test('at a rate that is the state prices a bond as the Gaussian formula does', async () => {
    const [steps, h, reversion, mean, volatility, initial] = [20, 0.25, 0.5, 0.06, 0.08, 0.03];
    const model = {
      time: { horizon: steps * h, steps, discountRate: 'rate' },
      state: { rate: { initial, process: 'ou', reversion, mean, volatility } },
      maximize: { terminal: 1 },
    };
    // The sum of the rates is Gaussian. A shock stays in it for the dates that follow.
    const kept = Math.exp(-reversion * h);
    const lasting = (dates: number) => (h * (1 - kept ** dates)) / (1 - kept);
    const shockVariance = (volatility ** 2 * (1 - kept ** 2)) / (2 * reversion);
    const variance = shockVariance * sum(Array.from({ length: steps }, (_, dates) => lasting(dates) ** 2));
    const exact = Math.exp(-mean * steps * h - (initial - mean) * lasting(steps) + variance / 2);
    const { value, policy } = await solveWith(model, { paths: 500 }, { 'evaluate.paths': 4000 });
    expectWithin(1e-4, value, exact);
    expect(Math.abs(policy.value - exact)).toBeLessThan(4 * policy.stderr);
  });

  test('at a rate that is controlled buys the best protection', async () => {
    // One step earns -h u² + V exp(-h (1 - u)), whose peak solves u = V exp(-h (1 - u)) / 2.
    const h = 0.25;
    let [exact, best] = [1, 0];
    for (let step = 0; step < 4; step++) {
      for (let round = 0; round < 40; round++) best = (exact * Math.exp(-h * (1 - best))) / 2;
      exact = -h * best ** 2 + exact * Math.exp(-h * (1 - best));
    }
    const model = brownian({ running: '-u^2', terminal: 1 }, {}, { discountRate: '1 - u' });
    const solved = await solveWith({ ...model, controls: { u: { min: 0, max: 1 } } }, { paths: 50 });
    expectWithin(1e-5, solved.value, exact);
    expect((await policyOf(solved))(0, [0]).control[0]).toBeCloseTo(best, 2);
  });
});
