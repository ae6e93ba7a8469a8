import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../support/toy.js';
import { LONG_JOB, run, startCoordinator, switchyard, undisturbedDigest, until, untilItAdvances } from './processes.js';

/** A coordinator, two workers and a waiting client, some way into a job. */
async function midJob() {
  const digest = await undisturbedDigest(LONG_JOB);
  const coordinator = await startCoordinator();
  const workers = await Promise.all([coordinator.addWorker(), coordinator.addWorker()]);
  const client = coordinator.call(['solve', ...LONG_JOB, '--json']);
  await untilItAdvances(await coordinator.firstJobFolder());
  return { digest, coordinator, workers, client };
}

describe('a job on a coordinator reaches the undisturbed digest', () => {
  test('after a worker is killed, and another joins', async () => {
    const { digest, coordinator, workers, client } = await midJob();
    workers[0].kill('SIGKILL');
    expect(await coordinator.logs('worker lost')).toMatchObject({ worker: workers[0].id, cause: 'its stream ended' });
    workers[1].kill('SIGKILL');
    await until(() => client.text.stderr.includes('waiting for workers'));
    const late = await coordinator.addWorker();
    expect((await client.json()).digest).toBe(digest);
    const { jobs } = await coordinator.call(['status', '--json']).json();
    expect(Object.keys(jobs[0].tasksByWorker).sort()).toEqual([...workers, late].map(({ id }) => id).sort());
  });

  test('while a worker is frozen, which joins again when it thaws', async () => {
    const { digest, coordinator, workers, client } = await midJob();
    workers[0].kill('SIGSTOP');
    expect((await client.json()).digest).toBe(digest);
    expect(await coordinator.logs('worker lost')).toMatchObject({ worker: workers[0].id, cause: 'it fell silent' });
    workers[0].kill('SIGCONT');
    expect(await coordinator.logs('worker joined', 3)).toMatchObject({ worker: workers[0].id });
  });

  test('after SIGTERM drains a worker', async () => {
    const { digest, coordinator, workers, client } = await midJob();
    workers[0].kill('SIGTERM');
    expect((await workers[0].ended).status).toBe(0);
    expect((await client.json()).digest).toBe(digest);
    expect(coordinator.logged('worker left')).toMatchObject([{ worker: workers[0].id }]);
    expect(coordinator.logged('worker lost')).toEqual([]);
  });

  test('after the coordinator is killed, with the same workers and the same client', async () => {
    const { digest, coordinator, client } = await midJob();
    coordinator.kill('SIGKILL');
    await until(() => client.text.stderr.includes('Lost the coordinator'));
    const second = await startCoordinator({ data: coordinator.data, listen: coordinator.address });
    expect((await client.json()).digest).toBe(digest);
    expect(second.text.stderr).toMatch(/Resumed after \d+ stored stages/);
  });
});

test('a job reaches the undisturbed digest while its relay is killed, started again and frozen', async () => {
  const digest = await undisturbedDigest(LONG_JOB);
  const coordinator = await startCoordinator();
  const startRelay = async (listen = '127.0.0.1:0') => {
    const relay = coordinator.call(['relay', '--listen', listen]);
    return { ...relay, address: (await relay.logs('listening')).address };
  };
  const first = await startRelay();
  const workers = [1, 2].map(() => switchyard(['worker', '--threads', '1', '--coordinator', first.address]));
  await Promise.all(workers.map((worker) => worker.logs('connected')));
  const client = coordinator.call(['solve', ...LONG_JOB, '--json']);
  const folder = await coordinator.firstJobFolder();
  await untilItAdvances(folder);
  first.kill('SIGKILL');
  await coordinator.logs('worker lost');
  const second = await startRelay(first.address);
  await untilItAdvances(folder);
  second.kill('SIGSTOP');
  expect(await coordinator.logs('worker lost', 2)).toMatchObject({ cause: 'it fell silent' });
  second.kill('SIGCONT');
  expect((await client.json()).digest).toBe(digest);
  second.kill('SIGTERM');
  expect((await second.ended).status).toBe(0);
});

test('a second coordinator is kept out of a data folder', async () => {
  const { data, pid } = await startCoordinator();
  const rival = await switchyard(['coordinator', '--listen', '127.0.0.1:0', '--data', data]).ended;
  expect(rival).toMatchObject({ status: 2, stderr: expect.stringContaining(`in use by process ${pid}`) });
});

describe('a solve into a folder resumes to the undisturbed digest', () => {
  const solve = (out) => switchyard(['solve', ...LONG_JOB, '--out', out, '--json']);
  async function expectToResume(out) {
    const again = solve(out);
    expect((await again.json()).digest).toBe(await undisturbedDigest(LONG_JOB));
    expect(again.text.stderr).toMatch(/Resumed after \d+ stored stages/);
  }

  test('after Ctrl-C and then kill -9', async () => {
    const out = scratchFolder();
    for (const signal of ['SIGINT', 'SIGKILL']) {
      const solving = solve(out);
      await untilItAdvances(out);
      solving.kill(signal);
      expect((await solving.ended).status).toBe(signal);
    }
    await expectToResume(out);
  });

  test('after its disk was full', async () => {
    const out = scratchFolder();
    // Room for the first stage, which holds the cells of every date, and for some of the others.
    run('mount', '-t', 'tmpfs', '-o', 'size=4M', 'tmpfs', out);
    onTestFinished(() => void run('umount', '--lazy', out));
    expect(await solve(out).ended).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/journal.bin: the disk is full. Free some space and start again/),
    });
    run('mount', '-o', 'remount,size=100M', out);
    await expectToResume(out);
  });
});

describe('memory', () => {
  const mebibytes = ({ pid }, field = 'VmRSS') =>
    Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
  /** Its paths take 400 MB. */
  const settings = ['solver.memory=store', 'time.steps=10', 'solver.paths=4000000', 'evaluate.paths=0'];
  const LARGE_JOB = ['examples/american-put.yaml', ...settings.flatMap((set) => ['--set', set])];

  test('returns to its level after each job, in a worker and a coordinator', async () => {
    const coordinator = await startCoordinator();
    const worker = await coordinator.addWorker();
    const [workerLevel, coordinatorLevel] = [mebibytes(worker), mebibytes(coordinator)];
    for (let job = 0; job < 3; job++) {
      await coordinator.call(['solve', ...LARGE_JOB]).output();
      await expect.poll(() => mebibytes(worker), { timeout: 30_000 }).toBeLessThan(workerLevel + 50);
      await expect.poll(() => mebibytes(coordinator), { timeout: 30_000 }).toBeLessThan(coordinatorLevel + 50);
    }
    expect(mebibytes(worker, 'VmHWM')).toBeGreaterThan(workerLevel + 300);
  });

  test("keeps to a worker's budget, with the same digest", async () => {
    const coordinator = await startCoordinator();
    const worker = await coordinator.addWorker([], '--memory=100M');
    const level = mebibytes(worker);
    const { digest } = await coordinator.call(['solve', ...LARGE_JOB, '--json']).json();
    expect(mebibytes(worker, 'VmHWM')).toBeLessThan(level + 100 + 100);
    expect(digest).toBe(await undisturbedDigest(LARGE_JOB));
  });
});
