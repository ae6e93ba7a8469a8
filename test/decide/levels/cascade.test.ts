import { test } from 'vitest';
import { solve } from '../../support/solve.js';
import { expectBoth, maximum, unchecked } from './programmes.js';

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
  expectBoth(await solve(model, unchecked), best);
});
