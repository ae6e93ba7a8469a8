import { describe, expect, test } from 'vitest';
import { solve } from '../support/solve.js';
import { battery, CONTRACTS, optimum, powerPlant, seasonalStorage, swing } from './independent.mjs';

const example = (name) => `examples/${name}.yaml`;

// With these few paths the policy may lose a little more than with the defaults, which bench/contracts.mjs measures.
test.each([
  ['swing', 10_000, 0.003],
  ['power-plant', 20_000, 0.002],
])('the policy for %s earns the optimum of an independent solve', async (name, paths, loss) => {
  const best = optimum(CONTRACTS[name]());
  const { value, policy } = await solve(example(name), {
    'solver.paths': paths,
    evaluate: { paths: 10_000, baselines: false },
  });
  expect(policy.stderr).toBeLessThan(0.002 * best);
  expect(policy.value).toBeGreaterThan((1 - loss) * best - 3 * policy.stderr);
  expect(policy.value).toBeLessThan(best + 3 * policy.stderr);
  expect(Math.abs(value / best - 1)).toBeLessThan(0.03);
});

// A coarse independent solve is quick, and lies up to 0.1% low.
test.each([
  ['seasonal-storage', seasonalStorage(), { solver: { paths: 2000, levels: 61, split: 'blocks' } }],
  ['battery', battery({ cycles: 2 }), { 'parameters.cycles': 2, 'solver.paths': 100 }],
])('the continuous policy for %s earns the optimum of an independent solve', async (name, contract, set) => {
  const best = optimum(contract, 1);
  const { value, policy } = await solve(example(name), {
    ...set,
    evaluate: { paths: 2000, baselines: false, check: false },
  });
  expect(policy.stderr).toBeLessThan(0.004 * best);
  expect(Math.abs(policy.value - best)).toBeLessThan(0.003 * best + 3 * policy.stderr);
  expect(Math.abs(value / best - 1)).toBeLessThan(0.02);
});

describe('without volatility, both estimates are the deterministic optimum to the cent', () => {
  test.each([
    ['power-plant', { spread: 0 }, powerPlant({ spread: 0 })],
    ['power-plant', { spread: 0, minUp: 15, minDown: 9 }, powerPlant({ spread: 0, minUp: 15, minDown: 9 })],
    ['swing', { sigma: 0 }, swing({ volatility: 0 })],
    ['swing', { sigma: 0, strike: 40 }, swing({ volatility: 0, strike: 40 })],
  ])('%s with %j', async (name, parameters, contract) => {
    const set = Object.fromEntries(Object.entries(parameters).map(([key, value]) => [`parameters.${key}`, value]));
    const { value, policy } = await solve(example(name), { ...set, evaluate: { paths: 100, baselines: false } });
    // The swing contract counts in thousands.
    const digits = name === 'swing' ? 5 : 2;
    expect(value).toBeCloseTo(optimum(contract), digits);
    expect(policy.value).toBeCloseTo(optimum(contract), digits);
  });
});

test("the terms bind: each example's own constraint costs money", () => {
  expect(optimum(battery({ spread: 0, cycles: 9 }))).toBeGreaterThan(optimum(battery({ spread: 0 })));
  expect(optimum(powerPlant({ minUp: 1, minDown: 1 }))).toBeGreaterThan(optimum(powerPlant()));
  const contract = swing({ volatility: 0.8 });
  expect(optimum({ ...contract, mayEnd: () => true })).toBeGreaterThan(optimum(contract));
});
