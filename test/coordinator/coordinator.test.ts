import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runJob } from '../../src/client/run-job.js';
import { readRun } from '../../src/store/run-folder.js';
import { serve, startWorker, until } from '../support/served.js';
import { engineUrl, plainDigest, plainOutcome, scratchFolder, toy } from '../support/toy.js';

const slow = { steps: 40, tasks: 4, taskMs: 10 };
const stuck = { fault: { kind: 'hang', step: 1, tasks: [0] } };

describe('worker processes', () => {
  const solve = (settings) => runJob(toy(settings), { place: { workers: 2, threads: 1 } }, { engineUrl });

  test('give the bits of a plain loop, with arrays larger than a message', async () => {
    const settings = { steps: 2, tasks: 3, width: 600_000 };
    expect((await solve(settings)).outcome.result.digest).toBe(await plainDigest(settings));
  });

  test('finish the job when one is killed', async () => {
    const fault = { kind: 'kill', step: 3, tasks: [7], once: join(scratchFolder(), 'killed') };
    expect((await solve({ fault })).outcome.result.digest).toBe(await plainDigest());
    expect(existsSync(fault.once)).toBe(true);
  });

  test('fail the job when all are killed', async () => {
    await expect(solve({ fault: { kind: 'kill', step: 3, tasks: [7] } })).rejects.toThrow(/Every worker.*SIGKILL/);
  });
});

