import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { solve } from '../../dist/src/index.js';
import { scratchFolder } from '../support/cli.js';
import { serve, startWorker } from '../support/served.js';

const PUT = 'examples/american-put.yaml';
/** A first fit so coarse that several finer ones follow. */
const options = { set: { 'solver.paths': 16 }, tolerance: '0.0001%' };
const { result } = await solve(PUT, { ...options, place: { threads: 1 } });

test('a tolerance takes the same rounds on several threads and on several workers', async () => {
  expect(result.refinement.length).toBeGreaterThan(2);
  const { address } = await serve({ engineUrl: undefined });
  for (let i = 0; i < 2; i++) startWorker(address, { engineUrl: undefined });
  for (const place of [{ threads: 3 }, { coordinator: address }]) {
    const { digest, refinement } = (await solve(PUT, { ...options, place })).result;
    expect({ digest, refinement }).toEqual({ digest: result.digest, refinement: result.refinement });
  }
});

test('a tolerance that is killed after a finer fit resumes, and ends on the same digest', async () => {
  const out = join(scratchFolder(), 'run');
  const { low, high } = result.refinement[1];
  const script = `
    const { solve } = await import(${JSON.stringify(resolve('dist/src/index.js'))});
    const onProgress = ({ interval }) => interval?.high - interval?.low < ${high - low} && process.kill(process.pid, 'SIGKILL');
    await solve('${PUT}', { ...${JSON.stringify({ ...options, out })}, onProgress });`;
  expect(spawnSync(process.execPath, ['--input-type=module', '--eval', script]).signal).toBe('SIGKILL');
  const notices = [];
  const resumed = await solve(PUT, { ...options, out, onNotice: (notice) => notices.push(notice) });
  // Each fit has a stage for each of 50 dates.
  expect(Number(/Resumed after (\d+)/.exec(notices.join())[1])).toBeGreaterThan(100);
  expect(resumed.result.digest).toBe(result.digest);
});
