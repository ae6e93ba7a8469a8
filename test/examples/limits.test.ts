import { describe, expect, test } from 'vitest';
import { normalCdf } from '../../src/formula/scalar-functions.js';
import { solve } from '../support/solve.js';

function blackCall(forward, strike, deviation) {
  const d = Math.log(forward / strike) / deviation + deviation / 2;
  return forward * normalCdf(d) - strike * normalCdf(d - deviation);
}

const stock = (rate) => ({ stock: { initial: 100, process: 'gbm', growth: rate, volatility: 0.2 } });

describe('an American call without dividends', () => {
  const european = (rate) => Math.exp(-rate) * blackCall(100 * Math.exp(rate), 100, 0.2);
  const american = async (rate) => {
    const { policy } = await solve({
      time: { horizon: 1, steps: 12, discountRate: rate },
      state: stock(rate),
      maximize: { stop: 'max(stock - 100, 0)' },
      evaluate: { paths: 200_000, baselines: false },
    });
    expect(policy.stderr).toBeLessThan(0.01);
    return policy;
  };

  test.each([0.05, 0])('equals the European one at the rate %d', async (rate) => {
    const { value, stderr } = await american(rate);
    expect(Math.abs(value - european(rate))).toBeLessThan(3 * stderr);
  });

  test('is worth more at a negative rate, where paying the strike early saves interest', async () => {
    const { value, stderr } = await american(-0.05);
    expect(value).toBeGreaterThan(european(-0.05) + 10 * stderr);
  });
});

test('a swing contract with no binding volume is a strip of calls', async () => {
  const { policy } = await solve({
    time: { horizon: 1, steps: 10 },
    state: stock(0),
    regimes: { taken: { from: 0, to: 1, step: 0.1, initial: 0, moves: [0, 0.1] } },
    maximize: { switch: 'change.taken * (stock - 95)' },
    solver: { paths: 20_000 },
  });
  const calls = Array.from({ length: 10 }, (_, n) => 0.1 * blackCall(100, 95, 0.2 * Math.sqrt(n / 10)));
  expect(Math.abs(policy.value - calls.reduce((a, b) => a + b))).toBeLessThan(3 * policy.stderr);
});

test('a losing trade that final compels is valued at its loss, with no penalty in it', async () => {
  const { value, policy } = await solve({
    time: { horizon: 1, steps: 10 },
    state: stock(0),
    regimes: { taken: { from: 0, to: 10, initial: 0, moves: [0, 1], final: 4 } },
    maximize: { switch: 'change.taken * (stock - 1000)' },
    solver: { paths: 20_000 },
  });
  // The stock is a martingale, so no timing helps.
  expect(Math.abs(policy.value + 3600)).toBeLessThan(3 * policy.stderr + 1e-6);
  expect(Math.abs(value + 3600)).toBeLessThan(2);
});
