import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { certificate } from '../support/served.js';
import { scratchFolder } from '../support/toy.js';
import {
  LONG_JOB,
  run,
  SHORT_JOB,
  SWITCHYARD,
  start,
  startCoordinator,
  undisturbedDigest,
  until,
  untilItAdvances,
} from './processes.js';

// The sandbox needs a short path, which the system's temporary folder may not have.
const sandbox = mkdtempSync('/tmp/slurm-');
const inside = join(sandbox, 'run');
beforeAll(() => void run('test/system/slurm-sandbox', 'up', sandbox));
afterAll(() => {
  run('test/system/slurm-sandbox', 'down', sandbox);
  rmSync(sandbox, { recursive: true });
});

const queue = () => run(inside, 'squeue', '--noheader');

function solve(job, ...flags) {
  const cwd = scratchFolder();
  const solving = start([inside, ...SWITCHYARD, 'solve', ...job, '--out', 'run', '--json', ...flags], { cwd });
  const slurmJob = () => until(() => /Slurm job (\d+)/.exec(solving.text.stderr)?.[1]);
  return { ...solving, cwd, out: join(cwd, 'run'), slurmJob };
}

describe('solve --slurm', () => {
  test('reaches the undisturbed digest with its workers requeued, hides its token, and frees the nodes', async () => {
    const digest = await undisturbedDigest(LONG_JOB);
    const solving = solve(LONG_JOB, '--slurm', '2', '--threads', '1');
    const id = await solving.slurmJob();
    const connections = () =>
      [...readFileSync(join(solving.cwd, `switchyard-${id}.log`), 'utf8').matchAll(/^\{.*"connected"\}$/gm)].map(
        ([line]) => JSON.parse(line),
      );
    await untilItAdvances(solving.out);
    const [[{ pid }], processes] = [connections(), run('ps', '-eww', '-o', 'args')];
    const [, token] = /SWITCHYARD_TOKEN=(\w{64})/.exec(readFileSync(`/proc/${pid}/environ`, 'utf8'));
    const shown = processes + run(inside, 'scontrol', 'show', 'job', id);
    // With every worker requeued, only one that Slurm has started again can finish the job.
    run(inside, 'scontrol', 'requeue', id);
    expect(shown).toContain('worker --coordinator=');
    expect(shown.includes(token)).toBe(false);

    expect((await solving.json()).digest).toBe(digest);
    expect(run(inside, 'scontrol', 'show', 'job', id)).toContain('Restarts=1');
    expect(connections().at(-1).pid).not.toBe(pid);
    await until(() => queue() === '');
  });

  test.each(['its own', 'a given'])('speaks only TLS, through relays too, with %s certificate', async (kind) => {
    const { cert, key } = certificate('head', 'DNS:localhost');
    const tls = kind === 'a given' ? ['--tls-cert', cert, '--tls-key', key, '--tls-ca', cert] : [];
    const flags = ['--slurm', '2', '--threads', '1', '--group-size', '2', '--memory', '500M', ...tls];
    const solving = solve(LONG_JOB, ...flags);
    const id = await solving.slurmJob();
    const log = join(solving.cwd, `switchyard-${id}.log`);
    const entries = () => [...readFileSync(log, 'utf8').matchAll(/^\{.*\}$/gm)].map(([line]) => JSON.parse(line));
    const { address } = await until(() => existsSync(log) && entries().find(({ msg }) => msg === 'listening'));
    expect(run(inside, 'scontrol', 'show', 'job', id)).toContain('MinMemoryNode=1652M');
    for (const server of [address, /will dial (\S+)\./.exec(solving.text.stderr)[1]]) {
      const client = start([inside, 'openssl', 's_client', '-connect', server], { stdio: ['ignore', 'pipe', 'pipe'] });
      expect((await client.ended).stdout).toMatch(/subject=CN ?= ?(switchyard|head)/);
    }
    await until(() => entries().filter(({ msg, coordinator }) => msg === 'connected' && coordinator === address)[1]);
    solving.kill('SIGINT');
    await until(() => queue() === '');
    expect((await solve(SHORT_JOB, ...flags).json()).digest).toBe(await undisturbedDigest(SHORT_JOB));
    await until(() => queue() === '');
  });

  test('frees the nodes on Ctrl-C, those still to come too', async () => {
    const solving = solve(LONG_JOB, '--slurm', '4', '--threads', '2');
    await untilItAdvances(solving.out);
    expect(queue()).toMatch(/ PD .*/);
    solving.kill('SIGINT');
    expect((await solving.ended).status).toBe('SIGINT');
    await expect.poll(queue, { timeout: 40_000 }).toBe('');
  });

  test('passes on what sbatch refuses', async () => {
    const { status, stderr } = await solve(SHORT_JOB, '--slurm', '1', '--sbatch=--partition=absent').ended;
    expect([status, stderr]).toEqual([1, expect.stringMatching(/sbatch failed.*invalid partition/)]);
  });

  test('fails when Slurm has ended every worker', async () => {
    const solving = solve(SHORT_JOB, '--slurm', '1', '--sbatch=--hold');
    run(inside, 'scancel', await solving.slurmJob());
    expect(await solving.ended).toMatchObject({ status: 1, stderr: expect.stringContaining('Every worker of Slurm') });
  });
});

test('worker.sbatch gives a standing coordinator a thread for each CPU', async () => {
  const coordinator = await startCoordinator({ host: [inside] });
  const worker = [resolve('deploy/slurm/worker.sbatch'), ...SWITCHYARD, 'worker', '--coordinator', coordinator.address];
  const sbatch = [inside, 'sbatch', '--parsable', '--array=1-2', '--cpus-per-task=2'];
  const id = (await start([...sbatch, ...worker], { cwd: scratchFolder() }).output()).trim();
  await coordinator.logs('worker joined', 2);
  expect((await coordinator.call(['status', '--json']).json()).workers).toMatchObject([{ threads: 2 }, { threads: 2 }]);
  const { digest } = await coordinator.call(['solve', ...SHORT_JOB, '--json']).json();
  expect(digest).toBe(await undisturbedDigest(SHORT_JOB));
  run(inside, 'scancel', id);
  await coordinator.logs('worker left', 2);
});
