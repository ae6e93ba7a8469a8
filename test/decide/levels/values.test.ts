import { expect, test } from 'vitest';
import { normalCdf } from '../../../src/formula/scalar-functions.js';
import { policyOf, solve } from '../../support/solve.js';

const shock = { initial: 0, process: 'ou', reversion: 4, mean: 0, volatility: 0.8 };
const sizes = {
  solver: { paths: 200 },
  evaluate: { paths: 2000, baselines: false },
  bound: { paths: 100, innerPaths: 8 },
};
const store = (level, rest = {}) => ({
  time: { horizon: 1, steps: 10, discountRate: 0.05 },
  state: { shock },
  define: { price: '(20 + 4 * cos(7 * t)) * exp(shock)' },
  maximize: { switch: '-price * change.level - 0.3 * abs(change.level)' },
  ...sizes,
  ...rest,
  regimes: { level: { from: 0, to: 6, initial: 1, ...level }, ...rest.regimes },
});
const CONTINUOUS = { change: { min: -2, max: 1 } };

function expectWorth({ value, policy, bound }, best, share) {
  const slack = share * Math.abs(best);
  expect(Math.abs(value - best)).toBeLessThan(0.02 * Math.abs(best));
  expect(Math.abs(policy.value - best)).toBeLessThan(slack + 3 * policy.stderr);
  expect(Math.abs(bound.value - best)).toBeLessThan(slack + 3 * bound.stderr);
}

// Where every limit is a whole number, so is a best move, and the discrete axis has the same value.
test.each([
  ['a final level', { final: 3 }, {}],
  [
    'a cost of holding over substeps',
    {},
    { 'solver.paths': 2000, 'time.substeps': 3, 'maximize.running': '-0.4 * level * price' },
  ],
  ['a sale of the whole store', {}, { 'maximize.stop': '0.9 * price * level + 6 * (1 - t)' }],
  ['a least withdrawal', { final: 0 }, { allowed: 'change.level >= 0 or change.level <= -2' }],
  [
    'a mode that costs to change',
    {},
    {
      'regimes.filling': { from: 0, to: 1, initial: 0 },
      allowed: 'if(to.filling, change.level >= 0, change.level <= 0)',
      'maximize.switch': '-price * change.level - 2 * abs(change.filling)',
    },
  ],
])('a store in whole numbers with %s is worth the same on either kind of axis', async (_, level, set) => {
  const discrete = await solve(store({ ...level, moves: [-2, -1, 0, 1] }), set);
  const continuous = await solve(store({ ...level, ...CONTINUOUS }), set);
  expectWorth(continuous, discrete.policy.value, 0.002);
  expect(Math.abs(continuous.value / discrete.value - 1)).toBeLessThan(0.002);
});

const draws = { noise: { z: 'normal' }, state: { x: { initial: 0, next: 'z' } } };
const roomy = { from: -100, to: 100, initial: 0, change: { min: -5, max: 5 } };

test('a cost that is quadratic in the move is met between the limits', async () => {
  // Each date after the first earns the most of x c - c², which is x² / 4.
  const model = store(roomy, {
    ...draws,
    time: { horizon: 1, steps: 5 },
    define: {},
    maximize: { switch: 'x * change.level - change.level^2' },
  });
  const result = await solve(model, { 'regimes.level.change': { min: -2, max: 2 } });
  expectWorth(result, 1, 0.005);
});

test('a move that follows a random demand lands on it exactly', async () => {
  const model = store(roomy, {
    ...draws,
    time: { horizon: 1, steps: 5 },
    define: {},
    maximize: {},
    minimize: { switch: 'abs(change.level - x) - abs(x)' },
  });
  const result = await solve(model, { maximize: null });
  expect((await policyOf(result))(2, [0.731], [12.5]).regime[0]).toBeCloseTo(13.231, 12);
  expectWorth(result, -4 * Math.sqrt(2 / Math.PI), 0.005);
});

