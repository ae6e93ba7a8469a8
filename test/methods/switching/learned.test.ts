import { describe, expect, test } from 'vitest';
import { prepareJob } from '../../../src/engine/prepare.js';
import { solve, sourceOf } from '../../support/solve.js';
import { onGrid, ouMove } from './references.js';

const range = (count) => Array.from({ length: count }, (_, i) => i);
const SMALL = { 'solver.paths': 4000, 'evaluate.paths': 4000, 'evaluate.baselines': false };

/** Shocks that revert alike, so that their sum is one such shock. The engine is not told. */
function mixture(size, steps, { correlation = 0.2, horizon = 1 } = {}) {
  const loads = range(size).map((i) => (0.5 + i / size) / size);
  const variance = loads.flatMap((a, i) => loads.map((b, j) => a * b * (i === j ? 1 : correlation)));
  const volatility = Math.sqrt(variance.reduce((sum, part) => sum + part));
  const shock = { size, initial: 0, process: 'ou', reversion: 3, mean: 0, volatility: loads, correlation };
  return {
    model: { time: { horizon, steps }, state: { shock }, define: { price: '10 * exp(sum(shock))' } },
    grid: { low: -1.6, high: 1.6, points: 201, steps, start: 0, move: ouMove(3, volatility, horizon / steps) },
    volatility,
  };
}

function expectNear({ value, policy }, exact, share) {
  expect(Math.abs(value / exact - 1)).toBeLessThan(3 * share);
  expect(policy.value).toBeGreaterThan(exact * (1 - share) - 3 * policy.stderr);
  expect(policy.value).toBeLessThan(exact + 4 * policy.stderr);
}

const swing = (size) => {
  const { model, grid } = mixture(size, 8);
  const gain = (x) => 10 * Math.exp(x) - 10;
  const decide = (n, x, held) =>
    held.map((value, used) => Math.max(value, n === 3 ? -Infinity : gain(x) + (held[used + 1] ?? -Infinity)));
  return {
    model: {
      ...model,
      regimes: { used: { from: 0, to: 4, initial: 0, moves: [0, 1], final: [2, 4] } },
      allowed: 'n != 3 or change.used == 0',
      maximize: { switch: 'change.used * (price - 10)' },
    },
    exact: onGrid({
      ...grid,
      terminal: () => [-Infinity, -Infinity, 0, 0, 0].map((v) => Math.max(v, -1e6)),
      decide,
    })[0],
  };
};

describe('the default basis in many factors', () => {
  test('values swing rights with a minimum take and a closed date, between its policy and its bound', async () => {
    const { model, exact } = swing(20);
    const result = await solve(model, { ...SMALL, 'bound.paths': 300 });
    expect(result.settings.solver.basis.type).toBe('learned');
    expectNear(result, exact, 0.005);
    expect(result.bound.value).toBeGreaterThan(exact - 4 * result.bound.stderr);
    expect(result.bound.value).toBeLessThan(1.03 * exact);
  });

  test('prices a put on a geometric basket of unlike stocks, and its delta', async () => {
    const sigmas = [0.2, 0.25, 0.3, 0.35, 0.4, 0.45];
    const drift = 0.05 - sigmas.reduce((sum, s) => sum + s * s, 0) / 12;
    const spread = Math.hypot(...sigmas) / 6;
    const payoff = (x) => Math.max(1.05 - Math.exp(x), 0);
    const onOneFactor = (start) =>
      onGrid({
        ...{ low: -0.7, high: 0.7, steps: 5, start, terminal: (x) => [payoff(x)] },
        move: (x, z) => x + drift / 5 + (spread * z) / Math.sqrt(5),
        decide: (_, x, [held]) => [Math.max(payoff(x), Math.exp(-0.01) * held)],
      })[0];
    const result = await solve(
      {
        parameters: { spot: 1 },
        time: { horizon: 1, steps: 5, discountRate: 0.05 },
        state: { stock: { size: 6, initial: 'spot', process: 'gbm', growth: 0.05, volatility: sigmas } },
        maximize: { stop: 'max(1.05 - exp(sum(log(stock)) / 6), 0)' },
      },
      { ...SMALL, 'solver.paths': 8000, 'evaluate.sensitivities': ['spot'], 'evaluate.sensitivityPaths': 20_000 },
    );
    expectNear(result, onOneFactor(0), 0.005);
    expect(result.sensitivities[0].value).toBeCloseTo((onOneFactor(0.01) - onOneFactor(-0.01)) / 0.02, 1);
  });

  test('runs a plant for ever, on rewards over substeps', async () => {
    const { model, grid } = mixture(5, 10, { horizon: 5 });
    // The reward of the second half step is taken at its mean, given the first.
    const earned = (x) => 0.25 * x * (1 + Math.exp(-0.75 - 0.25));
    const decide = (_, x, [off, on]) => {
      const [idle, running] = [Math.exp(-0.5) * off, earned(x) + Math.exp(-0.5) * on];
      return [Math.max(idle, running - 0.01), Math.max(idle - 0.01, running)];
    };
    const result = await solve(
      {
        state: model.state,
        time: { horizon: 'infinite', step: 0.5, substeps: 2, discountRate: 1 },
        regimes: { on: { from: 0, to: 1, initial: 0 } },
        maximize: { running: 'on * sum(shock)', switch: -0.01 },
      },
      { ...SMALL, 'solver.horizonTolerance': Math.exp(-5) },
    );
    expectNear(result, onGrid({ ...grid, points: 801, terminal: () => [0, 0], decide })[0], 0.01);
  });
});

