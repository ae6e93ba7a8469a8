import { describe, expect, it } from 'vitest';
import { prepareJob } from '../../../src/engine/prepare.js';
import { policyOf, solve, sourceOf } from '../../support/solve.js';
import { bent, bentValue } from './models.js';

const exact = bentValue();
const errorOf = ({ value }) => Math.abs(value / exact - 1);

describe('regress-later settings', () => {
  it.each([
    [{}, 0.002],
    [{ split: 'blocks', sampling: 'random' }, 0.002],
    [{ basis: { type: 'local', degree: 0, cells: 200 } }, 0.005],
    [{ basis: { features: ['x + t'] } }, 0.002],
    [{ expectation: 'quadrature' }, 0.002],
    [{ basis: { type: 'polynomial', degree: 8 }, measure: { type: 'gaussian', mean: 0.3, deviation: 0.7 } }, 0.01],
    [{ basis: { type: 'orthonormal', degree: 10 } }, 0.01],
    [{ basis: { type: 'orthonormal', degree: 4 }, measure: 'fitted' }, 0.01],
    [{ basis: { type: 'radial' } }, 0.002],
    [{ gram: 'exact', paths: 16384, basis: { cells: 32 } }, 0.01],
    [{ gram: 'exact', paths: 32768, basis: { type: 'orthonormal', degree: 6 }, measure: 'gaussian' }, 0.03],
    [{ iteration: 'pathwise' }, 0.005],
    [{ iteration: 'pathwise', controlVariate: false, paths: 16384, basis: { cells: 16 } }, 0.03],
  ])('agree with a grid under %j', async (solver, tolerance) => {
    expect(errorOf(await solve({ ...bent, solver }))).toBeLessThan(tolerance);
  });

  it('gain from refitting the measure when the basis is poor', async () => {
    const basis = { type: 'polynomial', degree: 2 };
    const [uniform, fitted] = [
      await solve({ ...bent, solver: { basis } }),
      await solve({ ...bent, solver: { basis, refits: 2 } }),
    ];
    expect(errorOf(fitted)).toBeLessThan(errorOf(uniform) / 5);
    expect(fitted.convergence.values).toHaveLength(3);
    expect(fitted.convergence.values[2]).toBeLessThan(fitted.convergence.values[0]);
    expect((await policyOf(fitted))(1, [2.5]).coverage).toBe('outside');
  });

  it('give the same fit by blocks as by cells', async () => {
    const [blocks, cells] = [
      await solve(bent, { 'solver.split': 'blocks' }),
      await solve(bent, { 'solver.split': 'cells' }),
    ];
    expect(blocks.value).toBeCloseTo(cells.value, 8);
  });

  it.each([{ split: 'cells' }, { split: 'blocks', iteration: 'pathwise', refits: 1 }])(
    'give the same digest on cold workers under %j',
    async (own) => {
      const model = { ...bent, time: { horizon: 1, steps: 2 }, solver: { ...own, paths: 6000, basis: { cells: 20 } } };
      const warm = await solve(model);
      expect((await solve(model, {}, { dropCaches: true })).digest).toBe(warm.digest);
      expect((await solve(model, { 'solver.seed': 2 })).digest).not.toBe(warm.digest);
    },
  );

  it('truncate the value at a given bound, and at those that the formulas prove', async () => {
    expect((await policyOf(await solve(bent, { 'solver.truncation': 2 })))(0, [2.5]).value).toBe(2);
    // A parabola through a narrow spike dips below zero, which a cost cannot.
    const spike = { ...bent, minimize: { terminal: 'abs(x) < 0.2' }, solver: { basis: { degree: 2 } } };
    const valueAt = async (truncation) =>
      (await policyOf(await solve(spike, { 'solver.truncation': truncation })))(7, [3]).value;
    expect(await valueAt(false)).toBeLessThan(0);
    expect(await valueAt(true)).toBe(0);
  });

  it.each(['examples/doorways.yaml', 'examples/merton.yaml', 'examples/linear-quadratic-5d.yaml'])(
    'give the same plan when handed back, for %s',
    async (file) => {
      const job = await prepareJob(await sourceOf(file));
      expect((await prepareJob(await sourceOf(file, { solver: job.settings.solver }))).plan).toEqual(job.plan);
    },
  );
});
