import { expect, test } from 'vitest';
import { runJob } from '../../src/client/run-job.js';
import { solve, sourceOf } from '../support/solve.js';
import { engineUrl, toy } from '../support/toy.js';

const evaluate = { paths: 1001, baselines: false, varianceReduction: 'none' };
const MODEL = [
  'examples/tolling.yaml',
  { 'time.steps': 3, 'solver.paths': 60_001, 'solver.split': 'blocks', evaluate },
];
const plain = await solve(...MODEL);

test.each([
  ['1 thread', { place: { threads: 1 } }],
  ['3 threads with no memory for caches', { place: { threads: 3 }, memoryBytes: 0 }],
  ['2 worker processes', { place: { workers: 2, threads: 1 } }],
  ['2 threads that start every task cold', { place: { threads: 2 } }, { dropCaches: true }],
])('a real model has the digest of a plain loop on %s', async (_, options, engine = {}) => {
  expect(plain.job.plan.blockSize).toBeLessThan(60_001 / 3);
  expect((await runJob(sourceOf(...MODEL), options, engine)).outcome.result.digest).toBe(plain.digest);
});

test("a solve says when its workers' budgets together cannot hold its caches", async () => {
  const noticesOf = async (place) => {
    const notices = [];
    const options = { place, memoryBytes: 4 * 2 ** 20, onNotice: (notice) => notices.push(notice) };
    await runJob(toy({ cacheBytes: 8 * 2 ** 20 }), options, { engineUrl });
    return notices;
  };
  expect(await noticesOf({ threads: 2 })).toEqual([expect.stringMatching(/8 MiB, and have 4 MiB.*--memory 10M/)]);
  expect(await noticesOf({ workers: 2, threads: 1 })).toEqual([]);
});
