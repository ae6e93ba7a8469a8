import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { scratchFolder } from '../support/toy.js';

export const SWITCHYARD = [process.execPath, resolve('dist/src/cli/main.js')];
export const TOKEN = 'a-secret-of-the-system-tests';

const settings = (paths) => [`solver.paths=${paths}`, 'evaluate.paths=4000'].flatMap((set) => ['--set', set]);
/** Four hundred stages whose paths carry cash flows, so that whoever takes over a block must replay it. */
export const LONG_JOB = [
  resolve('examples/tolling.yaml'),
  ...settings(200_000),
  '--set',
  'solver.split=blocks',
  '--no-check',
];
export const SHORT_JOB = [resolve('examples/american-put.yaml'), ...settings(20_000)];

export const until = (condition) => vi.waitUntil(condition, { timeout: 200_000, interval: 20 });

export const run = (command, ...words) => execFileSync(command, words, { encoding: 'utf8', stdio: 'pipe' });

/** Starts a process that lives no longer than the test. */
export function start([command, ...words], { env, ...options } = {}) {
  const child = spawn(command, words, { env: { ...process.env, SWITCHYARD_TOKEN: TOKEN, ...env }, ...options });
  const text = { stdout: '', stderr: '' };
  for (const name of Object.keys(text)) child[name].setEncoding('utf8').on('data', (part) => (text[name] += part));
  const ended = new Promise((done, fail) =>
    child.on('error', fail).on('close', (status, signal) => done({ status: signal ?? status, ...text })),
  );
  onTestFinished(({ task }) => {
    if (task.result?.state === 'fail') console.error(`${words.join(' ')}\n${text.stderr}`);
    child.kill('SIGKILL');
    return ended.then(() => {});
  });
  const output = async () => {
    const { status, stdout, stderr } = await ended;
    expect(status, stderr).toBe(0);
    return stdout;
  };
  /** A server's log entries with this message. */
  const logged = (message) =>
    [...text.stderr.matchAll(/^\{.*\}\n/gm)].map(([line]) => JSON.parse(line)).filter(({ msg }) => msg === message);
  const logs = (message, count = 1) =>
    until(() => {
      const entry = logged(message)[count - 1];
      if (!entry && child.exitCode !== null) throw new Error(`It ended without "${message}":\n${text.stderr}`);
      return entry;
    });
  const json = async () => JSON.parse(await output());
  return { pid: child.pid, kill: (signal) => child.kill(signal), text, ended, output, json, logged, logs };
}

/** `host` is the command that runs another on some host. */
export const switchyard = (words, host = []) => start([...host, ...SWITCHYARD, ...words]);

const digests = new Map();

export async function undisturbedDigest(job) {
  if (!digests.has(job)) digests.set(job, (await switchyard(['solve', ...job, '--json']).json()).digest);
  return digests.get(job);
}

export async function startCoordinator({ data = scratchFolder(), listen = '127.0.0.1:0', host } = {}) {
  const server = switchyard(['coordinator', '--listen', listen, '--data', data], host);
  const { address } = await server.logs('listening');
  const call = (words, from = host) => switchyard([...words, '--coordinator', address], from);
  const addWorker = async (on = host, ...flags) => {
    const worker = call(['worker', '--threads', '1', ...flags], on);
    return { ...worker, id: (await worker.logs('connected')).worker };
  };
  const firstJobFolder = async () => join(data, 'jobs', await until(() => readdirSync(join(data, 'jobs'))[0]));
  return { ...server, address, data, call, addWorker, firstJobFolder };
}

/** Waits until the job in a run folder has stored more stages, three times over: the first may be just its pilot. */
export async function untilItAdvances(folder) {
  const storedBytes = () => statSync(join(folder, 'journal.bin'), { throwIfNoEntry: false })?.size ?? 0;
  for (let flushes = 0; flushes < 3; flushes++) {
    await sleep(100);
    const before = Math.max(storedBytes(), 100);
    await until(() => {
      if (existsSync(join(folder, 'result.json'))) throw new Error('The job ended too soon to be disturbed.');
      return storedBytes() > before;
    });
  }
}