describe('a coordinator', () => {
  test('says that a job waits for workers, runs it when one comes, and hands over its run', async () => {
    const { address, client } = await serve();
    const [out, seen] = [scratchFolder(), []];
    const options = { place: { coordinator: address }, out, onProgress: (status) => seen.push(status) };
    const solving = runJob(toy(), options, { engineUrl });
    await until(() => seen.at(-1)?.waitingForWorkers);
    startWorker(address, { threads: 2 });
    const run = await solving;
    expect(run.outcome).toEqual(await plainOutcome());
    expect(await readRun(out)).toEqual(run);
    expect(await client.status()).toMatchObject({
      workers: [{ threads: 2, tasksDone: 6 * 11 + 13 }],
      jobs: [{ state: 'done', progress: 1, result: { digest: run.outcome.result.digest } }],
    });
    await expect(runJob(toy({ seed: 2 }), options, { engineUrl })).rejects.toThrow(/already holds another job/);
    expect((await client.status()).jobs).toHaveLength(1);
  });

  test('refuses a bad model and an unknown job as bad input, and an early fetch', async () => {
    const { client } = await serve();
    await expect(client.submit(toy({ steps: 0 }))).rejects.toMatchObject({
      code: 'invalid-input',
      message: expect.stringMatching(/steps/),
    });
    for (const call of ['status', 'cancel', 'fetch']) {
      await expect(client[call]('../jobs')).rejects.toMatchObject({
        code: 'invalid-input',
        message: expect.stringMatching(/no job/),
      });
    }
    expect((await client.status()).jobs).toEqual([]);
    await expect(client.fetch(await client.submit(toy()))).rejects.toThrow(/^Job \w+ has no result/);
  });

  test('makes one job of a repeated submission, also after a restart', async () => {
    const first = await serve();
    const ids = await Promise.all([first.client.submit(toy(), 'once'), first.client.submit(toy(), 'once')]);
    await first.close();
    const { client } = await serve({ data: first.data });
    expect([ids[1], await client.submit(toy(), 'once')]).toEqual([ids[0], ids[0]]);
    await expect(client.submit(toy({ seed: 2 }), 'once')).rejects.toThrow(/used for another model/);
    expect((await client.status()).jobs).toHaveLength(1);
  });

  test('queues jobs up to its limit, and starts the next when one is cancelled', async () => {
    const { client, job } = await serve({ maxRunning: 1, maxQueued: 1 });
    const [first, second] = [await client.submit(toy()), await client.submit(toy())];
    await expect(client.submit(toy())).rejects.toThrow(/queue is full/);
    expect((await job(second)).state).toBe('queued');
    expect((await client.cancel(first)).state).toBe('cancelled');
    expect((await job(second)).state).toBe('running');
  });

  test('frees a thread from an endless task when its client is interrupted', async () => {
    const { address, client, ended } = await serve();
    startWorker(address);
    const stop = new AbortController();
    const onProgress = ({ step }) => step === 1 && stop.abort();
    const solving = runJob(toy(stuck), { place: { coordinator: address }, signal: stop.signal, onProgress });
    await expect(solving).rejects.toMatchObject({ code: 'cancelled' });
    expect((await ended(await client.submit(toy()))).result.digest).toBe(await plainDigest());
  });

  test('ends a failing job with its cause, and lets the others finish within the budget', async () => {
    const { address, client, ended } = await serve();
    const log = join(scratchFolder(), 'budgets');
    const good = await client.submit(toy({ ...slow, log }));
    const bad = await client.submit(toy({ fault: { kind: 'throw', step: 2, tasks: [3] } }));
    startWorker(address, { memoryBytes: 1000 });
    expect((await ended(bad)).error.message).toMatch(/Task 3 .* keeps failing.*out of luck/);
    expect((await ended(good)).result.digest).toBe(await plainDigest(slow));
    expect(readFileSync(log, 'utf8')).toMatch(/500\n$/);
  });

  test('lets a draining worker answer its leases, so that no task runs twice', async () => {
    const { address, client, job, ended } = await serve();
    const [leaving] = [startWorker(address), startWorker(address)];
    await until(async () => (await client.status()).workers.length === 2);
    const id = await client.submit(toy(slow));
    await until(async () => (await job(id)).progress > 0.1);
    await leaving.stop();
    const { result, tasksByWorker } = await ended(id);
    expect(result.digest).toBe(await plainDigest(slow));
    expect(Object.values(tasksByWorker).reduce((a, b) => a + b)).toBe(40 * 4 + 13);
    expect((await client.status()).workers).toHaveLength(1);
  });

  test('resumes after a restart, while its worker and its client find it again', async () => {
    const first = await serve();
    startWorker(first.address);
    const [seen, notices] = [[], []];
    const solving = runJob(toy(slow), {
      place: { coordinator: first.address },
      onProgress: (status) => seen.push(status),
      onNotice: (notice) => notices.push(notice),
    });
    await until(() => seen.at(-1)?.progress > 0.3);
    await first.close();
    await serve({ data: first.data, listen: first.address });
    expect((await solving).outcome).toEqual(await plainOutcome(slow));
    expect(Object.values(seen.at(-1).tasksByWorker)[0]).toBeLessThan(0.75 * 40 * 4 + 13);
    expect(notices.join()).toMatch(/Lost the coordinator.*Connected again/);
  });

  test('keeps ended jobs over a restart, and reports a damaged one without harm to the rest', async () => {
    const first = await serve();
    const ids = [];
    for (const seed of [1, 2, 3]) ids.push(await first.client.submit(toy({ seed })));
    await first.client.cancel(ids[0]);
    await first.close();
    writeFileSync(join(first.data, 'jobs', ids[1], 'state.json'), '{"format": 1, "sha');
    const { address, ended } = await serve({ data: first.data });
    startWorker(address);
    expect((await ended(ids[0])).state).toBe('cancelled');
    expect((await ended(ids[1])).error).toMatchObject({
      code: 'storage',
      message: expect.stringMatching(/state.json is damaged/),
    });
    expect((await ended(ids[2])).result.digest).toBe(await plainDigest({ seed: 3 }));
  });

  test('answers while a job solves between stages', async () => {
    const { address, client, job } = await serve();
    startWorker(address);
    const id = await client.submit(toy({ solveMs: 3_600_000 }));
    await until(async () => (await job(id)).progress > 0);
    expect((await client.cancel(id)).state).toBe('cancelled');
  });

  test('shares neither its data folder nor its port', async () => {
    const { data, address } = await serve();
    await expect(serve({ data })).rejects.toThrow(/is in use by process/);
    await expect(serve({ listen: address })).rejects.toThrow(
      `Cannot listen on ${address}: address already in use. Choose`,
    );
  });
});
