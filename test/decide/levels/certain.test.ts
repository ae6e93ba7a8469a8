import { expect, test } from 'vitest';
import { gasByDay } from '../../examples/independent.mjs';
import { solve } from '../../support/solve.js';
import { expectBoth, linesOf, storeMaximum, unchecked } from './programmes.js';

test('without volatility, the seasonal store is worth its linear programme', async () => {
  const discounted = (n) => gasByDay[n] * Math.exp((-0.03 * n) / 365);
  const best = storeMaximum({
    steps: 366,
    initial: 0,
    final: 0,
    capacity: 1e6,
    keep: 0.99995,
    up: linesOf([
      [0, 18_700],
      [4e5, 15_200],
      [1e6, 8300],
    ]),
    down: linesOf([
      [0, 9400],
      [15e4, 19_600],
      [1e6, 31_000],
    ]),
    floor: (n) => (n >= 214 && n < 244 ? 8e5 : 0),
    buy: (n) => 1.015 * discounted(n),
    sell: discounted,
  });
  const set = { 'parameters.shortVolatility': 0, 'parameters.longVolatility': 0 };
  expectBoth(await solve('examples/seasonal-storage.yaml', { ...set, ...unchecked }), best);
});

test('so is a battery that tapers and leaks, and its intrinsic value and its bound are the same', async () => {
  const price = (n) => 60 + 45 * Math.sin((2 * Math.PI * n) / 24) + 11 * Math.cos(n);
  const best = storeMaximum({
    steps: 48,
    initial: 1.3,
    capacity: 3.7,
    keep: 0.998,
    up: [
      [0.93, 0],
      [0.93 * (0.25 + 0.6 * 3.7), -0.93 * 0.6],
    ],
    down: [[1 / 0.95, 0]],
    buy: (n) => price(n) / 0.93 + 2,
    sell: (n) => 0.95 * price(n) - 2,
  });
  const change = { min: '-1 / 0.95', max: '0.93 * min(1, 0.25 + 0.6 * (3.7 - charge))' };
  const model = {
    time: { horizon: 48, steps: 48 },
    regimes: { charge: { from: 0, to: 3.7, initial: 1.3, change, next: '0.998 * charge' } },
    define: { price: '60 + 45 * sin(2 * pi * n / 24) + 11 * cos(n)' },
    maximize: { switch: '-price * change.charge * if(change.charge > 0, 1 / 0.93, 0.95) - 2 * abs(change.charge)' },
  };
  expectBoth(await solve(model, unchecked), best);
  const result = await solve(model, { 'solver.levels': 401, 'evaluate.baselines': true, 'bound.innerPaths': 4 });
  expect(result.intrinsic.value).toBeCloseTo(result.policy.value, 6);
  expect(result.doNothing.value).toBe(0);
  expect(result.bound.value).toBeGreaterThanOrEqual(best);
  expect(result.bound.value).toBeLessThan(1.001 * best);
});

// Each of these has its best move at a level that an even grid misses. With a loss, the store fills as late as it can.
test.each([
  ['a kink in the terminal amount', { terminal: '-1000 * max(51.2 - level, 0)' }, {}, -51.2],
  [
    'a jump in it, and a loss on the way',
    { terminal: 'if(level >= 51.2, 100, 0)' },
    { next: '0.8 * level', change: { min: 0, max: 30.5 } },
    100 - (2 * 30.5 + (64 - 30.5 - 0.8 * 30.5) / 0.64),
  ],
  ['a prize for a full store', { terminal: 'if(level >= 100, 130, 0)' }, {}, 30],
])('%s is met exactly on a coarse grid', async (_, terms, axis, best) => {
  const level = { from: 0, to: 100, initial: 0, change: { min: -50, max: 50 }, ...axis };
  const model = { time: { horizon: 3, steps: 3 }, regimes: { level }, maximize: { switch: '-change.level', ...terms } };
  const { value, policy, warnings } = await solve(model, { ...unchecked, 'solver.levels': 21 });
  expect(value).toBeCloseTo(best, 8);
  expect(policy.value).toBeCloseTo(best, 8);
  expect(warnings).toEqual([]);
});

test('a store stops just short of a step in its ratchet, to fill at the higher rate once more', async () => {
  const { value, policy } = await solve({
    time: { horizon: 3, steps: 3 },
    curves: {
      rate: {
        points: [
          [0, 30],
          [43.7, 5],
        ],
      },
    },
    regimes: { level: { from: 0, to: 100, initial: 0, change: { min: 0, max: 'rate(level)' } } },
    maximize: { switch: 'change.level' },
    solver: { levels: 11 },
    ...unchecked,
  });
  expect(value).toBeCloseTo(73.7, 8);
  expect(policy.value).toBeCloseTo(73.7, 8);
});

test('two axes find a narrow band that pays at the end', async () => {
  const axis = { from: 0, to: 100, initial: 0, change: { min: 0, max: 100 } };
  const { value, policy } = await solve({
    time: { horizon: 1, steps: 1 },
    regimes: { a: axis, b: axis },
    maximize: { switch: '-0.1 * (change.a + change.b)', terminal: 'if(a >= 36 and a <= 38, 100, 0)' },
  });
  expect([value, policy.value]).toEqual([expect.closeTo(96.4, 4), expect.closeTo(96.4, 4)]);
});
