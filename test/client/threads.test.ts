import { existsSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runJob } from '../../src/client/run-job.js';
import { readRun } from '../../src/store/run-folder.js';
import { engineUrl, plainDigest, plainOutcome, scratchFolder, toy } from '../support/toy.js';

const solve = (settings, options = {}, dropCaches = false) =>
  runJob(toy(settings), { place: { threads: 2 }, ...options }, { engineUrl, dropCaches });

/** Solves until a third of the work is done. */
async function interrupt(settings, out) {
  const stop = new AbortController();
  const onProgress = ({ progress }) => progress > 0.3 && stop.abort();
  await expect(solve(settings, { out, signal: stop.signal, onProgress })).rejects.toMatchObject({ code: 'cancelled' });
}

describe('a solve on threads', () => {
  test.each([1, 3, 20])('gives the bits of a plain loop on %i threads', async (threads) => {
    expect((await solve({}, { place: { threads } })).outcome).toEqual(await plainOutcome());
  });

  test('gives the same bits when every task starts cold', async () => {
    const log = join(scratchFolder(), 'log');
    const settings = { steps: 3, tasks: 4, evaluateTasks: 2 };
    expect((await solve({ ...settings, log }, {}, true)).outcome.result.digest).toBe(await plainDigest(settings));
    expect(readFileSync(log, 'utf8').trim().split('\n')).toHaveLength(3 * 4 + 2);
  });

  test('divides the memory budget among the threads', async () => {
    const log = join(scratchFolder(), 'log');
    await solve({ log }, { memoryBytes: 1000 });
    expect(readFileSync(log, 'utf8')).toBe('500\n500\n');
  });

  test('reports the error of the lowest failing task, and frees the folder for the repaired model', async () => {
    const out = scratchFolder();
    const failing = solve({ taskMs: 5, fault: { kind: 'nan', step: 2, tasks: [5, 6] } }, { out });
    await expect(failing).rejects.toMatchObject({ code: 'numerical', message: 'NaN in task 5' });
    expect(readdirSync(out)).toEqual([]);
  });

  test.each(['throw', 'exit'])('survives one "%s", and names the cause of a lasting one', async (kind) => {
    const fault = { kind, step: 3, tasks: [7] };
    const once = join(scratchFolder(), 'happened');
    expect((await solve({ fault: { ...fault, once } })).outcome.result.digest).toBe(await plainDigest());
    expect(existsSync(once)).toBe(true);
    await expect(solve({ fault })).rejects.toThrow(/Task 7 .* keeps failing.*(out of luck|status 3)/);
  });

  test('can be interrupted in a task that never ends', async () => {
    const stuck = solve({ fault: { kind: 'hang', step: 0, tasks: [0] } }, { signal: AbortSignal.timeout(500) });
    await expect(stuck).rejects.toMatchObject({ code: 'cancelled' });
  });

  test('reports progress that rises to 1, within a stage too', async () => {
    const seen = [];
    await solve({ steps: 1, tasks: 1, evaluateTasks: 40, taskMs: 30 }, { onProgress: (s) => seen.push(s.progress) });
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.some((progress) => progress > 0.5 && progress < 1)).toBe(true);
    expect(seen.at(-1)).toBe(1);
  });
});

describe('a solve into a folder', () => {
  const slow = { steps: 40, tasks: 4, taskMs: 10 };

  test('resumes after an interruption, without running the stored stages again', async () => {
    const [out, notices] = [scratchFolder(), []];
    await interrupt(slow, out);
    await expect(readRun(out)).rejects.toThrow(/unfinished/);
    let last = { tasksByWorker: { local: Number.NaN } };
    const onProgress = (status) => {
      last = status;
    };
    const run = await solve(slow, { out, onProgress, onNotice: (notice) => notices.push(notice) });
    expect(run.outcome).toEqual(await plainOutcome(slow));
    const stored = Number(/Resumed after (\d+)/.exec(notices.join())[1]);
    expect(last.tasksByWorker.local).toBe((40 - stored) * 4 + 13);
    expect(await readRun(out)).toEqual(run);
    expect(readdirSync(out).sort()).toEqual(['arrays.bin', 'job.json', 'result.json']);
  });

  test('resumes from the whole part of a torn journal', async () => {
    const [out, notices] = [scratchFolder(), []];
    await interrupt(slow, out);
    const journal = join(out, 'journal.bin');
    truncateSync(journal, statSync(journal).size - 9);
    const run = await solve(slow, { out, onNotice: (notice) => notices.push(notice) });
    expect(run.outcome.result.digest).toBe(await plainDigest(slow));
    expect(notices).toEqual([expect.stringContaining('is torn'), expect.stringContaining('Resumed after')]);
  });

  test("refuses another job's folder, and leaves it whole", async () => {
    const out = scratchFolder();
    const run = await solve({}, { out });
    await expect(solve({ seed: 2 }, { out })).rejects.toThrow(
      /already holds another job.* move job\.json, .* out of it/,
    );
    expect(await readRun(out)).toEqual(run);
  });

  test('refuses a folder that another solve is writing', async () => {
    const out = scratchFolder();
    const outcomes = await Promise.allSettled([solve(slow, { out }), solve(slow, { out })]);
    expect(outcomes.flatMap(({ reason }) => reason?.message ?? [])).toEqual([expect.stringContaining('is in use')]);
  });
});
