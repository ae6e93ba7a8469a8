import { expect, test } from 'vitest';
import { prepareJob } from '../../../src/engine/prepare.js';
import { solve, sourceOf } from '../../support/solve.js';

const store = {
  time: { start: '2027-04-01', end: '2027-04-11', step: '1d' },
  state: { shock: { initial: 0, process: 'ou', reversion: 4, mean: 0, volatility: 1 } },
  regimes: { level: { from: 0, to: 100, initial: 10, change: { min: -4, max: 7.5 } } },
  maximize: { switch: '-exp(shock) * change.level' },
};
const check = async (set) => prepareJob(await sourceOf(store, set));
const level = (keys) => Object.fromEntries(Object.entries(keys).map(([key, value]) => [`regimes.level.${key}`, value]));

test.each([
  [
    level({ final: 90 }),
    /must end at 90 on 2027-04-11, but can reach only 0 to 85\. That clashes with initial 10, change.min -4 and change.max 7.5/,
  ],
  [level({ within: ['if(n == 3, 50, 0)', 100] }), /must be at 50 to 100 on 2027-04-04, but can reach only 0 to 40/],
  [
    level({ within: ['if(n == 8, 50, 0)', 100], final: 0 }),
    /must end at 0 on 2027-04-11, but can reach only 46 to 85.*within \["if\(n == 8/,
  ],
  [level({ within: ['5 * n', '30 - n'] }), /at least 30 and at most 24 on 2027-04-07/],
  [level({ next: 'level + 20' }), /must be at 0 to 100 on 2027-04-07, but can reach only 106 to/],
  [level({ next: 'level + exp(shock)' }), /from no level of level.*keep next within 0 to 100 with min\(\) and max\(\)/],
  [{ allowed: 'n != 2 or change.level > 8' }, /no move is left on 2027-04-03.*\(2 to 25\).*allowed "n != 2/],
  [level({ next: '100 - level' }), /falls as the level rises/],
  [level({ next: 'level + change.level' }), /"change.level" is part of a move/],
  [level({ 'change.max': 'exp(shock)' }), /"shock" is a random factor/],
  [level({ 'change.max': 'to.level' }), /reads the move of level, which is not chosen yet/],
  [level({ 'change.max': 'sqrt(level - 5)' }), /regimes.level.change.max is NaN at step/],
  [level({ step: 1 }), /has no step/],
  [level({ change: null, next: 'level' }), /only a continuous axis has next/],
  [level({ within: 5 }), /within is a range/],
  [level({ initial: 101 }), /outside the axis's range/],
  [{ allowed: 'mod(change.level, 2) == 0' }, /For whole lots, give it step and moves/],
  [{ 'solver.method': 'regress-later' }, /regress-later takes no continuous axis/],
  [{ 'solver.iteration': 'pathwise' }, /solved by value iteration/],
  [{ 'solver.levels': [9, 9] }, /has 1 continuous ax/],
])('%j is refused before any simulation', async (set, message) => {
  await expect(check(set)).rejects.toThrow(message);
});

test('a contract that can only just be met is solved', async () => {
  const tight = level({ to: 1, initial: 0, final: 1, change: { min: 0, max: 0.1 } });
  const { policy } = await solve(store, {
    ...tight,
    'maximize.switch': 'change.level',
    'solver.paths': 100,
    'evaluate.paths': 64,
  });
  expect(policy.value).toBeCloseTo(1, 12);
});

test('an amount that is not a number at some level is named', async () => {
  const set = { 'maximize.switch': 'exp(shock) * log(to.level - 3)', 'solver.paths': 100 };
  await expect(solve(store, set)).rejects.toThrow(/maximize.switch is NaN at step 9.*to.level = /);
});

test.each([
  ['change.level <= 2.6', true],
  ['to.level <= level + 3.9 - level / 50', true],
  ['change.level <= 2', false],
  ['change.level < 3', false],
  ['to.level >= 4 or n < 5', false],
])('on a discrete axis, allowed: %s warns of rounding: %s', async (allowed, warns) => {
  const { warnings } = await check({ allowed, ...level({ change: null, moves: [-1, 0, 1, 2, 3, 4] }) });
  expect(warnings.map((text) => /rounds the moves.*give change: \{min, max\}/.test(text))).toEqual(warns ? [true] : []);
});
