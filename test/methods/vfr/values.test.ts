import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { policyOf, solve } from '../../support/solve.js';
import { chainSolution, fitOnly, gainFor, RATE, regulator, riccati, scatter, time, warped } from './models.js';

const WARPED = 'examples/warped-lq.yaml';
const GROWTH = 'examples/stochastic-growth.yaml';

async function warpedErrors(dimension, set = {}) {
  const run = await fitOnly(WARPED, { 'parameters.dimension': dimension, ...set });
  const policy = await policyOf(run);
  let [value, control] = [0, 0];
  for (const exact of scatter(100, dimension, 0.7).map(warped)) {
    const found = policy(0, exact.state);
    value = Math.max(value, Math.abs(found.value - exact.value));
    control = Math.max(control, ...exact.control.map((u, i) => Math.abs(found.control[i] - u)));
  }
  return { value, control, diagnostics: run.diagnostics };
}

describe('the warped linear-quadratic example', () => {
  test('matches its closed form in six dimensions, and finds the powers that undo the warp', async () => {
    const { value, control, diagnostics } = await warpedErrors(6);
    expect(value).toBeLessThan(1e-6);
    expect(control).toBeLessThan(1e-6);
    for (let i = 0; i < 6; i++) expect(diagnostics[`power of y[${i}]`]).toBeCloseTo(1 / (2 - 0.3 * i), 5);
  });

  test("gains from cubic terms, then from the paper's search for powers, within the error estimate", async () => {
    const small = { 'solver.paths': 256 };
    const plain = await warpedErrors(3, { ...small, 'solver.rounds': 0 });
    const cubic = await warpedErrors(3, { ...small, 'solver.rounds': 1, 'solver.basis.powers': 1 });
    const searched = await warpedErrors(3, { ...small, 'solver.basis.refine': false });
    expect(cubic.control).toBeLessThan(plain.control / 2);
    expect(searched.control).toBeLessThan(1e-5);
    for (const { value, diagnostics } of [plain, cubic]) {
      expect(diagnostics.heuristicErrorEstimate).toBeGreaterThan(value);
      expect(diagnostics.heuristicErrorEstimate).toBeLessThan(300 * value);
    }
  });

  test('needs no search when the right powers are given as a formula', async () => {
    const { value, diagnostics } = await warpedErrors(3, { 'solver.basis.powers': '1 / power', 'solver.paths': 100 });
    expect(value).toBeLessThan(1e-7);
    expect(diagnostics.regressorRounds).toBe(0);
  });
});

describe('the stochastic growth example', () => {
  const consumed = (RATE + 0.64 * 0.08) / 0.36 + (0.64 * 0.1 ** 2) / 2;
  const exact = (capital, productivity) =>
    consumed ** -0.36 * (capital ** 0.64 / 0.64 + 1 / RATE + (productivity - 1) / (RATE + 0.5));

  test('matches its closed form', async () => {
    const policy = await policyOf(await fitOnly(GROWTH));
    for (const [a, b] of scatter(30, 2, 1)) {
      const state = [6.5 + 5.5 * a, 1 + 0.25 * b];
      expect(policy(0, state).value).toBeCloseTo(exact(state[0], state[1]), 6);
      expect(policy(0, state).control[0]).toBeCloseTo(consumed * state[0], 6);
    }
  });

  test('without a range, and far from the steady state, gets one that holds it', async () => {
    const capital = {
      initial: 0.4,
      drift: 'capital^share - wear * capital - consumption',
      volatility: 'risk * capital',
    };
    const { value, diagnostics } = await fitOnly(GROWTH, { state: { capital }, correlation: [] });
    expect(value).toBeCloseTo(exact(0.4, 1), 5);
    expect(diagnostics['lowest capital']).toBeGreaterThan(0);
    expect(diagnostics['highest capital']).toBeGreaterThan((0.08 + consumed) ** (-1 / 0.64));
  });
});

