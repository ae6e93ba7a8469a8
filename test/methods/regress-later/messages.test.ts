import { describe, expect, it } from 'vitest';
import { solve } from '../../support/solve.js';
import { bent } from './models.js';

describe('regress-later warnings', () => {
  it('names a range that the paths leave, and a wider one that ends the warning', async () => {
    const { warnings } = await solve(bent, { 'state.x.range': [0.2, 0.8] });
    const [, wider] = warnings[0].match(/^x spends \d+% .* Widen state\.x\.range from \[0\.2, 0\.8\] to (\[.*\])\.$/);
    expect((await solve(bent, { 'state.x.range': JSON.parse(wider) })).warnings).toEqual([]);
  });

  it('gives that warning once when the policy is simulated', async () => {
    const { warnings } = await solve(bent, { 'state.x.range': [0.2, 0.8], 'evaluate.paths': 512 });
    expect(warnings.filter((warning) => warning.includes('extrapolates'))).toEqual([
      expect.stringMatching(/^x spends/),
    ]);
  });

  it('points from badly conditioned monomials to orthonormal polynomials', async () => {
    const warningsOf = async (type) =>
      (await solve(bent, { 'time.steps': 1, 'solver.basis': { type, degree: 16 } })).warnings.join();
    expect(await warningsOf('polynomial')).toMatch(/badly conditioned.*type: orthonormal/);
    expect(await warningsOf('orthonormal')).toBe('');
  });

  it.each([
    [
      { 'solver.basis': { type: 'polynomial', degree: 2, features: ['x', '2 * x'] } },
      /repeat others.*remove a feature/,
    ],
    [
      { 'solver.measure': { type: 'gaussian', mean: -2, deviation: 0.2 }, 'solver.basis.degree': 2 },
      /Move solver.measure.mean/,
    ],
    [{ 'solver.basis': { type: 'polynomial', degree: 1 } }, /backward estimate.* is far from/],
  ])('speak up under %j', async (set, message) => {
    expect((await solve(bent, set)).warnings.join()).toMatch(message);
  });
});

describe('regress-later errors', () => {
  it.each([
    [{ basis: { type: 'local', degree: 2 } }, /basis.degree.*0 or 1/],
    [{ basis: { type: 'radial', degree: 2 } }, /radial basis has no degree/],
    [{ basis: { cells: [4, 4] } }, /2 numbers.*1 feature/],
    [
      { basis: { type: 'polynomial', degree: 16, features: ['x', 'x^3', 'sin(x)'] }, paths: 100 },
      /100 points cannot fit 969/,
    ],
    [
      { basis: { type: 'polynomial', degree: 16, features: ['x', 'x^3', 'sin(x)', 't'] } },
      /4,845 functions, past the limit/,
    ],
    [{ basis: { type: 'polynomial' }, split: 'cells' }, /solver.split.*Use blocks/],
    [{ basis: { features: ['x'] }, gram: 'exact' }, /solver.gram.*Use sampled/],
    [{ basis: { features: ['exp(x)'] }, expectation: 'closed-form' }, /Use quadrature/],
    [{ measure: 'uniform', refits: 2 }, /only a fitted measure/],
    [{ measure: { type: 'uniform', mean: 0 } }, /only a gaussian measure/],
    [{ iteration: 'pathwise', truncation: 5 }, /not truncated/],
    [{ controlVariate: true }, /simulates no paths/],
    [{ logarithmic: ['x'] }, /range above 0/],
    [{ logarithmic: ['wealth'] }, /no factor has this name/],
    [{ horizonTolerance: 0.1 }, /only an infinite horizon/],
  ])('refuse %j', async (solver, message) => {
    await expect(solve({ ...bent, solver })).rejects.toMatchObject({
      code: 'invalid-input',
      message: expect.stringMatching(message),
    });
  });

  it('send continuous time to vfr', async () => {
    const model = { ...bent, time: { horizon: 'infinite', discountRate: 0.1 }, minimize: { running: 'x^2' } };
    await expect(solve(model, { 'solver.method': 'regress-later' })).rejects.toThrow(/Use solver.method: vfr/);
  });

  it.each([
    [{ 'minimize.terminal': 'log(x)' }, /minimize.terminal is NaN at step 8.*x = -.*narrow the range/],
    [{ 'minimize.running': 'sqrt(u)' }, /minimize.running is NaN at step 7.*u = -1/],
    [{ 'minimize.stop': 'sqrt(x)' }, /minimize.stop is NaN at step 7/],
    [{ 'state.x.drift': 'u + log(x)' }, /next value of state.x is NaN at step 7/],
    [{ 'solver.basis.features': ['sqrt(x)'] }, /feature of solver.basis is NaN/],
    [{ regimes: { on: { from: 0, to: 1, initial: 0 } }, allowed: 'x < 2' }, /dead end.*narrow the ranges/],
  ])('blame the formula under %j', async (set, message) => {
    await expect(solve(bent, set)).rejects.toMatchObject({
      code: 'numerical',
      message: expect.stringMatching(message),
    });
  });
});
