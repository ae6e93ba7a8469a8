import { describe, expect, test } from 'vitest';
import { prepareJob } from '../../../src/methods/prepare.js';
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
  test('iterate on values in one or two factors with enough cells, and fit one path where nothing is random', async () => {
    expect((await settingsOf('examples/swing.yaml')).iteration).toBe('value');
    expect((await settingsOf('examples/swing.yaml', { 'solver.paths': 1000 })).iteration).toBe('pathwise');
    expect((await settingsOf('examples/american-put.yaml')).iteration).toBe('value');
    expect((await settingsOf('examples/max-call.yaml')).iteration).toBe('pathwise');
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
    expect((await settingsOf(walk({}))).memory).toBe('bridge');
    expect((await settingsOf(walk({ state: local }))).memory).toBe('store');
    expect((await settingsOf(walk({ state: local, solver: { paths: 2e7 } }))).memory).toBe('checkpoint');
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
  [{ controls: { u: { min: 0, max: 1 } }, solver: { method: 'switching' } }, /not controls\. Use "regress-later"/],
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
