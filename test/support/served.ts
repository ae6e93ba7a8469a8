import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { startCoordinator } from '../../coordinator/server.js';
import { CoordinatorClient } from '../../src/client/coordinator-client.js';
import { work } from '../../worker/connection.js';
import { ThreadPool } from '../../worker/thread-pool.js';
import { engineUrl, scratchFolder } from './toy.js';

export const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 20 });

/** A self-signed certificate, which is its own authority. */
export function certificate(name, altName = 'IP:127.0.0.1') {
  const folder = scratchFolder();
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name}`.split(' ');
  const files = ['-addext', `subjectAltName=${altName}`, '-out', cert, '-keyout', key];
  execFileSync('openssl', [...request, ...files], { stdio: 'pipe' });
  return { cert, key };
}

export function connect(address, access = {}) {
  const client = new CoordinatorClient(address, access);
  onTestFinished(() => client.close());
  return client;
}

/** A coordinator with the toy engine, in this process, until the test ends. */
export async function serve(options = {}) {
  const data = options.data ?? scratchFolder();
  const settings = { listen: '127.0.0.1:0', maxRunning: 8, maxQueued: 100, engineUrl, onLost() {}, ...options, data };
  const coordinator = await startCoordinator(settings);
  onTestFinished(coordinator.close);
  const client = connect(coordinator.address, { token: options.token });
  const job = async (id) => (await client.status(id)).jobs[0];
  const ended = (id) => client.watch(id, 100, () => {});
  return { ...coordinator, data, client, job, ended };
}

export function startWorker(coordinator, options = {}) {
  const [pool, drain] = [new ThreadPool({ threads: 1, engineUrl, ...options }), new AbortController()];
  const done = work(pool, { coordinator, drain: drain.signal, ...options }).finally(() => pool.stop());
  const stop = () => {
    drain.abort();
    return done;
  };
  onTestFinished(() => Promise.all([pool.stop(), stop().catch(() => {})]).then(() => {}));
  return { done, stop };
}