test('any scalar regulator, stable or not, matches the Riccati solution', async () => {
  const hundredths = (min, max) => fc.integer({ min, max }).map((n) => n / 100);
  const property = fc.asyncProperty(hundredths(-200, 200), hundredths(0, 60), async (pull, volatility) => {
    const { value } = await fitOnly(regulator({ drift: `${pull} * x + u`, volatility }), { 'solver.paths': 64 });
    expect(value).toBeCloseTo(gainFor(pull) * (0.25 + volatility ** 2 / RATE), 5);
  });
  await fc.assert(property, { seed: 1, numRuns: 10 });
});

describe('a full covariance matrix', () => {
  const p = riccati(
    [
      [0, 1],
      [0.5, -0.3],
    ],
    [[0], [1]],
  );
  const exact = (covariance) => 0.25 * p.get(0, 0) + p.mmul(new Matrix(covariance)).trace() / RATE;
  const model = (x, v, rest) => ({
    time,
    state: {
      x: { initial: 0.5, drift: 'v', range: [-1, 1], ...x },
      v: { initial: 0, drift: '0.5 * x - 0.3 * v + u', range: [-1, 1], ...v },
    },
    controls: { u: { min: -20, max: 20 } },
    minimize: { running: 'x^2 + v^2 + u^2' },
    solver: { paths: 128 },
    ...rest,
  });

  test('from a correlation', async () => {
    const correlation = [{ between: ['x', 'v'], value: -0.6 }];
    const { value } = await fitOnly(model({ volatility: 0.1 }, { volatility: 0.2 }, { correlation }));
    expect(value).toBeCloseTo(
      exact([
        [0.01, -0.012],
        [-0.012, 0.04],
      ]),
      5,
    );
  });

  test('from shared noises', async () => {
    const noise = { a: 'normal', b: 'normal' };
    const { value } = await fitOnly(model({ diffusion: { a: 0.1 } }, { diffusion: { a: 0.2, b: 0.1 } }, { noise }));
    expect(value).toBeCloseTo(
      exact([
        [0.01, 0.02],
        [0.02, 0.05],
      ]),
      5,
    );
  });
});

describe('agrees with a fine Markov chain', () => {
  const within = (bound) => (x) => Math.min(Math.max(x, -bound), bound);
  const quadratic = (x, u) => x * x + u * u;
  test.each([
    { name: 'where bounds bind', control: { min: -0.5, max: 0.5 }, best: (slope) => within(0.5)(-slope / 2) },
    {
      name: 'with listed controls',
      control: { values: [-1, 0, 1] },
      best: (slope) => within(1)(Math.round(-slope / 2)),
    },
    {
      name: 'with a cost that is not quadratic',
      control: { min: -3, max: 3 },
      best: (slope) => within(3)(-Math.asinh(slope / 2)),
      running: 'x^2 + exp(u) + exp(-u)',
      cost: (x, u) => x * x + 2 * Math.cosh(u),
    },
  ])('$name', async ({ control, best, running, cost = quadratic }) => {
    const reference = chainSolution(best, cost);
    const policy = await policyOf(await fitOnly(regulator({}, control, running)));
    for (const x of [-1.5, -0.8, 0, 0.3, 1.2]) {
      expect(policy(0, [x]).value / reference(x).value).toBeCloseTo(1, 3);
      expect(policy(0, [x]).control[0]).toBeCloseTo(reference(x).control, 2);
    }
  });
});

