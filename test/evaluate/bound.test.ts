import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engine } from '../../src/engine/engine.js';
import { bestSequence } from '../methods/switching/references.js';
import { solve, sourceOf } from '../support/solve.js';
import { blackCall, LATTICE_ERROR, latticePut, put, store, storeValue } from './references.js';

const bounded = (model, set = {}, options = {}) =>
  solve(model, { bound: { paths: 1000, innerPaths: 32 }, evaluate: { paths: 0 }, ...set }, options);

/** `slack` is the error of `exact`. */
function expectAbove({ value, stderr }, exact, gap, slack = 1e-9) {
  expect(value).toBeGreaterThan(exact - slack - 4 * stderr);
  expect(value + 2 * stderr).toBeLessThan(exact + gap);
}

describe('the dual bound', () => {
  test('closes on a Bermudan put from above, and the interval holds the lattice value', async () => {
    const exact = latticePut();
    const { bound, interval, warnings } = await bounded(put, { bound: { paths: 1000 }, evaluate: { paths: 20_000 } });
    expectAbove(bound, exact, 0.002, LATTICE_ERROR);
    expect(interval.low).toBeLessThan(exact + LATTICE_ERROR);
    expect(interval.high).toBeGreaterThan(exact - LATTICE_ERROR);
    expect(warnings).toEqual([]);
  });

  test('is the mirror image under minimize', async () => {
    const { maximize, ...rest } = put;
    const small = { 'solver.paths': 2000, evaluate: { paths: 2000 }, bound: { paths: 100, innerPaths: 8 } };
    const gain = await solve(put, small);
    const cost = await solve({ ...rest, minimize: { stop: `-${maximize.stop}` } }, small);
    expect(cost.bound.value).toBeCloseTo(-gain.bound.value, 8);
    expect(cost.interval.low).toBeCloseTo(-gain.interval.high, 8);
    expect(cost.interval.high).toBeCloseTo(-gain.interval.low, 8);
  });

  test.each([1, 2])('closes on a store with a final level, at %i substeps', async (substeps) => {
    const { bound } = await bounded(store({ substeps }), { 'bound.innerPaths': 128 });
    expectAbove(bound, storeValue({ substeps }), 0.25);
  });

  test('is the optimum itself where nothing is random, at any size of money', async () => {
    const model = store({ spread: 0 });
    const { bound } = await bounded(model, { 'maximize.switch': `1e9 * (${model.maximize.switch})`, 'bound.paths': 5 });
    expect(bound.value).toBeCloseTo(1e9 * storeValue({ spread: 0 }), 2);
    expect(bound).toMatchObject({ stderr: 0, paths: 5 });
  });

  test('and the fixed plan both equal the best sequence of moves, on any two axes without noise', async () => {
    const reaches = { any: () => true, up: (d) => d >= 0, down: (d) => d <= 0, '-1,1': (d) => Math.abs(d) === 1 };
    const kind = fc.constantFrom(...Object.keys(reaches));
    const grid = [0, 1, 2, 3].flatMap((a) => [0, 1, 2].map((b) => [a, b]));
    const axis = (to, moves) => ({ from: 0, to, initial: 1, moves: moves === '-1,1' ? [-1, 1] : moves });
    const agree = async (first, second, phase) => {
      const { bound, intrinsic } = await solve({
        time: { horizon: 4, steps: 4 },
        state: { x: { initial: phase, drift: 2, volatility: 0 } },
        regimes: { a: axis(3, first), b: axis(2, second) },
        maximize: { running: 'a * sin(x) + a * b * cos(x)', switch: '-0.3 * abs(change.a) - 0.2 * abs(change.b)' },
        bound: {},
      });
      const exact = bestSequence({
        steps: 4,
        start: [1, 1],
        movesFrom: (_n, [a, b]) => grid.filter(([c, d]) => reaches[first](c - a) && reaches[second](d - b)),
        reward: (n, [a, b], [c, d]) =>
          c * Math.sin(phase + 2 * n) + c * d * Math.cos(phase + 2 * n) - 0.3 * Math.abs(c - a) - 0.2 * Math.abs(d - b),
        terminal: () => 0,
      });
      expect(bound.value).toBeCloseTo(exact, 10);
      expect(intrinsic.value).toBeCloseTo(exact, 10);
    };
    await fc.assert(fc.asyncProperty(kind, kind, fc.integer({ min: 0, max: 6 }), agree), { numRuns: 8, seed: 1 });
  });

  test('stays tight beside a useless fit, and blames that fit', async () => {
    const useless = { solver: { paths: 20, basis: { type: 'polynomial', degree: 0 } }, evaluate: { paths: 20_000 } };
    const { bound, warnings } = await bounded(put, useless);
    expectAbove(bound, latticePut(), 0.002, LATTICE_ERROR);
    expect(warnings.join()).toMatch(/error of the fit\. Remove solver\.basis/);
  });

  test('is unbiased on many draws where foresight is worth nothing', async () => {
    const basket = {
      time: { horizon: 1, steps: 1 },
      state: { s: { size: 9, initial: 1, process: 'gbm', growth: 0, volatility: 0.1 } },
      maximize: { stop: 'max(prod(s) - 1, 0)' },
      solver: { paths: 500 },
    };
    const { bound } = await bounded(basket, { bound: { paths: 4000, innerPaths: 16 } });
    expect(Math.abs(bound.value - blackCall(1, 1, 0.3))).toBeLessThan(4 * bound.stderr);
    expect(bound.stderr).toBeLessThan(0.001);
  });

  test('counts a regime that is safe on some paths, though the fit rules it out on all', async () => {
    // Entering at step 1 pays 1, and is a dead end at step 2 unless the sign drawn at step 0 was positive.
    const risky = {
      time: { horizon: 3, steps: 3 },
      noise: { z: 'normal' },
      state: { x: { initial: 0, next: 'if(n == 0, z, x)' } },
      regimes: { inside: { from: 0, to: 1, initial: 0, moves: 'up' } },
      allowed: 'not (n == 2 and inside == 1 and x < 0)',
      maximize: { switch: 'if(n == 1, 1, -1)' },
      solver: { paths: 500 },
    };
    expectAbove((await bounded(risky)).bound, 0.5, 0.1);
  });

  test.each([1, '0.8 * x'])(
    'shuns a regime that may be a dead end from every state, at volatility %s',
    async (volatility) => {
      // Entering pays 1, and is a dead end at step 2 wherever x is negative by then.
      const trap = {
        time: { horizon: 3, steps: 3 },
        state: { x: { initial: 1, drift: 0, volatility } },
        regimes: { inside: { from: 0, to: 1, initial: 0, moves: 'up' } },
        allowed: 'not (n == 2 and inside == 1 and x < 0)',
        maximize: { switch: 'if(n < 2, 1, 0.25)' },
        solver: { paths: 500 },
      };
      expect((await bounded(trap)).bound.value).toBeCloseTo(0.25, 8);
    },
  );

  test('serves a policy of another method', async () => {
    const { bound } = await bounded(put, { solver: { method: 'regress-later', paths: 256 } });
    expectAbove(bound, latticePut(), 0.02, LATTICE_ERROR);
  });

  test('has the same bits with cold caches, and enters the digest', async () => {
    const set = { solver: { paths: 200 }, 'time.steps': 3, bound: { paths: 40, innerPaths: 4 } };
    const [warm, cold] = [await bounded(put, set), await bounded(put, set, { dropCaches: true })];
    expect(cold.digest).toBe(warm.digest);
    expect((await bounded(put, { ...set, 'bound.paths': 41 })).digest).not.toBe(warm.digest);
  });

  test.each([
    [{ controls: { u: { min: 0, max: 1 } }, 'maximize.running': '-u' }, /bound needs regimes or stopping/],
    [{ time: { horizon: 'infinite', step: 1, discountRate: 0.1 } }, /bound needs a finite horizon/],
    [{ 'bound.innerPaths': 6 }, /innerPaths.*multiple of 4/],
    [{ 'bound.paths': 1 }, /bound\.paths/],
    [{ 'bound.path': 100 }, /Did you mean "paths"/],
  ])('refuses %j', async (set, message) => {
    await expect(engine.prepare(await sourceOf(put, { bound: {}, solver: {}, ...set }))).rejects.toThrow(message);
  });
});
