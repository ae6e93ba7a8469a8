import { expect, test } from 'vitest';
import { setFlags, switchyardJson } from '../../support/cli.js';
import { ROTATING, solveWith } from './models.js';

test('the digest is the same in a plain loop, on threads and on worker processes', async () => {
  const set = { 'time.steps': 3, 'solver.paths': 7001, 'solver.quantiser': 8, 'evaluate.paths': 200 };
  const { digest, job } = await solveWith(ROTATING, {}, set);
  expect(job.plan.pathsPerTask).toBeLessThan(7001 / 2);
  expect(switchyardJson(['solve', ROTATING, ...setFlags(set), '--threads', '2']).digest).toBe(digest);
  expect(switchyardJson(['solve', ROTATING, ...setFlags(set), '--workers', '2']).digest).toBe(digest);
});
