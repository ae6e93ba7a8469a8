import { describe, expect, test } from 'vitest';
import { Workspace } from '../../src/compile/workspace.js';
import { bridgeMemory } from '../../src/simulate/paths/bridge.js';
import { ForwardPaths } from '../../src/simulate/paths/forward.js';
import { compileInverseStep, inverseMemory } from '../../src/simulate/paths/inverse.js';
import { inverseSaveSpacing } from '../../src/simulate/paths/inverse-step.js';
import { checkpointMemory, frameCount } from '../../src/simulate/paths/path-memory.js';
import { modelOf } from '../model/support.js';

async function pathsOf(sections, tileSize) {
  const model = await modelOf({ maximize: { terminal: 0 }, ...sections });
  const { steps, step, substeps } = model.time;
  return new ForwardPaths({ model, timeline: { steps, step, substeps }, key: [1, 2, 3, 4] }, new Workspace(), tileSize);
}

/** Walks a tile back from the horizon, and returns it as [date][factor][path]. */
function walkBack(paths, mode, saveEvery = 1) {
  const { workspace, frameDoubles, tileSize, job } = paths;
  const { steps } = job.timeline;
  const memory = { bridge: bridgeMemory, inverse: inverseMemory, checkpoint: checkpointMemory }[mode](paths, saveEvery);
  const tile = workspace.allocate(frameCount(mode, steps, saveEvery) * frameDoubles);
  const draw = paths.drawFor(0, 0);
  const dates = [];
  memory.start(tile, draw);
  for (let date = steps; date >= 0; date--) {
    if (date < steps) memory.stepBack(tile, date, draw);
    const frame = memory.frame(tile, date);
    dates[date] = job.model.factors.map((_, i) => workspace.doubles(frame + 8 * i * tileSize, tileSize).slice());
  }
  return dates;
}

const mean = (xs) => xs.reduce((sum, x) => sum + x, 0) / xs.length;
const covariance = (xs, ys) => mean(xs.map((x, i) => x * ys[i])) - mean(xs) * mean(ys);
const largestGap = (a, b) =>
  Math.max(...a.flatMap((date, n) => date.flatMap((xs, i) => [...xs].map((x, p) => Math.abs(x - b[n][i][p])))));

test.each(['checkpoint', 'bridge'])('long steps under %s have the exact joint law', async (mode) => {
  const state = {
    fast: { initial: 1, process: 'ou', reversion: 5, mean: 3, volatility: 2 },
    slow: { initial: 0, process: 'ou', reversion: 0.5, mean: 0, volatility: 1 },
    stock: { initial: 2, process: 'gbm', growth: 0.1, volatility: 0.4 },
  };
  const correlation = [
    { between: ['fast', 'slow'], value: 0.8 },
    { between: ['fast', 'stock'], value: -0.5 },
  ];
  const size = 2 ** 17;
  const dates = walkBack(await pathsOf({ time: { horizon: 1.5, steps: 3 }, state, correlation }, size), mode, 2);
  const [fast, slow, stock] = dates[2];
  const logStock = stock.map(Math.log);
  const integral = (rate) => (1 - Math.exp(-rate)) / rate;
  const expected = [
    [mean(fast), 3 - 2 * Math.exp(-5)],
    [mean(stock), 2 * Math.exp(0.1)],
    [covariance(fast, fast), 4 * integral(10)],
    [covariance(logStock, logStock), 0.16],
    [covariance(fast, slow), 1.6 * integral(5.5)],
    [covariance(fast, logStock), -0.4 * integral(5)],
    [covariance(slow, dates[3][1]), Math.exp(-0.25) * integral(1)],
  ];
  // No item has a standard deviation above 1.
  for (const [found, exact] of expected) expect(Math.abs(found - exact)).toBeLessThan(4 / Math.sqrt(size));
  expect(dates[0].map((xs) => xs[5])).toEqual([1, 0, 2]);
});

test('Euler steps on named noises and free formulas move all factors at once, from the old state', async () => {
  const sections = {
    time: { horizon: 1, steps: 1, substeps: 2 },
    noise: { z: 'normal', u: 'uniform' },
    state: {
      a: { initial: 1, drift: 'b', diffusion: { z: 2 } },
      b: { initial: 4, next: 'u' },
      total: { initial: 0, next: 'total + z' },
    },
  };
  const size = 2 ** 15;
  const [, [a, b, total]] = walkBack(await pathsOf(sections, size), 'checkpoint');
  const firstDraw = a.map((x, p) => 2 * (x - 3 - Math.SQRT2 * total[p]));
  expect(Math.min(...firstDraw)).toBeGreaterThan(-1e-9);
  expect(Math.max(...firstDraw)).toBeLessThan(1 + 1e-9);
  expect(mean(firstDraw)).toBeCloseTo(0.5, 2);
  expect(covariance(b, b)).toBeCloseTo(1 / 12, 2);
});

describe('inversion', () => {
  const reverting = {
    time: { horizon: 2, steps: 200 },
    state: { x: { initial: 1, process: 'ou', reversion: 20, mean: 0, volatility: 3 } },
  };

  test('without saves, magnifies rounding by exp(reversion × time) until nothing is left', async () => {
    const paths = await pathsOf(reverting, 16);
    const exact = walkBack(paths, 'checkpoint');
    const [invert, draw] = [compileInverseStep(paths), paths.drawFor(0, 0)];
    const frame = paths.workspace.putDoubles(exact[200][0]);
    const errors = [];
    for (let date = 199; date >= 0; date--) {
      draw(date);
      invert(frame, frame, date);
      errors[date] = largestGap([[paths.workspace.doubles(frame, 16)]], [exact[date]]);
    }
    expect(errors[0]).toBeGreaterThan(1);
    expect(Math.log(errors[0] / errors[100])).toBeCloseTo(20, 1);
    expect(() => walkBack(paths, 'inverse', 200)).toThrow(/does not lead back.*"checkpoint"/);
  });

  test('with saves placed from the reversion, keeps ten digits', async () => {
    const paths = await pathsOf(reverting, 16);
    const saveEvery = inverseSaveSpacing(paths.job.model, paths.job.timeline);
    expect(saveEvery).toBe(Math.floor(Math.log(1e5) / 0.2));
    expect(largestGap(walkBack(paths, 'inverse', saveEvery), walkBack(paths, 'checkpoint'))).toBeLessThan(1e-9);
  });

  test("finds coupled, nonlinear steps by Newton's method", async () => {
    const state = {
      x: { initial: 0.5, drift: 'sin(y) - x^3', volatility: '0.3 * sqrt(1 + x^2)' },
      y: { initial: 1, drift: 'x * cos(t) - y', volatility: '0.2 * exp(-x^2)' },
    };
    const paths = await pathsOf({ time: { horizon: 1, steps: 30, substeps: 3 }, state }, 64);
    const saveEvery = inverseSaveSpacing(paths.job.model, paths.job.timeline);
    expect(saveEvery).toBeGreaterThan(10);
    expect(largestGap(walkBack(paths, 'inverse', saveEvery), walkBack(paths, 'checkpoint'))).toBeLessThan(1e-9);
  });
});
