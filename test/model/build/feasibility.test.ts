import fc from 'fast-check';
import { expect, test } from 'vitest';
import { load, modelOf, refusal } from '../support.js';

const time = { start: '2027-04-01', end: '2027-04-11', step: '1d' };
const contract = (level, sections = {}) => ({
  time,
  regimes: { level: { from: 0, to: 100, initial: 0, moves: [-1, 0, 2], ...level } },
  ...sections,
});

test('an unreachable end names the date, the range and the constraints that narrow it', async () => {
  const message = await refusal(
    load(contract({ final: [30, 40] }, { allowed: 'to.level < 99 and (n < 4 or change.level <= 0) and x > 0' })),
  );
  expect(message).toContain(
    'regimes.level.final: the contract is infeasible: level must end at 30 to 40 on 2027-04-11',
  );
  expect(message).toContain('can reach only 0 to 8.');
  expect(message).toContain('moves -1, 0 or 2) and allowed "n < 4 or change.level <= 0".');
});

test('a dead end names the day on which no move is left', async () => {
  const message = await refusal(load(contract({}, { allowed: 'to.level >= if(n >= 3, 50, 0)' })));
  expect(message).toContain(
    'no move is left on 2027-04-04, from any regime that can be reached by then (level 0 to 6)',
  );
});

test('a dead end is found with no horizon too', async () => {
  const forEver = { time: { horizon: 'infinite', step: 1 }, maximize: { running: 'x' } };
  expect(await refusal(load(contract({ moves: [1] }, forEver)))).toContain('no move is left at t = 100');
  expect((await modelOf(contract({ moves: [1, -100] }, forEver))).axes).toHaveLength(1);
});

test('ends that can be met one by one, but not together, clash', async () => {
  const axis = { from: 0, to: 9, initial: 0, moves: [0, 1], final: 6 };
  const message = await refusal(load({ time, regimes: { a: axis, b: axis }, allowed: 'change.a + change.b <= 1' }));
  expect(message).toContain('with a ending at 6, 10 decisions can reach only 0 to 4.');
});

test.each([
  [{ allowed: 'change.level <= 0 or x > 1e9' }],
  [{ allowed: 'not (change.level > 0 and x < 1e9)' }],
  [{ allowed: 'change.level <= x' }],
  [{ allowed: 'change.level <= 0', maximize: { stop: 0 } }],
])('what the state or stopping may permit is not refused: %j', async (sections) => {
  expect((await modelOf(contract({ final: 10 }, sections))).axes[0].final).toEqual([10, 10]);
});

test('thousands of levels over an hourly year are decided', async () => {
  const hourly = { time: { ...time, end: '2028-04-01', step: '1h' }, allowed: 'change.level <= 0 or mod(n, 24) < 2' };
  expect(await refusal(load(contract({ to: 2000, final: 2000 }, hourly)))).toContain('can reach only 0 to 1464.');
});

test('a contract is refused exactly when no sequence of moves fulfils it', async () => {
  const level = fc.integer({ min: 0, max: 6 });
  const contracts = fc.record({
    initial: level,
    final: level,
    moves: fc.uniqueArray(fc.integer({ min: -3, max: 3 }), { minLength: 1, maxLength: 3 }),
    barred: fc.array(level, { minLength: 5, maxLength: 5 }),
  });
  const property = fc.asyncProperty(contracts, async ({ barred, ...axis }) => {
    const fulfils = (at, n) =>
      n === 5
        ? at === axis.final
        : axis.moves.some(
            (move) => at + move >= 0 && at + move <= 6 && at + move !== barred[n] && fulfils(at + move, n + 1),
          );
    const loading = load(
      contract({ ...axis, to: 6 }, { time: { horizon: 1, steps: 5 }, allowed: `to.level != [${barred}][n]` }),
    );
    if (fulfils(axis.initial, 0)) await loading;
    else expect(await refusal(loading)).toContain('infeasible');
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
