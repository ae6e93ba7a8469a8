import { expect, test } from 'vitest';
import { policyOf, solve } from '../support/solve.js';

const small = { 'solver.paths': 512, 'evaluate.paths': 64 };

/** Four equal slices are best, and a fifth would be eaten if the bound allowed it. */
const cake = {
  time: { horizon: 4, steps: 4 },
  state: { cake: { initial: 1, next: 'cake - slice', range: [0, 1.5] } },
  controls: { slice: { min: 0, max: 'cake' } },
  maximize: { running: 'log(1 + slice)' },
};

test.each(['regress-later', 'kernel'])('under %s nobody eats more cake than is left', async (method) => {
  const run = await solve(cake, { ...small, 'solver.method': method });
  expect(run.value).toBeCloseTo(4 * Math.log(1.25), 3);
  expect(run.policy.value).toBeCloseTo(4 * Math.log(1.25), 3);
  expect((await policyOf(run))(3, [0.4]).control).toEqual([0.4]);
});

test('bounds are taken at the decision, and the control holds over its substeps', async () => {
  const model = {
    time: { horizon: 2, steps: 2, substeps: 4 },
    state: { x: { initial: 1, drift: 'u[0] + u[1]', volatility: 0, range: [0, 12] } },
    controls: { u: { size: 2, min: 0, max: ['x', '1 + t'] } },
    maximize: { terminal: 'x' },
  };
  // 1 + (1 + 1) = 3, and 3 + (3 + 2) = 8.
  const { value, policy } = await solve(model, small);
  expect([value, policy.value]).toEqual([expect.closeTo(8, 6), expect.closeTo(8, 6)]);
});

test('in continuous time a cap that binds everywhere gives its own closed form', async () => {
  const model = {
    time: { horizon: 'infinite', discountRate: 0.05 },
    state: { x: { initial: 1, drift: '-spent', volatility: 0, range: [0.5, 2] } },
    controls: { spent: { min: '0.001 * x', max: '0.02 * x' } },
    maximize: { running: 'sqrt(spent)' },
  };
  const run = await solve(model, { 'solver.paths': 64, 'evaluate.paths': 0 });
  expect(run.value).toBeCloseTo(Math.sqrt(0.02) / (0.05 + 0.02 / 2), 6);
  expect((await policyOf(run))(0, [1.5]).control[0]).toBeCloseTo(0.03, 12);
  await expect(solve(model, { 'controls.spent.max': '1 + t' })).rejects.toThrow(/controls\.spent.*depends on time/);
});

test.each([
  [{ 'controls.slice.min': 2 }, 'invalid-input', /controls\.slice\.max: 1 is below min, 2, at the start/],
  [{ 'controls.slice.max': 'log(cake - 2)' }, 'invalid-input', /controls\.slice\.max: this is NaN at the start/],
  [{ 'controls.slice.max': 'slice' }, 'invalid-input', /"slice" is a control/],
  [{ 'controls.slice.max': 'sqrt(cake - 0.5)' }, 'numerical', /the max of controls\.slice is NaN at step 3/],
  [{ 'controls.slice.min': 0.4 }, 'numerical', /controls\.slice has a max of .*, below its min of 0\.4, at step/],
])('%j is an error that names the bound', async (set, code, message) => {
  await expect(solve(cake, { ...small, ...set })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});