describe('a learned fit', () => {
  const tiny = { 'time.steps': 5, 'solver.paths': 200, 'solver.basis.width': 5, 'evaluate.paths': 0 };
  const { model } = swing(3);

  test.each(['checkpoint', 'inverse', 'bridge'])('has one digest on any caches, with memory %s', async (memory) => {
    const set = { ...tiny, 'solver.memory': memory };
    const edit = ({ plan }) => Object.assign(plan, { rounds: 1, stepsPerRound: 3 });
    const { digest } = await solve(model, set, { edit });
    expect((await solve(model, set, { edit, cacheBudgetBytes: 0 })).digest).toBe(digest);
    if (memory === 'checkpoint') expect((await solve(model, set, { edit, dropCaches: true })).digest).toBe(digest);
  });

  test('is not stopped by an infinity that a cap hides', async () => {
    const maximize = { running: 100, stop: 'max(shock[0], sum(shock), log(abs(shock[2])))' };
    expect((await solve({ ...mixture(3, 5).model, maximize }, tiny)).value).toBeGreaterThanOrEqual(100 - 1e-6);
  });

  test('that diverges is trained again more slowly, and refused if that fails', async () => {
    const atRate = (rate) => solve(model, tiny, { edit: ({ plan }) => Object.assign(plan, { rate }) });
    expect((await atRate(10)).value / (await atRate(0.02)).value).toBeCloseTo(1, 1);
    await expect(atRate(1e9)).rejects.toThrow(/diverged at step 3, and again at 3 lower/);
  });
});

describe('the choice of basis', () => {
  const basisOf = async (model, set) => (await prepareJob(await sourceOf(model, set))).settings.solver.basis;
  const { model } = swing(6);

  test('is cells for two factors, for the leaders of like stocks, and for any setting of cells', async () => {
    expect((await basisOf(swing(2).model)).type).toBe('automatic');
    expect((await basisOf('examples/max-call.yaml')).type).toBe('automatic');
    expect((await basisOf(model, { 'solver.iteration': 'pathwise' })).type).toBe('automatic');
    expect((await basisOf(model, { 'solver.basis.features': ['price'] })).type).toBe('local');
  });

  test('is cells for three factors on so many paths that a network would take minutes', async () => {
    expect((await basisOf(swing(3).model, { 'solver.paths': 1e5 })).type).toBe('learned');
    expect((await basisOf(swing(3).model, { 'solver.paths': 2e7 })).type).toBe('automatic');
  });

  test('follows the user, and refuses settings that clash', async () => {
    const basis = { type: 'learned', width: 8, layers: 1, features: ['stock[0] - stock[1]'] };
    expect(await basisOf('examples/max-call.yaml', { 'solver.basis': basis })).toEqual(basis);
    await expect(basisOf(model, { 'solver.basis': { type: 'learned', cells: 4 } })).rejects.toThrow(/has no cells/);
    await expect(basisOf(model, { 'solver.basis': { type: 'local', width: 4 } })).rejects.toThrow(/only a learned/);
  });
});
