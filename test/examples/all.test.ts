import { expect, test } from 'vitest';
import { setFlags, switchyardJson } from '../support/cli.js';

// The optima come from lattices and dynamic programming on grids. `loss` is what a policy from so few paths may give up.
test.each([
  { example: 'american-put', optimum: 4.4778, loss: 0.01, set: { 'solver.paths': 8000 } },
  { example: 'max-call', optimum: 13.902, loss: 0.015, set: { 'solver.paths': 20_000, 'parameters.assets': 2 } },
  { example: 'gas-storage', optimum: 737.51, loss: 0.01, set: { 'solver.paths': 1000, 'evaluate.paths': 2000 } },
  { example: 'tolling', optimum: 4.2224, loss: 0.04, set: { 'solver.paths': 4000, 'evaluate.paths': 4000 } },
])('the policy for $example earns nearly the optimum', ({ example, optimum, loss, set }) => {
  const flags = setFlags({ 'evaluate.paths': 40_000, 'evaluate.baselines': false, ...set });
  const { policy } = switchyardJson(['solve', `examples/${example}.yaml`, '--threads', '1', ...flags]);
  expect(policy.stderr).toBeLessThan(0.02 * optimum);
  expect(policy.value).toBeLessThan(optimum + 4 * policy.stderr);
  expect(policy.value).toBeGreaterThan((1 - loss) * optimum - 4 * policy.stderr);
});

test('the digest is the same on 1 thread, 3 threads and 2 worker processes, and changes with the seed', () => {
  const flags = setFlags({ 'time.steps': 12, 'solver.paths': 20_001, 'evaluate.paths': 5000 });
  const digestWith = (...words) => switchyardJson(['solve', 'examples/tolling.yaml', ...flags, ...words]).digest;
  const digest = digestWith('--threads', '1');
  expect(digestWith('--threads', '3')).toBe(digest);
  expect(digestWith('--workers', '2')).toBe(digest);
  expect(digestWith('--threads', '1', '--set', 'solver.seed=2')).not.toBe(digest);
});
