import { describe, expect, test } from 'vitest';
import { fitOnly, regulator, time } from './models.js';

const failure = (code, message) => ({ code, message: expect.stringMatching(message) });

describe('a run that cannot be trusted fails, with the cause and the remedy', () => {
  const small = { 'solver.paths': 64 };

  test('controls too weak to hold an unstable state', async () => {
    const run = fitOnly(regulator({ drift: '2 * x + u' }, { min: -0.1, max: 0.1 }), small);
    await expect(run).rejects.toMatchObject(
      failure('numerical', /diverges.*out of the range at the \w+ edge of x.*Widen/),
    );
  });

  test('a range without the state to which the policy steers', async () => {
    const run = fitOnly(regulator({ initial: 1.5, range: [1, 2] }), small);
    await expect(run).rejects.toMatchObject(
      failure('numerical', /out of the range at the low edge of x \(1\)\. Widen/),
    );
  });

  test('a slow outward drift, only if the value hangs on that edge', async () => {
    const drifting = (high) => ({
      time,
      state: { x: { initial: 0, drift: 0.04, volatility: 0, range: [-0.5, high] } },
      maximize: { running: 'cos(x)' },
    });
    await expect(fitOnly(drifting(0.5))).rejects.toMatchObject(failure('numerical', /high edge of x \(0.5\)/));
    const { value, warnings } = await fitOnly(drifting(6));
    expect(value).toBeCloseTo(0.05 / (0.05 ** 2 + 0.04 ** 2), 1);
    expect(warnings.join()).toMatch(/high edge of x \(6\)/);
  });

  test('unstable local fits, which more neighbours cure', async () => {
    const few = { 'solver.neighbours': 14 };
    const pendulum = {
      time,
      state: {
        x: { initial: 0.5, drift: 'v', volatility: 0, range: [-1, 1] },
        v: { initial: 0, drift: '3 * sin(x) + u', volatility: 0.2, range: [-2, 2] },
      },
      controls: { u: { min: -20, max: 20 } },
      minimize: { running: 'x^2 + v^2 + u^2' },
    };
    await expect(fitOnly(pendulum, { ...few, 'solver.rounds': 0 })).rejects.toMatchObject(
      failure('numerical', /diverges.*unstable\. Raise solver.neighbours/),
    );
    // With x for sin(x), the Riccati equation gives 5.72; the true pull is a little weaker.
    const { value, diagnostics } = await fitOnly(pendulum, few);
    expect(diagnostics.neighboursRaisedTo).toBe(84);
    expect(value).toBeGreaterThan(5.4);
    expect(value).toBeLessThan(5.72);
  });

  test('too few iterations', async () => {
    const run = fitOnly(regulator(), { ...small, 'solver.maxIterations': 2, 'solver.rounds': 0 });
    await expect(run).rejects.toMatchObject(
      failure('numerical', /not converged after 2 iterations.*solver.maxIterations/),
    );
  });

  test('a singular local fit', async () => {
    const set = { 'parameters.dimension': 2, 'solver.neighbours': 6, 'solver.rounds': 0, 'solver.paths': 1024 };
    const run = fitOnly('examples/warped-lq.yaml', set);
    await expect(run).rejects.toMatchObject(
      failure('numerical', /singular at a point, where y\[0\] = .*Raise solver.neighbours/),
    );
  });

  test.each([
    [regulator({}, undefined, 'log(x) + u^2'), /minimize.running is NaN at a point, where x = -/],
    [regulator({ drift: 'sqrt(x) + u' }), /the drift of state.x is NaN at a point, where x = -/],
    [regulator({ volatility: 'sqrt(x)' }), /the variance of state.x is NaN/],
  ])('a formula that is not defined on the whole range: %#', async (model, message) => {
    await expect(fitOnly(model, small)).rejects.toMatchObject(failure('numerical', message));
  });
});

test.each([
  [{ 'time.step': 0.1, 'solver.method': 'vfr' }, /needs continuous time.*regress-later/],
  [{ 'time.discountRate': 0 }, /discount/],
  [{ regimes: { level: { from: 0, to: 1, initial: 0 } } }, /no regimes.*time.step/],
  [{ 'minimize.stop': 1 }, /stopping problems.*time.step/],
  [{ 'minimize.running': 't * x^2' }, /depends on time/],
  [{ 'state.y': { size: 12, initial: 0, drift: 0, volatility: 1 } }, /at most 12 factors/],
  [{ 'solver.neighbours': 2 }, /solver.neighbours.*singular/],
  [{ 'solver.neighbours': 40, 'solver.paths': 40 }, /at most 39 neighbours/],
  [{ 'solver.neighbours': 1000, 'solver.paths': 100_000 }, /at most 20,000 points/],
  [{ 'solver.basis.powers': 0.5 }, /range of x reaches 0/],
  [{ 'solver.basis.powers': [1, 1] }, /2 powers for 1 factor/],
  [{ 'solver.basis': { degree: 2, cubics: 1 } }, /no cubic terms/],
  [{ 'solver.timeStep': 1e-9 }, /longer step/],
])('%j is refused before any work', async (set, message) => {
  await expect(fitOnly(regulator(), set)).rejects.toMatchObject(failure('invalid-input', message));
});

test('a poor fit, and an initial state outside the range, each earn a warning', async () => {
  const poor = await fitOnly('examples/warped-lq.yaml', {
    'parameters.dimension': 3,
    'solver.rounds': 0,
    'solver.paths': 64,
  });
  expect(poor.warnings.join()).toMatch(/heuristic error estimate is .*raise solver.paths/);
  expect((await fitOnly(regulator({ initial: 3 }))).warnings.join()).toMatch(/initial x lies outside its range/);
  expect((await fitOnly(regulator())).warnings).toEqual([]);
});
