import { describe, expect, it } from 'vitest';
import { policyOf, solve } from '../../support/solve.js';
import { bent, bentGrid, bentValue, unbounded, unboundedValue, unstable, unstableValue } from './models.js';
import { gridValue, linspace, riccati } from './references.js';

const evaluate = { paths: 0 };
const expectNear = (value: number, exact: number, share = 0.002) =>
  expect(Math.abs(value / exact - 1)).toBeLessThan(share);

describe('regress-later on other kinds of model', () => {
  it('chooses from a list', async () => {
    const solved = await solve(bent, { 'controls.u': { values: [-1, 0, 0.4] } });
    expectNear(solved.value, bentValue({ controls: [-1, 0, 0.4] }));
    expect((await policyOf(solved))(0, [-2]).control).toEqual([0.4]);
  });

  it('finds a range for an unstable factor', async () => {
    expectNear((await solve(unstable)).value, unstableValue());
  });

  it('is as precise between bounds that stand for none', async () => {
    expectNear((await solve(unbounded)).value, unboundedValue());
  });

  it('sizes cells by the noise when most controls end on a clamp', async () => {
    const basisUnder = async (max) => {
      const set = { 'time.steps': 2, 'time.horizon': 2, 'controls.u': { min: -max, max }, evaluate };
      return (await solve('examples/doorways.yaml', set)).settings.solver.basis;
    };
    expect(await basisUnder(1000)).toEqual(await basisUnder(10));
  });

  it('finds the higher of several peaks', async () => {
    const solved = await solve({
      time: { horizon: 1, steps: 1 },
      state: { x: { initial: 0, drift: 'u', volatility: 0.1, range: [-4, 4] } },
      controls: { u: { min: -3, max: 3 } },
      maximize: { running: '-u^2 / 100', terminal: 'exp(-4 * (x + 0.3)^2) + 1.3 * exp(-8 * (x - 2)^2)' },
      evaluate,
    });
    const decide = await policyOf(solved);
    expect(decide(0, [0]).control[0]).toBeCloseTo(2, 1);
    expect(decide(0, [-2]).control[0]).toBeCloseTo(1.7, 1);
  });

  it('leaves the quadratic basis when bounds bind', async () => {
    const solved = await solve(bent, { 'state.x.drift': 'u + x' });
    expect(solved.settings.solver.basis.type).toBe('local');
    expectNear(solved.value, bentValue({ mean: (x, u) => x + (u + x) / 8 }));
  });

  it('finds a range where a good policy goes, far inside what the controls reach', async () => {
    const { range, ...x } = bent.state.x;
    const solved = await solve({ ...bent, state: { x }, controls: { u: { min: -30, max: 30 } } });
    expectNear(solved.value, bentValue({ controls: linspace(-4, 4, 201) }));
    const decide = await policyOf(solved);
    expect([1.5, 8].map((x) => decide(4, [x]).coverage)).toEqual(['inside', 'outside']);
  });

  it.each(['value', 'pathwise'])('switches and stops beside the control, by %s iteration', async (iteration) => {
    const solved = await solve({
      ...bent,
      time: { horizon: 1, steps: 8, discountRate: 0.2 },
      state: { x: { ...bent.state.x, drift: 'on * u + sin(x)' } },
      regimes: { on: { from: 0, to: 1, initial: 0 } },
      minimize: { running: 'u^2 + x^2 + 0.1 * on', terminal: 'x^2', switch: 0.05, stop: 2 },
      solver: { iteration },
    });
    const exact = gridValue({
      ...bentGrid,
      regimes: 2,
      discount: Math.exp(-0.2 / 8),
      mean: (x, u, on) => bentGrid.mean(x, on * u),
      running: (x, u, _, on) => bentGrid.running(x, u) - (0.1 * on) / 8,
      switchAmount: -0.05,
      stop: () => -2,
    });
    expectNear(solved.value, -exact(0.5), 0.005);
    const decide = await policyOf(solved);
    expectNear(decide(0, [0], [1]).value, -exact(0, 1), 0.005);
    expect(decide(0, [0.5])).toMatchObject({ stop: false, regime: [1] });
    expect(decide(0, [2])).toMatchObject({ stop: true, value: 2 });
  });

  it('keeps to "allowed" and "final"', async () => {
    const { value } = await solve({
      time: { horizon: 4, steps: 4 },
      regimes: { stock: { from: 0, to: 3, initial: 0, moves: [-1, 0, 1], final: 0 } },
      allowed: 'n != 1 or change.stock == 0',
      controls: { u: { min: 0, max: 5 } },
      maximize: { running: '2 * stock * u - u^2' },
      evaluate,
    });
    // The stock is 1, 1, 1 and 0, and earns its square.
    expect(value).toBeCloseTo(3, 8);
  });

  it('takes a uniform noise by quadrature', async () => {
    const solved = await solve({
      time: { horizon: 1, steps: 1 },
      noise: { demand: 'uniform' },
      state: { left: { initial: 0, next: 'order - demand', range: [-1, 1] } },
      controls: { order: { min: 0, max: 1 } },
      minimize: { terminal: 'max(left, 0) + 3 * max(-left, 0)' },
      evaluate,
    });
    // The newsvendor orders up to the quantile 3 / 4.
    expectNear(solved.value, 3 / 8);
    expect((await policyOf(solved))(0, [0]).control[0]).toBeCloseTo(0.75, 1);
  });

  it('holds the control over substeps, and cuts an infinite horizon', async () => {
    const [dt, rate] = [0.25, 0.5];
    const solved = await solve({
      time: { horizon: 'infinite', step: 2 * dt, substeps: 2, discountRate: rate },
      state: { x: { initial: 1, drift: 'u', volatility: 1, range: [-5, 5] } },
      controls: { u: { min: -50, max: 50 } },
      minimize: { running: 'u^2 + if(mod(k, 2) == 0, x^2, 0)' },
      evaluate,
    });
    const effort = dt * (1 + Math.exp(-rate * dt));
    const exact = riccati({
      steps: 200,
      discount: Math.exp(-2 * rate * dt),
      A: [[1]],
      B: [[2 * dt]],
      Q: [[dt]],
      R: [[effort]],
      G: [[0]],
      covariance: [[2 * dt]],
    });
    expectNear(solved.value, exact.value([1]), 2e-4);
  });

  it('lets a control set the discount rate', async () => {
    const { value } = await solve({
      time: { horizon: 1, steps: 2, discountRate: 'u' },
      state: { x: { initial: 1, drift: 0, volatility: 1 } },
      controls: { u: { min: 0.1, max: 0.4 } },
      minimize: { terminal: 'x^2' },
      solver: { iteration: 'pathwise', basis: { degree: 2 } },
      evaluate,
    });
    expect(value).toBeCloseTo(2 * Math.exp(-0.4), 6);
  });

  it('prices the American put, with no control at all', async () => {
    const { value } = await solve('examples/american-put.yaml', { solver: { method: 'regress-later' }, evaluate });
    expectNear(value, 4.4778, 5e-4);
  });

  it('solves three factors by polynomials where the paths go', async () => {
    const solved = await solve({
      ...bent,
      state: { x: { ...bent.state.x, size: 3 } },
      controls: { u: { size: 3, min: -1, max: 1 } },
      minimize: { running: 'dot(u, u) + dot(x, x)', terminal: 'dot(x, x)' },
      solver: { paths: 1024 },
    });
    expect(solved.settings.solver).toMatchObject({ measure: 'fitted', basis: { type: 'polynomial' } });
    expectNear(solved.value, 3 * bentValue(), 0.02);
  });
});
