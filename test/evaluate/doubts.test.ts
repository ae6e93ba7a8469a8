import { expect, test } from 'vitest';
import { doubtsAbout } from '../../src/evaluate/doubts.js';
import { Moments } from '../../src/evaluate/moments.js';
import { intervalOf, pooled } from '../../src/evaluate/verdict.js';
import { sentences } from '../../src/warnings.js';

const job = {
  method: 'switching',
  model: { objective: 'maximize', time: { step: 1, horizon: 5 } },
  evaluation: {},
  settings: { solver: { basis: { type: 'automatic' } } },
};
const at = (value, stderr) => ({ estimate: { value, stderr, paths: 1000 }, outlier: { share: 0, pull: 0 } });
const doubts = (policy, bound, { value = policy.estimate.value, ...more } = {}) =>
  sentences(
    doubtsAbout(job, { value, policy, bound: bound && { innerExcess: 0, misfit: 0, ...bound, ...more } }),
  ).join();

test.each([
  [at(10, 1), at(10.1, 0.01), 0, 'evaluate.paths'],
  [at(10, 0.01), at(10.1, 1), 0, 'bound.paths'],
  [at(10, 0.01), at(11, 0.01), 0.7, 'bound.innerPaths'],
  [at(-10, 0.01), at(-11, 0.01), 0.1, 'solver.paths'],
  [at(10, 0.001), at(10.12, 0.001), 0, 'solver.paths'],
])('a wide interval names the setting behind it: %#', (policy, bound, innerExcess, setting) => {
  expect(doubts(policy, bound, { innerExcess })).toContain(`Raise ${setting}`);
});

test("a tolerance's value warns where the simulation contradicts it", () => {
  const against = (simulated) =>
    sentences(doubtsAbout({ ...job, refinement: {} }, { value: 10, policy: at(10, 0.001), simulated })).join();
  expect(against(at(10.5, 0.1))).toMatch(/second simulation values the policy at 10.5 against 10/);
  expect(against(at(10.3, 0.1))).toBe('');
});

test('a narrow interval is silent, and so is a value of exactly nothing', () => {
  expect(doubts(at(10, 0.01), at(10.05, 0.01))).toBe('');
  expect(doubts(at(0, 0), at(0, 0))).toBe('');
});

test('a backward estimate far from the policy warns, with or without a bound, unless noise explains it', () => {
  expect(doubts(at(10, 0.01), undefined, { value: 10.5 })).toMatch(/backward estimate is 10.5/);
  expect(doubts(at(10, 0.2), undefined, { value: 10.5 })).toBe('');
});

test('a fit that misses held-out values warns before its interval is wide', () => {
  expect(doubts(at(10, 0.01), at(10.07, 0.01), { misfit: 4, policy: at(10, 0.1) })).toMatch(/held-out.* 40%/);
});

test('one path that carries the variance warns', () => {
  const moments = Moments.of(new Float64Array(500).fill(1));
  moments.add(Float64Array.from({ length: 500 }, (_, path) => (path === 7 ? 100 : path % 3)));
  expect(doubts({ estimate: moments.estimate(), outlier: moments.outlier })).toMatch(/one path carries 9\d%/);
});

test('pooling weights by precision, and does not believe a simulation that saw nothing', () => {
  const { value, stderr } = pooled(at(10, 2), at(15, 1)).estimate;
  expect([value, stderr]).toEqual([14, Math.sqrt(0.8)]);
  expect(pooled(at(0, 0), at(1e-6, 1e-8)).estimate.value).toBe(1e-6);
});

test('an interval keeps its ends in order when the estimates cross', () => {
  expect(intervalOf(at(10.5, 0).estimate, at(10, 0).estimate)).toEqual({ low: 10, high: 10.5 });
});

test('a policy far above its bound warns, though the interval is narrow', () => {
  expect(doubts(at(100, 0.05), at(99.3, 0.05))).toMatch(/beats the bound/);
  expect(doubts(at(100, 0.05), at(99.9, 0.05))).toBe('');
});

test('a small controlled sample does not overrule a simulation that contradicts it', () => {
  expect(pooled(at(0.003, 0.0002), at(0, 0)).estimate.value).toBe(0.003);
});
