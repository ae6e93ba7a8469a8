import { readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/toy.js';
import { fromCondaForge, hasMicromamba, NEEDS_MICROMAMBA } from './conda-forge.js';
import {
  LONG_JOB,
  run,
  SHORT_JOB,
  SWITCHYARD,
  start,
  startCoordinator,
  TOKEN,
  undisturbedDigest,
  until,
} from './processes.js';

test('the Python client, generated as its help says, follows a job to the same digest', async () => {
  const [cwd, client] = [scratchFolder(), resolve('examples/python/submit.py')];
  symlinkSync(resolve('proto'), join(cwd, 'proto'));
  const [generate] = /mkdir.*jobs\.proto/s.exec(readFileSync(client, 'utf8').replaceAll('\\\\', '\\'));
  await start(['sh', '-ec', generate], { cwd }).output();
  const coordinator = await startCoordinator();
  await coordinator.addWorker();
  // Debian's packages are for Debian's Python, which need not be the first on the PATH.
  const submit = (words, env = {}) =>
    start(['/usr/bin/python3', client, coordinator.address, ...words.filter((word) => word !== '--set')], {
      cwd,
      env: { PYTHONPATH: 'generated', ...env },
    });

  const solving = submit(SHORT_JOB);
  expect((await solving.json()).digest).toBe(await undisturbedDigest(SHORT_JOB));
  expect(solving.text.stderr).toContain('100%');
  const mistakes = [
    [submit([...SHORT_JOB, 'solver.pahts=1']), 'Did you mean "paths"'],
    [submit(SHORT_JOB, { SWITCHYARD_TOKEN: 'wrong' }), 'The token is missing or wrong'],
  ];
  for (const [{ ended }, complaint] of mistakes) {
    expect(await ended).toMatchObject({ status: 1, stderr: expect.stringContaining(complaint) });
  }
});

test('a client says that its coordinator is frozen, and ends at the first Ctrl-C', async () => {
  const coordinator = await startCoordinator();
  const waiting = coordinator.call(['solve', ...SHORT_JOB]);
  await until(() => waiting.text.stderr.includes('waiting for workers'));
  coordinator.kill('SIGSTOP');
  const late = coordinator.call(['solve', ...SHORT_JOB]);
  await until(() => waiting.text.stderr.includes('Lost the coordinator'));
  waiting.kill('SIGINT');
  expect(await waiting.ended).toMatchObject({ status: 'SIGINT', stderr: expect.stringContaining('may go on') });
  expect(await late.ended).toMatchObject({ status: 1, stderr: expect.stringContaining('does not answer') });
});

test('grpcurl learns the contract by reflection', async ({ skip }) => {
  skip(!hasMicromamba, NEEDS_MICROMAMBA);
  const grpcurl = [join(await fromCondaForge('grpcurl'), 'grpcurl'), '-plaintext', `-H=authorization: Bearer ${TOKEN}`];
  const coordinator = await startCoordinator();
  const { id } = await coordinator.addWorker();
  await coordinator.call(['solve', ...SHORT_JOB]).output();
  const ask = (...words) => start([...grpcurl, coordinator.address, ...words]);
  expect(await ask('describe', 'switchyard.v1.JobStatus').output()).toContain('map<string, uint64> tasks_by_worker');
  expect(Object.keys((await ask('switchyard.v1.JobService/GetStatus').json()).jobs[0].tasksByWorker)).toEqual([id]);
  expect(await ask('grpc.health.v1.Health/Check').json()).toEqual({ status: 'SERVING' });
});

test('detached jobs are watched on a terminal, cancelled and fetched', async () => {
  const coordinator = await startCoordinator();
  const detach = async (job) => (await coordinator.call(['solve', ...job, '--detach']).output()).trim();
  const [wanted, unwanted] = [await detach(SHORT_JOB), await detach(LONG_JOB)];
  const watch = [...SWITCHYARD, 'status', wanted, '--watch', '--coordinator', coordinator.address];
  const inTerminal = ['script', '--quiet', '--return', '--command', `'${watch.join("' '")}'`, '/dev/null'];
  const terminal = start(inTerminal, { env: { TERM: 'xterm', SHELL: '/bin/sh' } });
  await until(() => terminal.text.stdout.includes('waiting for workers'));
  expect(await coordinator.call(['cancel', unwanted]).output()).toContain('is cancelled');
  const worker = await coordinator.addWorker();

  const screens = (await terminal.output()).split('\x1b[0J');
  expect(screens.length).toBeGreaterThan(2);
  expect(screens.at(-1)).toMatch(new RegExp(`${worker.id}.*${wanted} +American put +done +100%`, 's'));
  const out = scratchFolder();
  const { digest } = await coordinator.call(['fetch', wanted, '--out', out, '--json']).json();
  expect(digest).toBe(await undisturbedDigest(SHORT_JOB));
  run(...SWITCHYARD, 'report', out);
  expect(readFileSync(join(out, 'report.html'), 'utf8')).toContain('American put');
  const refused = await coordinator.call(['fetch', unwanted, '--out', scratchFolder()]).ended;
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('was cancelled') });
  expect(await coordinator.call(['delete', wanted]).output()).toContain('is deleted');
  expect((await coordinator.call(['status', '--json']).json()).jobs).toMatchObject([{ id: unwanted }]);
});
