import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Moments } from '../../src/evaluate/moments.js';
import { valuesOf } from '../../src/evaluate/sampling.js';
import { loadModel } from '../../src/model/load.js';
import { PathTile } from '../../src/simulate/path-tile.js';
import { Simulator } from '../../src/simulate/simulator.js';
import { sourceOf } from '../support/solve.js';

/** Runs a rule `(step, state, regime) => {regime, control, stop, value}` as the policy of a model. */
async function simulate(definition, rule, { count = 20, pairing = 'none', size = 32 } = {}) {
  const { model } = await loadModel(await sourceOf(definition));
  const job = { model, timeline: model.time, key: [1, 2, 3, 4] };
  const tile = new PathTile(job, size);
  const { decision } = tile;
  const columns = (base, items) => items.map((_, i) => tile.column(base, i));
  const [state, regime] = [columns(decision.state, model.factors), columns(decision.regime, model.axes)];
  const decided = [];
  const decide = (step) => {
    decided.push(step);
    for (let p = 0; p < size; p++) {
      const at = (column) => column[p];
      const choice = rule(step, state.map(at), regime.map(at));
      for (const [a, index] of (choice.regime ?? regime.map(at)).entries())
        tile.column(decision.nextRegime, a)[p] = index;
      for (const [c, u] of (choice.control ?? []).entries()) tile.column(decision.control, c)[p] = u;
      tile.column(decision.stop)[p] = Number(choice.stop ?? false);
      tile.column(decision.value)[p] = choice.value ?? 0;
    }
  };
  const batch = { stream: 0, first: 0, count, pairing };
  new Simulator(job, tile).run({ decide }, batch);
  return { totals: valuesOf(tile, batch, 1), decided };
}

const walk = { x: { initial: 0, drift: 0, volatility: 1 } };

test('every term is paid at its own time, in the regime and at the discount that the contract gives', async () => {
  const [steps, substeps, dt] = [4, 3, 1 / 6];
  const definition = {
    time: { horizon: 2, steps, substeps, discountRate: '0.1 + 0.05 * x + 0.01 * u' },
    state: { x: { initial: 1, drift: 'u - level', volatility: 0 } },
    regimes: { level: { from: 0.5, to: 1.5, step: 0.5, initial: 1 } },
    controls: { u: { min: -1, max: 1 } },
    minimize: {
      running: 'x * level + u^2 + t + k',
      switch: '1 + change.level * x + to.level - n',
      stop: '7 * x + level',
      terminal: 'x + level + n + k + t',
    },
  };
  const choice = fc.record({
    regime: fc.tuple(fc.integer({ min: 0, max: 2 })),
    control: fc.tuple(fc.double({ min: -1, max: 1, noNaN: true })),
    stop: fc.nat(6).map((draw) => draw === 0),
  });
  const byHand = (plan) => {
    let [x, level, discount, total] = [1, 1, 1, 0];
    for (const [n, { regime, control, stop }] of plan.entries()) {
      if (stop) return total + discount * (7 * x + level);
      const [to, u] = [0.5 + regime[0] / 2, control[0]];
      if (to !== level) total += discount * (1 + (to - level) * x + to - n);
      level = to;
      for (let k = n * substeps; k < (n + 1) * substeps; k++) {
        total += discount * (x * level + u * u + k * dt + k) * dt;
        discount *= Math.exp(-(0.1 + 0.05 * x + 0.01 * u) * dt);
        x += (u - level) * dt;
      }
    }
    return total + discount * (x + level + 4 + 12 + 2);
  };
  const agrees = async (plan) => {
    const { totals } = await simulate(definition, (step) => plan[step]);
    for (const total of totals) expect(total).toBeCloseTo(byHand(plan), 10);
  };
  await fc.assert(fc.asyncProperty(fc.array(choice, { minLength: steps, maxLength: steps }), agrees), {
    seed: 1,
    numRuns: 12,
  });
});

test('a tile in which every path has stopped is left at once', async () => {
  const definition = { time: { horizon: 1, steps: 50 }, state: walk, maximize: { stop: 'n' } };
  const { totals, decided } = await simulate(definition, (step) => ({ stop: step === 2 }));
  expect([...new Set(totals)]).toEqual([2]);
  expect(decided).toEqual([0, 1, 2]);
});

describe.each(['antithetic', 'martingale'])('%s pairs', (pairing) => {
  const time = { horizon: 1, steps: 5, substeps: 2 };
  const rule = (_, [x]) => ({ value: x });

  test('remove all the noise from a linear payoff, for normal and uniform draws', async () => {
    const state = { x: { initial: 3, next: 'x + w + v - 0.5' } };
    const definition = { time, noise: { w: 'normal', v: 'uniform' }, state, maximize: { terminal: 'x' } };
    for (const total of (await simulate(definition, rule, { pairing, count: 11 })).totals)
      expect(total).toBeCloseTo(3, 12);
  });

  test('leave the mean alone when the fitted value is wrong', async () => {
    const definition = { time, state: walk, maximize: { terminal: 'exp(x)' } };
    const { totals } = await simulate(definition, rule, { pairing, count: 4096, size: 8192 });
    const { value, stderr } = Moments.of(totals).estimate();
    expect(Math.abs(value - Math.exp(0.5))).toBeLessThan(3 * stderr);
  });
});

describe('a NaN, an infinity or a dead end', () => {
  const falling = {
    time: { horizon: 4, steps: 4 },
    state: { x: { initial: 2, next: 'x - 1' } },
    regimes: { on: { from: 0, to: 1, initial: 0 } },
  };
  const toggle = (_, __, [on]) => ({ regime: [1 - on] });

  test.each([
    [{ maximize: { running: 'sqrt(x)' } }, 'maximize.running is NaN at step 3 (t = 3), where x = -1, on = 0'],
    [
      { minimize: { switch: '1 / x' } },
      'minimize.switch is Infinity at step 2 (t = 2), where x = 0, on = 0, to.on = 1',
    ],
    [{ maximize: { terminal: 'log(x)' } }, 'maximize.terminal is NaN at step 4 (t = 4), where x = -2'],
    [{ maximize: { running: 1 }, define: { y: '1 / x' }, track: ['y'] }, 'the tracked y is Infinity at step 2'],
    [
      { maximize: { running: 1 }, state: { x: { initial: 2, next: 'log(x)' } } },
      'the next value of state.x is NaN at step 2',
    ],
  ])('is named with its step and state: %j', async (parts, message) => {
    await expect(simulate({ ...falling, ...parts }, toggle)).rejects.toThrow(message);
  });

  test('is found on the one path that meets it', async () => {
    const definition = { time: { horizon: 1, steps: 9 }, state: walk, maximize: { running: 'sqrt(1.5 - x)' } };
    await expect(simulate(definition, () => ({}), { count: 64, size: 64 })).rejects.toThrow(/where x = 1\.[5-9]/);
  });

  test('is reported where the policy has no move', async () => {
    const rule = (step) => ({ value: step === 1 ? Number.NEGATIVE_INFINITY : 0 });
    await expect(simulate({ ...falling, maximize: { running: 1 } }, rule)).rejects.toThrow('dead end at step 1');
  });

  test('is harmless on a path that has stopped', async () => {
    const definition = { time: { horizon: 1, steps: 9 }, state: walk, maximize: { running: 'sqrt(-x)', stop: 0 } };
    const { totals } = await simulate(definition, (_, [x]) => ({ stop: x > 0 }));
    expect(totals.every(Number.isFinite) && totals.some((total) => total > 0)).toBe(true);
  });
});
