import { describe, expect, test } from 'vitest';
import { engine } from '../../../src/engine/engine.js';
import { decodeJob } from '../../../src/stage/codec.js';
import { solve, sourceOf } from '../../support/solve.js';
import { count, expectNear, fleet, movesOf, optimum, STEPS } from './fleet.js';

describe('sampled regimes', () => {
  test('end at final, unless they stop', async () => {
    const solved = await solve(fleet(4), { 'regimes.on.final': 1, 'maximize.stop': 1, 'maximize.terminal': 3 });
    const last = movesOf(solved).filter(({ n, demand }) => n === STEPS - 1 && !Number.isNaN(demand));
    expect(last.length).toBeGreaterThan(10);
    expectNear(solved.policy, optimum({ terminal: (regime) => (count(regime) === 4 ? 3 : -1e9), stop: 1 }));
  });

  test('fill a store in time, by the listed moves', async () => {
    const { policy } = await solve({
      time: { horizon: 5, steps: 5 },
      regimes: { store: { size: 2, from: 0, to: 8, initial: 0, moves: [1, 2], final: [8, 7] } },
      maximize: { switch: '-(10 - n) * sum(change.store)' },
      solver: { regimes: 'sampled', paths: 500 },
      evaluate: { paths: 200 },
    });
    // One unit at every date, and the rest as late as may be.
    expect(policy.value).toBeCloseTo(-(2 * 40 + (6 + 7 + 8) + (6 + 7)), 9);
  });

  // Eight plants and no chance, so that few points do.
  const certain = (maximize, allowed) =>
    solve({
      time: { horizon: 2, steps: 2 },
      regimes: { on: { size: 8, from: 0, to: 1, initial: 0 } },
      maximize: { switch: '-0.1 * sum(abs(change.on))', ...maximize },
      ...(allowed && { allowed }),
      solver: { regimes: 'sampled', paths: 500, basis: { width: 16 } },
      evaluate: { paths: 200 },
    });

  test('start a whole fleet where a few plants would lose money', async () => {
    const { policy, intrinsic } = await certain({ running: 'sum(on) * (sum(on) - 6)' });
    for (const { value } of [policy, intrinsic]) expect(value).toBeCloseTo(2 * 8 * 2 - 0.8, 9);
  });

  test.each(['not (sum(to.on) < 4 or sum(to.on) > 4)', 'if(n < 2, sum(to.on) == 4, sum(to.on) == 0)'])(
    'find their way to %s',
    async (allowed) => {
      const { policy } = await certain({ running: '-sum(on)' }, allowed);
      expect(policy.value).toBeCloseTo(-2 * 4 - 0.4, 9);
    },
  );

  test('say that a dead end may be a move which the search missed', async () => {
    const solving = solve(fleet(2, { allowed: 'sum(to.on) == demand' }), { 'time.steps': 2, 'solver.paths': 200 });
    await expect(solving).rejects.toThrow(/dead end .* search .* solver.regimes: table/);
  });

  test('give the same bits without caches', async () => {
    const set = { 'time.steps': 3, 'regimes.on.delay': [0, 1], 'solver.paths': 200, 'evaluate.paths': 0 };
    const { digest } = await solve(fleet(2), set);
    expect((await solve(fleet(2), { ...set, 'solver.memory': 'checkpoint' }, { cacheBudgetBytes: 0 })).digest).toBe(
      digest,
    );
  });

  test('name a formula that is not a number', async () => {
    const set = { 'maximize.running': 'demand * on[0] + log(1 - on[1])' };
    await expect(solve(fleet(2), set)).rejects.toThrow(/maximize.running is -Infinity .* on\[1\] = 1/);
  });
});

describe('planning', () => {
  const plan = async (plants, set = {}) =>
    decodeJob((await engine.prepare(await sourceOf(fleet(plants, { solver: {} }), set))).encodedJob).settings.solver;

  test('takes a table for few regimes, and samples many', async () => {
    expect((await plan(4)).regimes).not.toBe('sampled');
    for (const plants of [16, 70]) expect((await plan(plants, { allowed: 'sum(to.on) <= 9' })).regimes).toBe('sampled');
  });

  test.each([
    [{ 'solver.regimes': 'table' }, /1,073,741,824 regimes, over the limit/],
    [{ bound: {} }, /needs a table of regimes/],
    [{ 'solver.tolerance': '1%' }, /evaluate.tolerance/],
    [{ 'solver.basis': { type: 'local' } }, /need the learned basis/],
    [{ allowed: 'sum(abs(change.on)) <= 2', 'regimes.on.final': 0 }, /keep on\[0\] from reaching its final/],
    [{ allowed: 'sum(abs(change.on)) <= 2 and sum(to.on) >= demand' }, /may forbid staying put/],
    [{ allowed: 'change.on[3] == 0', 'regimes.on.final': 1 }, /infeasible: no allowed moves take on\[3\]/],
  ])('refuses 30 plants with %j', (set, message) => expect(plan(30, set)).rejects.toThrow(message));
});
