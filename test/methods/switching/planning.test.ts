import { describe, expect, test } from 'vitest';
import { prepareJob } from '../../../src/engine/prepare.js';
import { interpreter } from '../../../src/formula/interpret.js';
import { refusal } from '../../model/support.js';
import { solve, sourceOf } from '../../support/solve.js';

const settingsOf = async (model, set = {}) => (await prepareJob(await sourceOf(model, set))).settings.solver;

const walk = (sections) => ({
  time: { horizon: 1, steps: 4 },
  state: { x: { initial: 1, drift: 0, volatility: 1 } },
  maximize: { terminal: 'x' },
  evaluate: { paths: 0 },
  ...sections,
});

describe('defaults', () => {
  test('iterate on values with enough cells, unless they miss factors over many dates, and fit one path where nothing is random', async () => {
    expect((await settingsOf('examples/swing.yaml')).iteration).toBe('value');
    expect((await settingsOf('examples/swing.yaml', { 'solver.paths': 500, 'solver.split': 'blocks' })).iteration).toBe(
      'pathwise',
    );
    expect((await settingsOf('examples/american-put.yaml')).iteration).toBe('value');
    expect((await settingsOf('examples/max-call.yaml')).iteration).toBe('value');
    expect((await settingsOf('examples/max-call.yaml', { 'time.steps': 500 })).iteration).toBe('value');
    const basket = { 'parameters.assets': 20, 'maximize.stop': 'sum(stock)', 'solver.basis.degree': 1 };
    expect((await settingsOf('examples/max-call.yaml', { ...basket, 'time.steps': 500 })).iteration).toBe('pathwise');
    expect((await settingsOf('examples/swing.yaml', { 'parameters.sigma': 0 })).paths).toBe(1);
  });

  test('split by cells only under value iteration, and where the sums of a block are large', async () => {
    const splitOf = async (set) => (await settingsOf('examples/power-investment.yaml', set)).split;
    const manyFleets = { 'regimes.newBase.to': 63 };
    expect(await splitOf({ 'regimes.newBase.to': 1 })).toBe('blocks');
    expect(await splitOf(manyFleets)).toBe('cells');
    expect(await splitOf({ ...manyFleets, 'solver.iteration': 'pathwise' })).toBe('blocks');
  });

  test('draw Gaussian factors from their bridge, store few other paths and recompute many', async () => {
    const local = { x: { initial: 1, drift: 0, volatility: 'sqrt(abs(x))' } };
    expect((await settingsOf(walk({ solver: { split: 'blocks' } }))).memory).toBe('bridge');
    expect((await settingsOf(walk({ state: local, solver: { split: 'blocks' } }))).memory).toBe('store');
    expect((await settingsOf(walk({ state: local, solver: { paths: 2e7, split: 'blocks' } }))).memory).toBe(
      'checkpoint',
    );
  });
});

test.each([
  [{ solver: { split: 'cells', iteration: 'pathwise' } }, /solver\.split: .*paths change cells.*iteration: value/s],
  [
    { state: { x: { initial: 1, drift: 'clamp(-x, -1, 1)', volatility: 1 } }, solver: { memory: 'inverse' } },
    /solver\.memory: .*state\.x.*cannot be inverted.*"checkpoint"/s,
  ],
  [
    { state: { x: { initial: 1, drift: '-x', volatility: 1 } }, solver: { memory: 'bridge' } },
    /solver\.memory: the bridge needs.*"checkpoint"/s,
  ],
  [{ solver: { basis: { type: 'local', cells: [2, 2] } } }, /2 numbers, and the basis has 1 feature/],
  [{ solver: { truncate: { low: 1, high: 0 } } }, /low is above high/],
  [{ solver: { horizonTolerance: 0.01 } }, /only an infinite horizon is cut/],
  [
    { controls: { u: { min: 0, max: 1 } }, solver: { method: 'switching' } },
    /has no controls\. Use solver.method: regress-later/,
  ],
  [
    {
      state: { x: { size: 30, initial: 1, drift: 0, volatility: 1 } },
      maximize: { terminal: 'sum(x)' },
      solver: { basis: { type: 'local', cells: 2 } },
    },
    /more cells than the limit of 1,048,576/,
  ],
])('refuses %j', async (sections, message) => {
  expect(await refusal(settingsOf(walk(sections)))).toMatch(message);
});

