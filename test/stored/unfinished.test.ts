import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runJob } from '../../src/client/run-job.js';
import { sha256 } from '../../src/store/files.js';
import { readJob, readRun, writeRun } from '../../src/store/run-folder.js';
import { serve, startWorker } from '../support/served.js';
import { scratchFolder } from '../support/toy.js';

const ID = 'bd5ebda0266d';
const place = { threads: 1 };

/** A data folder of format 1 with one job. If it is unfinished, its files are as a crash would have left them. */
function olderData({ finished }) {
  const data = scratchFolder();
  const folder = join(data, 'jobs', ID);
  cpSync(join('test/stored/fixtures/format-1/jobs', ID), folder, { recursive: true });
  if (finished) return { data, folder };
  for (const file of ['result.json', 'arrays.bin']) rmSync(join(folder, file));
  writeFileSync(join(folder, 'journal.bin'), 'switchyard journal 1\n');
  const content = { ...JSON.parse(readFileSync(join(folder, 'state.json'), 'utf8')).content, ending: undefined };
  const state = { format: 1, sha256: sha256([JSON.stringify(content)]), content };
  writeFileSync(join(folder, 'state.json'), JSON.stringify(state));
  return { data, folder };
}

test('an older unfinished job is solved again from its model, by a solve and by a coordinator alike', async () => {
  const { folder } = olderData({ finished: false });
  const { source } = await readJob(folder);
  const other = { ...source, overrides: [...source.overrides, 'solver.seed=2'] };
  await expect(runJob(other, { out: folder, place })).rejects.toThrow(/holds another job/);
  const { digest } = (await runJob(source, { out: folder, place })).outcome.result;
  expect((await readRun(folder)).outcome.result.digest).toBe(digest);

  const { address, ended } = await serve({ data: olderData({ finished: false }).data, engineUrl: undefined });
  startWorker(address, { engineUrl: undefined });
  expect(await ended(ID)).toMatchObject({ state: 'done', result: { digest } });
});

test('an older finished run is never solved over, and a fetched copy still names the version that made it', async () => {
  const { data, folder } = olderData({ finished: true });
  const run = await readRun(folder);
  await expect(runJob(run.source, { out: folder, place })).rejects.toThrow(/a run of Switchyard 0\.1\.0/);
  const copy = scratchFolder();
  await writeRun(copy, await (await serve({ data })).client.fetch(ID));
  expect(await readRun(copy)).toEqual({ ...run, engineVersion: '0.1.0' });
});