test.each([
  [2, 0.1, [0.1, 10]],
  [5, 0.1, [0.1, 10]],
  [10, 0.1, [0.5, 4]],
  [0.5, 0.05, undefined],
])(
  "Merton's investor, with risk aversion %d, holds the known shares in and beyond the range",
  async (aversion, rate, range) => {
    const run = await fitOnly({
      time: { ...time, discountRate: rate },
      state: {
        wealth: {
          initial: 1,
          drift: '(0.03 + 0.05 * risky) * wealth - spent',
          volatility: '0.2 * risky * wealth',
          range,
        },
      },
      controls: { risky: { min: 0, max: 3 }, spent: { min: 0.001, max: 5 } },
      maximize: { running: `spent^(${1 - aversion}) / (${1 - aversion})` },
    });
    const risky = 0.05 / (aversion * 0.2 ** 2);
    const spent = (rate - (1 - aversion) * (0.03 + (0.05 * risky) / 2)) / aversion;
    expect(run.value * (1 - aversion) * spent ** aversion).toBeCloseTo(1, 5);
    const policy = await policyOf(run);
    for (const wealth of [2, 16]) {
      const { control } = policy(0, [wealth]);
      expect(control[0]).toBeCloseTo(risky, 5);
      expect(control[1]).toBeCloseTo(wealth * spent, 5);
    }
    // The boldest owes much of that value to riches at which the cap on spending binds.
    expect(run.warnings).toEqual(aversion < 1 ? [expect.stringMatching(/may be off by.*bound on a control/)] : []);
  },
);

test.each([
  ['is unstable', 3, 0, undefined],
  ['oscillates', -4, -0.1, undefined],
  ['is free, so that the pilot strays', 0, 0, undefined],
  [
    'crosses an edge and returns',
    0,
    0,
    [
      [-1, 3],
      [-1, 2],
    ],
  ],
])('a position and its velocity, where the position %s', async (_, spring, friction, ranges) => {
  const run = await fitOnly({
    time,
    state: {
      x: { initial: 0.5, drift: 'v', volatility: 0, range: ranges?.[0] },
      v: { initial: 0, drift: `${spring} * x + ${friction} * v + u`, volatility: 0.2, range: ranges?.[1] },
    },
    controls: { u: { min: -20, max: 20 } },
    minimize: { running: 'x^2 + v^2 + u^2' },
  });
  // The Riccati equation of a quadratic value, iterated as a differential equation until it rests.
  let [xx, xv, vv] = [0, 0, 0];
  for (let step = 0; step < 100_000; step++) {
    xx += 0.01 * (1 + 2 * spring * xv - xv * xv - RATE * xx);
    xv += 0.01 * (xx + spring * vv + friction * xv - xv * vv - RATE * xv);
    vv += 0.01 * (1 + 2 * xv + 2 * friction * vv - vv * vv - RATE * vv);
  }
  expect(run.value).toBeCloseTo(xx * 0.5 ** 2 + (vv * 0.2 ** 2) / RATE, 5);
});

test('without controls, the value is the discounted expectation', async () => {
  const { value } = await fitOnly({
    time,
    state: {
      x: { initial: 0, process: 'ou', reversion: 0.5, mean: 0, volatility: 0.5 },
      price: { initial: 2, process: 'gbm', growth: -0.02, volatility: 0.1 },
    },
    maximize: { running: 'x^2 + price' },
  });
  expect(value).toBeCloseTo(0.25 * (1 / RATE - 1 / (RATE + 1)) + 2 / (RATE + 0.02), 4);
});

test.each([0.5, 0.1])('the simulated policy costs what an Euler chain with the time step %d does', async (step) => {
  const set = { 'solver.timeStep': step, 'solver.paths': 32, 'solver.horizonTolerance': 1e-4, 'evaluate.paths': 400 };
  const { policy, settings } = await solve(regulator(), set);
  const [gain, discount] = [gainFor(0), Math.exp(-RATE * step)];
  const squares = (0.25 + (0.09 * step * discount) / (1 - discount)) / (1 - discount * (1 - gain * step) ** 2);
  expect(settings.solver.timeStep).toBe(step);
  expect(policy.stderr).toBeLessThan(0.03);
  expect(Math.abs(policy.value - (1 + gain ** 2) * step * squares)).toBeLessThan(4 * policy.stderr);
});
