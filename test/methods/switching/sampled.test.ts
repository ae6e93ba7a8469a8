import { describe, expect, test } from 'vitest';
import { engine } from '../../../src/engine/engine.js';
import { readRecords } from '../../../src/simulate/records.js';
import { decodeJob } from '../../../src/stage/codec.js';
import { solve, sourceOf } from '../../support/solve.js';
import { onGrid, ouMove } from './references.js';

const STEPS = 6;

/** Plants of different efficiency, which lower one another's margin. */
const fleet = (plants, more = {}) => ({
  time: { horizon: STEPS, steps: STEPS },
  state: { demand: { initial: 0, process: 'ou', reversion: 0.3, mean: 0, volatility: 1 } },
  regimes: { on: { size: plants, from: 0, to: 1, initial: 0 } },
  maximize: {
    running: `dot(on, demand + linspace(2, 0.5, ${plants}) - 0.25 * sum(on))`,
    switch: '-0.4 * sum(abs(change.on))',
  },
  solver: { regimes: 'sampled', paths: 1000, basis: { width: 16 } },
  evaluate: { paths: 1000, varianceReduction: 'martingale' },
  ...more,
});

const count = (regime) => regime.reduce((total, on) => total + on);

/** The same for four plants, over all sixteen regimes. */
function optimum({ allows = () => true, terminal = () => 0, stop = -Infinity }) {
  const regimes = Array.from({ length: 16 }, (_, r) => [0, 1, 2, 3].map((i) => (r >> i) & 1));
  const decide = (n, demand, held) => {
    const offers = regimes.map(
      (to, r) => held[r] + count(to.map((on, i) => on * (demand + 2 - i / 2 - count(to) / 4))),
    );
    const worth = (from, to, r) => {
      const changes = count(to.map((on, i) => Math.abs(on - from[i])));
      return allows({ to, changes, demand, n }) ? offers[r] - 0.4 * changes : -Infinity;
    };
    return regimes.map((from) => Math.max(stop, -1e9, ...regimes.map((to, r) => worth(from, to, r))));
  };
  const grid = { low: -6, high: 6, points: 121, steps: STEPS, start: 0, move: ouMove(0.3, 1, 1) };
  return onGrid({ ...grid, terminal: () => regimes.map(terminal), decide })[0];
}

function expectNear({ value, stderr }, best, loss = 0.015) {
  expect(stderr).toBeLessThan(0.01 * best);
  expect(value).toBeLessThan(1.002 * best + 4 * stderr);
  expect(value).toBeGreaterThan((1 - loss) * best - 4 * stderr);
}

/** Every decision of the sample paths. */
const movesOf = ({ job, outcome }) =>
  readRecords(job, outcome.records).samplePaths.flatMap(({ values }) =>
    Array.from({ length: STEPS }, (_, n) => {
      const to = values.slice(0, 4).map((row) => row[n]);
      const changes = count(to.map((on, i) => Math.abs(on - (values[i][n - 1] ?? 0))));
      return { to, changes, demand: values[4][n], n };
    }),
  );

describe('sampled regimes', () => {
  test.each([
    ['sum(abs(change.on)) <= 1', ({ changes }) => changes <= 1],
    ['sum(to.on) == 2', ({ to }) => count(to) === 2],
    [
      'sum(to.on) >= 3 * (demand < 0) and (n != 2 or to.on[0] == 0)',
      ({ to, demand, n }) => count(to) >= 3 * (demand < 0) && (n !== 2 || to[0] === 0),
    ],
  ])('keep to %s, and earn nearly the optimum', async (allowed, allows) => {
    const solved = await solve(fleet(4, { allowed }));
    expect(movesOf(solved).filter((move) => !allows(move))).toEqual([]);
    expectNear(solved.policy, optimum({ allows }));
    expect(solved.bound).toBeUndefined();
    expect(solved.myopic.value).toBeLessThan(solved.policy.value + 4 * solved.myopic.stderr);
  });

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

  test('find the fixed plan of a fleet that is too large to list', async () => {
    const plants = 24;
    const { intrinsic, doNothing } = await solve(fleet(plants), {
      'state.demand.volatility': 0,
      'maximize.running': `dot(on, linspace(-1, 1.3, ${plants}))`,
      'regimes.on.delay': 1,
      'solver.paths': 100,
      'evaluate.paths': 200,
    });
    const gains = Array.from({ length: plants }, (_, i) => Math.max((STEPS - 1) * (i / 10 - 1) - 0.4, 0));
    expect(intrinsic.value).toBeCloseTo(count(gains), 9);
    expect(doNothing.value).toBe(0);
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
