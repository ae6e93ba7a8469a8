import { describe, expect, test } from 'vitest';
import { policyOf, solve } from '../../support/solve.js';
import { bestSequence, gasStorage, onGrid, ouMove } from './references.js';

const SMALL_STORE = { 'time.steps': 24, 'regimes.level.to': 10, 'solver.paths': 20_000, 'evaluate.paths': 20_000 };

/** No policy beats the optimum, and this one loses at most `loss` of it. */
function expectNearOptimum({ value, policy }, optimum, loss, backward = 0.02) {
  expect(policy.value).toBeLessThan(optimum + 4 * policy.stderr + 1e-4 * Math.abs(optimum));
  expect(policy.value).toBeGreaterThan(optimum - loss * Math.abs(optimum) - 4 * policy.stderr);
  expect(Math.abs(value / optimum - 1)).toBeLessThan(backward);
}

describe('the examples', () => {
  test('the put is worth what a fine grid gives', async () => {
    const payoff = (n, logPrice) => Math.exp((-0.06 * n) / 50) * Math.max(40 - Math.exp(logPrice), 0);
    const [exact] = onGrid({
      low: Math.log(12),
      high: Math.log(110),
      points: 2001,
      steps: 50,
      start: Math.log(36),
      move: (x, z) => x + 0.04 / 50 + (0.2 * z) / Math.sqrt(50),
      terminal: (x) => [payoff(50, x)],
      decide: (n, x, [held]) => [Math.max(held, payoff(n, x))],
    });
    expectNearOptimum(await solve('examples/american-put.yaml', { 'solver.paths': 100_000 }), exact, 0.002, 0.01);
  });

  test('the max-call on two stocks meets the lattice value of Andersen and Broadie (2004)', async () => {
    const solved = await solve('examples/max-call.yaml', { 'parameters.assets': 2, 'solver.paths': 200_000 });
    expectNearOptimum(solved, 13.902, 0.003);
  });

  test.each([
    ['pathwise iteration', { 'solver.iteration': 'pathwise' }],
    ['value iteration', { 'solver.iteration': 'value' }],
    ['local constants', { 'solver.basis': { type: 'local', degree: 0, cells: 40 } }],
    ['a polynomial', { 'solver.basis': { type: 'polynomial', degree: 4 } }],
    ['given features', { 'solver.basis': { type: 'local', cells: 8, features: ['price'] } }],
    ['localisation', { 'solver.localize': 0.001 }],
  ])('gas storage under %s meets a grid solve', async (_, set) => {
    expectNearOptimum(await solve('examples/gas-storage.yaml', { ...SMALL_STORE, ...set }), gasStorage(24, 10), 0.006);
  });

  test('tolling with a fixed gas price meets a grid solve', async () => {
    const [steps, dt] = [40, 0.5 / 40];
    const decide = (_, logPower, held) => {
      const rates = [0, 10 * (Math.exp(logPower) - 10), 20 * (Math.exp(logPower) - 11)];
      return rates.map((_, from) =>
        Math.max(...rates.map((rate, to) => rate * dt + held[to] - 0.25 * Math.abs(to - from))),
      );
    };
    const [start, move] = [Math.log(10), ouMove(2, 0.8, dt, Math.log(10) - 0.16)];
    const [exact] = onGrid({ low: 0, high: 4.6, points: 1201, steps, start, move, terminal: () => [0, 0, 0], decide });
    const fixedGas = { 'state.logGas.volatility': 0, 'state.logGas.mean': 'log(10)' };
    const solved = await solve('examples/tolling.yaml', { 'time.steps': steps, 'solver.paths': 100_000, ...fixedGas });
    expectNearOptimum(solved, exact, 0.005, 0.03);
  });
});

