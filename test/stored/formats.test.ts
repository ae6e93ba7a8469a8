import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { JobStore } from '../../coordinator/job-store.js';
import { loadRun } from '../../src/index.js';
import { FORMAT } from '../../src/store/files.js';
import { scratchFolder, switchyard } from '../support/cli.js';

const FIXTURES = 'test/stored/fixtures';

/** A later compiler may round differently. */
const roughly = (value) =>
  typeof value === 'number'
    ? expect.closeTo(value, 9)
    : typeof value !== 'object'
      ? value
      : Array.isArray(value)
        ? value.map(roughly)
        : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, roughly(item)]));

test('every format has a fixture', () => {
  for (let format = 1; format <= FORMAT; format++) expect(readdirSync(FIXTURES)).toContain(`format-${format}`);
});

describe.each(readdirSync(FIXTURES))('data stored in %s', (format) => {
  const data = scratchFolder();
  cpSync(join(FIXTURES, format), data, { recursive: true });
  const answers = JSON.parse(readFileSync(join(data, 'answers.json'), 'utf8'));

  test('lists every job as done', async () => {
    const jobs = await new JobStore(data).load();
    const endings = jobs.map(({ id, ending }) => [id, ending.state, ending.result.digest]);
    expect(endings.sort()).toEqual(answers.map(({ id, digest }) => [id, 'done', digest]).sort());
  });

  test.each(answers)('opens run $id of $method, which decides as it did', async ({ id, value, state, decision }) => {
    const folder = join(data, 'jobs', id);
    const run = await loadRun(folder);
    expect(run.result.value).toBe(value);
    expect(run.decide(1, state)).toEqual(roughly(decision));
    expect(switchyard(['report', folder])).toMatchObject({ status: 0 });
  });
});