test('the first cells follow a spread that the regimes hide', async () => {
  const plant = walk({
    state: { power: { initial: 3, drift: 0, volatility: 1 }, gas: { initial: 1, drift: 0, volatility: 1 } },
    regimes: { load: { from: 0, to: 2, initial: 0 } },
    maximize: { running: 'load * (power - (2 + load) * gas)' },
  });
  const [{ feature }] = (await prepareJob(await sourceOf(plant))).plan.basis.splits;
  const at = (power, gas) => interpreter([feature])({ state: [power, gas] })[0];
  expect(at(0, 1) / at(1, 0)).toBeCloseTo(-4, 12);
});

test('a reward that outgrows the cut of an infinite horizon gets a warning', async () => {
  const annuity = (growth) =>
    walk({
      time: { horizon: 'infinite', step: 1, discountRate: 0.05 },
      state: { x: { initial: 1, process: 'gbm', growth, volatility: 0 } },
      maximize: { running: 'x' },
    });
  const { value, warnings } = await solve(annuity(0.04), { 'solver.horizon': 200 });
  const lost = 1 - value * (1 - Math.exp(-0.01));
  expect(warnings.join()).toContain(`loses ${Math.round(100 * lost)}% of its worth`);
  expect((await solve(annuity(0.06))).warnings.join()).toMatch(/reward grows .* no finite total/);
  expect((await solve(annuity(0.01))).warnings).toEqual([]);
});

test('a regime that is a dead end from some states only gets a warning', async () => {
  const warningsUnder = async (moves) => {
    const model = walk({
      noise: { u: 'uniform' },
      state: { x: { initial: 0, next: 'if(n == 0, u, x)' } },
      regimes: { built: { from: 0, to: 1, initial: 0, moves } },
      allowed: 'to.built == 0 or x > 0.5',
      maximize: { running: 'built' },
      solver: { paths: 2000 },
    });
    return (await solve(model)).warnings.join();
  };
  expect(await warningsUnder('up')).toMatch(/At step 2 a regime leads to a dead end from some states/);
  expect(await warningsUnder('any')).toBe('');
});

describe('a NaN or an infinity stops the run, and is traced to its term, step and state', () => {
  const regimes = { on: { from: 0, to: 1, initial: 0 } };
  test.each([
    [{ maximize: { terminal: 'log(x)' } }, /maximize\.terminal.*step 4.*x = -/s],
    [{ maximize: { stop: 'max(sqrt(x), 1)', terminal: 0 } }, /maximize\.stop.*step \d.*x = -/s],
    [{ regimes, maximize: { running: 'x / on' } }, /maximize\.running.*step \d.*on = 0/s],
    [{ regimes, maximize: { switch: 'log(x + change.on)' } }, /maximize\.switch.*step \d.*x = /s],
    [{ state: { x: { initial: 1, drift: 0, volatility: 'sqrt(x)' } } }, /state\.x.*step \d.*x = -/s],
  ])('in %j', async (sections, message) => {
    await expect(solve(walk({ ...sections, solver: { paths: 2000 } }))).rejects.toThrow(message);
  });

  test('but not from a branch that is not taken', async () => {
    const { value } = await solve(walk({ maximize: { terminal: 'if(x > 0, sqrt(x)^2, x)' }, solver: { paths: 1e5 } }));
    expect(value).toBeCloseTo(1, 1);
  });
});

test('a model file that asks for many paths is fitted on paths, and not on as many points', async () => {
  const splitOf = async (set) => (await settingsOf('examples/tolling.yaml', set)).split;
  expect(await splitOf({})).toBe('cells');
  expect(await splitOf({ 'solver.paths': 600_000 })).toBe('blocks');
});