describe('the default cells reach into the tails', () => {
  test('of a put far out of the money', async () => {
    const payoff = (n, logPrice) => Math.exp((-0.06 * n) / 25) * Math.max(40 - Math.exp(logPrice), 0);
    const [exact] = onGrid({
      low: Math.log(12),
      high: Math.log(200),
      points: 2001,
      steps: 50,
      start: Math.log(60),
      move: (x, z) => x + 0.04 / 25 + (0.2 * z) / 5,
      terminal: (x) => [payoff(50, x)],
      decide: (n, x, [held]) => [Math.max(held, payoff(n, x))],
    });
    const set = { 'time.horizon': 2, 'state.stock.initial': 60, 'solver.paths': 60_000, 'evaluate.paths': 60_000 };
    expectNearOptimum(await solve('examples/american-put.yaml', set), exact, 0.005, 0.015);
  });

  test('of a walk that a regime must follow', async () => {
    const levels = Array.from({ length: 13 }, (_, i) => i - 6);
    const decide = (_, x, held) =>
      levels.map((from) => Math.min(...levels.map((to, i) => (x - to) ** 2 / 10 + held[i] + (to === from ? 0 : 0.3))));
    const [move, terminal] = [(x, z) => x + z / Math.sqrt(10), () => levels.map(() => 0)];
    const exact = onGrid({ low: -10, high: 10, points: 801, steps: 40, start: 0, move, terminal, decide })[6];
    const { policy } = await solve({
      time: { horizon: 4, steps: 40 },
      state: { x: { initial: 0, drift: 0, volatility: 1 } },
      regimes: { position: { from: -6, to: 6, initial: 0 } },
      minimize: { running: '(x - position)^2', switch: 0.3 },
      solver: { paths: 20_000 },
      evaluate: { paths: 10_000 },
    });
    expect(Math.abs(policy.value / exact - 1)).toBeLessThan(0.01);
  });
});

describe('without noise', () => {
  const plant = (objective, sign) => ({
    time: { horizon: 2, steps: 4, substeps: 3, discountRate: 0.1 },
    state: { x: { initial: 1, drift: 0.5, volatility: 0 } },
    regimes: {
      size: { from: 0, to: 2, initial: 0, moves: 'up' },
      mode: { from: 0, to: 1, step: 0.5, initial: 0, moves: [-0.5, 0, 0.5], final: [0, 0.5] },
    },
    allowed: 'to.mode <= to.size and (change.size == 0 or n != 1)',
    [objective]: {
      running: `${sign} * (mode * size * x * (1 + sin(4 * t)) - 0.2 * size)`,
      switch: `${sign} * (-0.3 * change.size^2 - 0.05 * x)`,
      terminal: `${sign} * (0.1 * size * x + mode)`,
    },
  });
  const discounted = (t, amount) => Math.exp(-0.1 * t) * amount(1 + t / 2);
  const exact = bestSequence({
    steps: 4,
    start: [0, 0],
    movesFrom: (n, [size, mode]) =>
      [0, 1, 2]
        .flatMap((s) => [mode - 0.5, mode, mode + 0.5].map((m) => [s, m]))
        .filter(([s, m]) => s >= size && m >= 0 && m <= Math.min(1, s) && (s === size || n !== 1)),
    reward: (n, from, [size, mode]) =>
      [0, 1, 2]
        .map((i) => n / 2 + i / 6)
        .reduce(
          (total, t) => total + discounted(t, (x) => mode * size * x * (1 + Math.sin(4 * t)) - 0.2 * size) / 6,
          `${from}` === `${[size, mode]}` ? 0 : discounted(n / 2, (x) => -0.3 * (size - from[0]) ** 2 - 0.05 * x),
        ),
    terminal: ([size, mode]) => (mode > 0.5 ? -Infinity : discounted(2, (x) => 0.1 * size * x + mode)),
  });

  test.each([
    ['maximize', 1, 'pathwise'],
    ['minimize', -1, 'value'],
  ])('%s gives the best of all sequences of moves', async (objective, sign, iteration) => {
    const set = { 'solver.iteration': iteration, 'solver.paths': 37, 'evaluate.paths': 5 };
    const { value, policy } = await solve(plant(objective, sign), set);
    expect(value).toBeCloseTo(sign * exact, 10);
    expect(policy.value).toBeCloseTo(sign * exact, 10);
  });

  test('storage is worth its intrinsic value', async () => {
    const set = { ...SMALL_STORE, 'parameters.sigma': 0, 'solver.paths': 1001, 'evaluate.paths': 0 };
    expect((await solve('examples/gas-storage.yaml', set)).value).toBeCloseTo(gasStorage(24, 10, 0), 8);
  });
});

