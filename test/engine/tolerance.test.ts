import { expect, test } from 'vitest';
import { engine } from '../../src/engine/engine.js';
import { FittedPolicy } from '../../src/engine/fitted-policy.js';
import { prepareJob } from '../../src/engine/prepare.js';
import { verdict } from '../../src/report/findings.js';
import { encodeJob } from '../../src/stage/codec.js';
import { LATTICE_ERROR, latticePut, put } from '../evaluate/references.js';
import { solve, sourceOf } from '../support/solve.js';

const quick = { 'evaluate.baselines': false };

function expectMet({ interval, warnings }, width) {
  const exact = latticePut();
  expect(interval.high - interval.low).toBeLessThanOrEqual(width);
  expect(interval.low - LATTICE_ERROR - width / 2).toBeLessThan(exact);
  expect(interval.high + LATTICE_ERROR + width / 2).toBeGreaterThan(exact);
  expect(warnings).toEqual([]);
}

test('a coarse fit is refined until the interval is narrow, and the stored policy is the last one', async () => {
  const result = await solve(put, { ...quick, solver: { paths: 16, tolerance: '0.02%' } });
  expectMet(result, 0.0002 * result.policy.value);
  expect(result.refinement.filter(({ refined }) => refined === 'fit').length).toBeGreaterThan(1);
  expect(result.refinement.at(-1)).toMatchObject(result.interval);
  expect(result.settings.solver.paths).toBeGreaterThan(16);
  const policy = await FittedPolicy.of({ encodedJob: encodeJob(result.job), outcome: result.outcome });
  expect(policy.choose(0, [{ state: [36], regime: [] }])[0].value).toBe(result.value);
});

test('a policy that the bound cannot value gets a simulation of its own', async () => {
  const solver = { paths: 10_000, iteration: 'pathwise', basis: { type: 'polynomial' }, tolerance: 0.04 };
  const set = { ...quick, solver, bound: { paths: 128, innerPaths: 8 }, 'evaluate.paths': 256 };
  const result = await solve(put, set);
  expectMet(result, 0.04);
  expect(result.settings.solver.basis.type).toBe('polynomial');
  expect(result.policy.paths).toBeGreaterThan(256);
});

test('the rounds do not depend on what a worker keeps', async () => {
  const set = {
    ...quick,
    'time.steps': 3,
    solver: { paths: 16, tolerance: '0.1%' },
    bound: { paths: 128, innerPaths: 8 },
    'evaluate.paths': 64,
  };
  const warm = await solve(put, set);
  expect(warm.refinement.length).toBeGreaterThan(1);
  expect((await solve(put, set, { dropCaches: true })).digest).toBe(warm.digest);
});

test('a tolerance out of reach gives the best result, and says what more it needs', async () => {
  const { interval, warnings } = await solve(put, { ...quick, solver: { tolerance: 1e-12, workLimit: 5 } });
  expect(interval.high - interval.low).toBeLessThan(0.002);
  expect(warnings.join()).toMatch(/above the tolerance of 1e-12.*at least [\d,]+ seconds.*solver\.workLimit/);
});

test.each([
  [{ time: { horizon: 'infinite', step: 1, discountRate: 0.1 } }, /finite horizon\. Use evaluate\.tolerance/],
  [{ 'evaluate.paths': 0 }, /needs the policy's value and the bound/],
  [{ 'evaluate.check': false }, /--no-check/],
  ...['0%', -1, 'tight', '', '1%%'].map((tolerance) => [{ 'solver.tolerance': tolerance }, /a share such as 0\.1%/]),
  [{ solver: { workLimit: 10 } }, /only a tolerance has a limit/],
])('a tolerance refuses %j', async (set, message) => {
  await expect(engine.prepare(await sourceOf(put, { solver: { tolerance: '1%' }, ...set }))).rejects.toThrow(message);
});

test.each([
  ['gas-storage', {}],
  ['tolling', { 'solver.iteration': 'pathwise' }],
  ['max-call', {}],
  ['max-call', { 'solver.paths': 500, 'evaluate.paths': 100 }],
  ['battery', {}],
  ['weather-plant', { solver: { paths: 20_000, basis: { type: 'local' } }, 'evaluate.paths': 2000 }],
])('the check of %s takes at most a fifth of the work', async (example, set) => {
  const { backward, evaluate, bound } = (await prepareJob(await sourceOf(`examples/${example}.yaml`, set))).cost
    .coreSeconds;
  expect(bound).toBeGreaterThan(0);
  expect(bound).toBeLessThanOrEqual((backward + evaluate + bound) / 5 + 1e-12);
});

test('the smallest job is checked too', async () => {
  const set = { ...quick, solver: { paths: 200, basis: { type: 'polynomial' } }, 'evaluate.paths': 20 };
  const { bound, interval } = await solve(put, set);
  expect(bound.value).toBeCloseTo(latticePut(), 2);
  expect(interval.high).toBeGreaterThan(bound.value);
});

test('default paths stop once more cannot matter, and paths that were asked for do not', async () => {
  const sharp = await solve(put, { ...quick, solver: {} });
  expect(sharp.bound.paths).toBeLessThan(sharp.job.bound.paths / 2);
  expect(sharp.bound.stderr / sharp.bound.value).toBeLessThan(1.5e-5);
  expect(sharp.settings.evaluate.varianceReduction).toBe('none');
  expect(Math.abs(sharp.policy.value - latticePut())).toBeLessThan(LATTICE_ERROR);
  const asked = await solve(put, { ...quick, solver: {}, 'evaluate.paths': 0, 'bound.paths': 3000 });
  expect(asked.bound.paths).toBe(3000);
});

test('a result without the check says so', async () => {
  const result = await solve(put, { ...quick, 'solver.paths': 100, 'evaluate.paths': 200, 'evaluate.check': false });
  expect(result.bound).toBeUndefined();
  expect(verdict(result, 'maximize')).toMatch(/unchecked/);
});
