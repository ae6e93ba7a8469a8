import { expect, test } from 'vitest';
import { riskOf } from '../../src/evaluate/risk.js';
import { solve } from '../support/solve.js';

/** The total is normal, with mean 3 and standard deviation 2. Mirrors and twins would both remove all its variance. */
const walk = (objective) => ({
  time: { horizon: 1, steps: 4 },
  state: { x: { initial: 3, drift: 0, volatility: 2 } },
  [objective]: { terminal: 'x' },
  solver: { paths: 2000 },
});
const QUANTILES = { 0.01: -2.326348, 0.05: -1.644854, 0.5: 0, 0.95: 1.644854, 0.99: 2.326348 };
const SHORTFALLS = { 0.01: 2.665214, 0.05: 2.062713 };

test.each([
  ['maximize', { varianceReduction: 'martingale', paths: 40_000 }],
  ['minimize', { varianceReduction: 'antithetic', paths: 40_000 }],
  ['maximize', { varianceReduction: 'none', tolerance: 0.01 }],
])('under %s with %j, the risk figures are those of the normal law', async (objective, evaluate) => {
  const { risk, policy } = await solve(walk(objective), { evaluate: { ...evaluate, check: false } });
  expect(risk.paths).toBe(policy.paths);
  // Four standard errors of the least certain figure, the shortfall at 1%.
  const tolerance = (4 * 2 * 4.6) / Math.sqrt(risk.paths);
  const side = objective === 'maximize' ? -1 : 1;
  for (const [level, z] of Object.entries(QUANTILES))
    expect(Math.abs(risk.quantiles[level] - 3 - 2 * z)).toBeLessThan(tolerance);
  for (const [level, z] of Object.entries(SHORTFALLS))
    expect(Math.abs(risk.shortfall[level] - 3 - 2 * side * z)).toBeLessThan(tolerance);
});

test('the path on the edge of the worst share counts in part', () => {
  const totals = Float64Array.from({ length: 50 }, (_, i) => i + 1);
  expect(riskOf(totals, 'maximize').shortfall).toEqual({ 0.01: 1, 0.05: expect.closeTo((1 + 2 + 1.5) / 2.5, 12) });
  expect(riskOf(totals, 'minimize').shortfall).toEqual({ 0.01: 50, 0.05: expect.closeTo((50 + 49 + 24) / 2.5, 12) });
});

test('a solve that simulates no paths has no risk figures', async () => {
  expect((await solve(walk('maximize'), { 'evaluate.paths': 0 })).risk).toBeUndefined();
});
