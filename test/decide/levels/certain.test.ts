import { expect, test } from 'vitest';
import { gasByDay } from '../../examples/independent.mjs';
import { solve } from '../../support/solve.js';
import { linesOf, maximum, storeMaximum } from './programmes.js';

const unchecked = { evaluate: { paths: 2, baselines: false, check: false } };

function expectBoth({ value, policy }, best, share = 1e-4) {
  expect(Math.abs(value / best - 1)).toBeLessThan(share);
  expect(policy.value).toBeGreaterThan(best * (1 - share));
  expect(policy.value).toBeLessThan(best * (1 + 1e-9));
}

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
  const result = await solve({
    time: { horizon: 48, steps: 48 },
    regimes: { charge: { from: 0, to: 3.7, initial: 1.3, change, next: '0.998 * charge' } },
    define: { price: '60 + 45 * sin(2 * pi * n / 24) + 11 * cos(n)' },
    maximize: { switch: '-price * change.charge * if(change.charge > 0, 1 / 0.93, 0.95) - 2 * abs(change.charge)' },
    evaluate: { baselines: true },
    solver: { levels: 601 },
    bound: { innerPaths: 4 },
  });
  expectBoth(result, best);
  expect(result.intrinsic.value).toBeCloseTo(result.policy.value, 6);
  expect(result.doNothing.value).toBe(0);
  expect(result.bound.value).toBeGreaterThanOrEqual(best);
  expect(result.bound.value).toBeLessThan(1.001 * best);
});

const STEPS = 12;
const weekly = { price: (n) => 40 + 15 * Math.cos(1.3 * n), inflow: (n) => 4 + 3 * Math.sin(n / 2) };

// The lower lake takes in what the upper one releases, and releases up to 7.3 of its own.
test.each([
  ['limits that read the other move', { change: { min: '-change.upper - 7.3', max: '-change.upper' } }, {}],
  [
    'allowed',
    { change: { min: -7.3, max: 9.1 } },
    { allowed: 'change.lower + change.upper <= 0 and change.lower + change.upper >= -7.3' },
  ],
])('two reservoirs in a cascade, tied by %s, are worth their linear programme', async (_, lower, rest) => {
  const best = maximum(STEPS, (n) => {
    const [u, l, a, b, spill] = ['u', 'l', 'a', 'b', 'w'].map((name) => name + n);
    return {
      earns: {
        [a]: weekly.price(n),
        [b]: 0.6 * weekly.price(n),
        ...(n === STEPS - 1 && { [`u${STEPS}`]: 55, [`l${STEPS}`]: 20 }),
      },
      rows: [
        ...(n === 0
          ? [
              [{ u0: 1 }, '=', 21],
              [{ l0: 1 }, '=', 5],
            ]
          : []),
        [{ [a]: 1 }, '<=', 9.1],
        [{ [b]: 1 }, '<=', 7.3],
        [{ [u]: 1, [a]: -1 }, '>=', 0],
        [{ [`u${n + 1}`]: 1, [u]: -1, [a]: 1, [spill]: 1 }, '=', weekly.inflow(n)],
        [{ [`l${n + 1}`]: 1, [l]: -1, [a]: -1, [b]: 1 }, '=', 0],
        [{ [`u${n + 1}`]: 1 }, '<=', 30],
        [{ [`l${n + 1}`]: 1 }, '<=', 12],
      ],
    };
  });
  const upper = {
    from: 0,
    to: 30,
    initial: 21,
    change: { min: -9.1, max: 0 },
    next: 'min(upper + 4 + 3 * sin(n / 2), 30)',
  };
  const model = {
    time: { horizon: STEPS, steps: STEPS },
    regimes: { upper, lower: { from: 0, to: 12, initial: 5, ...lower } },
    ...rest,
    maximize: {
      switch: '(40 + 15 * cos(1.3 * n)) * (-change.upper - 0.6 * (change.lower + change.upper))',
      terminal: '55 * upper + 20 * lower',
    },
  };
  expectBoth(await solve(model, { ...unchecked, 'solver.levels': 61 }), best, 1e-3);
});

test('a kink in the terminal amount, which the grid may miss, brings a warning', async () => {
  const warningsOf = async (terminal) => {
    const regimes = { level: { from: 0, to: 100, initial: 0, change: { min: -50, max: 50 } } };
    const model = { time: { horizon: 2, steps: 2 }, regimes, maximize: { switch: '-change.level', terminal } };
    return (await solve(model, { ...unchecked, 'solver.levels': 11 })).warnings;
  };
  expect(await warningsOf('-1000 * max(51.2 - level, 0)')).toEqual([expect.stringMatching(/has a kink/)]);
  expect(await warningsOf('2 * level')).toEqual([]);
});