describe('awkward bases', () => {
  const storage = (set) => solve('examples/gas-storage.yaml', { ...SMALL_STORE, 'evaluate.paths': 0, ...set });

  test('constant and collinear features change nothing', async () => {
    const plain = await storage({ 'solver.basis': { type: 'local', cells: 6, features: ['shock'] } });
    const features = ['shock', '3 * shock + 1', '7'];
    const padded = await storage({ 'solver.basis': { type: 'local', cells: [6, 1, 1], features } });
    expect(padded.value).toBeCloseTo(plain.value, 7);
  });

  test('cells that no path reaches change nothing', async () => {
    const withCells = (cells) => storage({ 'solver.basis': { type: 'local', cells, features: ['shock', '1'] } });
    expect((await withCells([6, 5])).value).toBeCloseTo((await withCells([6, 1])).value, 2);
  });

  test('too few paths for the basis give a warning', async () => {
    const { warnings } = await storage({ 'solver.paths': 30, 'solver.basis': { type: 'local', cells: 50 } });
    expect(warnings.join()).toMatch(/30 paths are few for 100 basis functions.*Raise solver\.paths/);
  });
});

describe('truncation and localisation', () => {
  const european = {
    time: { horizon: 1, steps: 2 },
    state: { x: { initial: 0, drift: 0, volatility: 1 } },
    maximize: { terminal: 'x' },
    solver: { paths: 20_000, iteration: 'value', basis: { type: 'polynomial', degree: 1 } },
    evaluate: { paths: 0 },
  };

  test('a truncated estimate stays within its bounds', async () => {
    const at = await policyOf(await solve(european, { 'solver.truncate': { low: -0.5, high: 't' } }));
    expect([at(1, [-3]).value, at(1, [3]).value]).toEqual([-0.5, 0.5]);
    expect(at(1, [0.2]).value).toBeCloseTo(0.2, 1);
  });

  test('a localised estimate is flat beyond the quantiles of the state', async () => {
    const at = await policyOf(await solve(european, { 'solver.localize': 0.05 }));
    expect(at(1, [9]).value).toBe(at(1, [1.5]).value);
    expect(at(1, [0.9]).value).toBeLessThan(at(1, [1.5]).value);
  });
});

test('an infinite horizon is cut where the discount reaches the tolerance', async () => {
  const annuity = {
    time: { horizon: 'infinite', step: 0.5, discountRate: 0.2 },
    state: { x: { initial: 3, process: 'ou', reversion: 1, mean: 3, volatility: 0 } },
    maximize: { running: 'x' },
    solver: { method: 'switching', paths: 16, horizonTolerance: 1e-4 },
    evaluate: { paths: 0 },
  };
  const { value, settings } = await solve(annuity);
  const lost = 1 - value / (1.5 / (1 - Math.exp(-0.1)));
  expect(settings.solver.horizonTolerance).toBe(1e-4);
  expect(lost).toBeCloseTo(Math.exp(-0.2 * settings.solver.horizon), 10);
  expect(lost).toBeLessThanOrEqual(1e-4);
  expect(lost).toBeGreaterThan(0.8e-4);
});

test('a vector of 120 factors is solved on one feature', async () => {
  const basket = {
    time: { horizon: 1, steps: 3 },
    state: { x: { size: 120, initial: 0, drift: 0, volatility: 1, correlation: 0.25 } },
    maximize: { stop: 'max(mean(x), 0)' },
    solver: { paths: 4000 },
    evaluate: { paths: 8000 },
  };
  // A convex payoff of a martingale is never taken early.
  const exact = Math.sqrt((0.25 + 0.75 / 120) / (2 * Math.PI));
  expectNearOptimum(await solve(basket), exact, 0.03, 0.08);
});