test("a swing with no binding volume has Black's value and delta, and the forward's intrinsic value", async () => {
  const { policy, intrinsic, sensitivities } = await solve({
    time: { horizon: 1, steps: 5 },
    state: { stock: { initial: 100, process: 'gbm', growth: 0, volatility: 0.2 } },
    regimes: { taken: { from: 0, to: 2, initial: 0, change: { min: 0, max: 0.37 } } },
    maximize: { switch: 'change.taken * stock - 95 * change.taken' },
    solver: { paths: 200 },
    evaluate: { paths: 4000, sensitivities: ['stock'], sensitivityPaths: 4000 },
  });
  const deviations = [0, 1, 2, 3, 4].map((n) => 0.2 * Math.sqrt(n / 5));
  const total = (of) => deviations.reduce((sum, s) => sum + 0.37 * of(Math.log(100 / 95) / s + s / 2, s), 0);
  const calls = total((d, s) => 100 * normalCdf(d) - 95 * normalCdf(d - s));
  expect(Math.abs(policy.value - calls)).toBeLessThan(3 * policy.stderr + 1e-3);
  expect(intrinsic.value).toBeCloseTo(5 * 5 * 0.37, 1);
  expect(Math.abs(sensitivities[0].value - total(normalCdf))).toBeLessThan(3 * sensitivities[0].stderr);
});

test('on a grid far too coarse, the bound still lies above the optimum', async () => {
  const { policy } = await solve(store({ moves: [-2, -1, 0, 1] }));
  const { value, bound } = await solve(store(CONTINUOUS), { 'solver.levels': 5, 'bound.paths': 400 });
  expect(value).toBeLessThan(0.99 * policy.value);
  expect(bound.value).toBeGreaterThan(policy.value - 3 * Math.hypot(bound.stderr, policy.stderr));
});

test('the learned basis finds the same value, and any task gives the same bits from a cold start', async () => {
  const model = store({ ...CONTINUOUS, final: 3, next: '0.99 * level' });
  const cells = await solve(model, { 'solver.levels': 13 });
  expectWorth(
    await solve(model, { 'solver.paths': 2000, 'solver.levels': 13, 'solver.basis': { type: 'learned', width: 16 } }),
    cells.policy.value,
    0.005,
  );
  const small = {
    'time.steps': 3,
    solver: { paths: 100, levels: 5 },
    evaluate: { paths: 64 },
    bound: { paths: 16, innerPaths: 4 },
  };
  expect((await solve(model, small, { dropCaches: true })).digest).toBe((await solve(model, small)).digest);
});

test('a store that moves by a fraction of a spacing is not blurred by the grid', async () => {
  const slow = { to: 40, initial: 20 };
  const set = {
    'time.steps': 30,
    'maximize.terminal': '22 * level - 0.5 * (level - 20)^2',
    bound: null,
    'evaluate.paths': 0,
  };
  const discrete = await solve(store({ ...slow, moves: [-2, -1, 0, 1] }), set);
  const { value } = await solve(store({ ...slow, ...CONTINUOUS }), { ...set, 'solver.levels': 16 });
  expect(Math.abs(value / discrete.value - 1)).toBeLessThan(0.004);
});

test('a tolerance refines the grid until the interval is that narrow', async () => {
  const calm = { 'state.shock.volatility': 0.02, bound: null, evaluate: { baselines: false } };
  const result = await solve(store({ change: { min: -0.47, max: 0.31 }, next: '0.97 * level' }), {
    ...calm,
    solver: { tolerance: '0.05%' },
  });
  const { low, high } = result.interval;
  expect(result.settings.solver.levels[0]).toBeGreaterThan(result.job.model.axes[0].size);
  expect(high - low).toBeLessThan(0.0005 * high);
  expect(result.warnings).toEqual([]);
});

test('where two axes rule out cells of their grid together, the bound stays near the value of whole lots', async () => {
  const cascade = (level, lower, rest) =>
    store(
      { ...level, initial: 6, final: [2, 6] },
      {
        ...rest,
        regimes: { lower: { from: 0, to: 3, initial: 0, final: [2, 3], ...lower } },
        maximize: { switch: '-price * (1.6 * change.level + 0.6 * change.lower)' },
      },
    );
  const released = '-change.level - change.lower';
  const lots = await solve(cascade({ moves: [-2, -1, 0] }, {}, { allowed: `${released} >= 0 and ${released} <= 1` }));
  const { bound } = await solve(
    cascade({ change: { min: -2, max: 0 } }, { change: { min: '-change.level - 1', max: '-change.level' } }),
    { 'solver.levels': [14, 8] },
  );
  expect(bound.value).toBeGreaterThan(lots.policy.value - 3 * Math.hypot(bound.stderr, lots.policy.stderr));
  expect(bound.value).toBeLessThan(1.02 * lots.policy.value);
});
