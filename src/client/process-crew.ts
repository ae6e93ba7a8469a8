import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Listener } from '../../coordinator/listener.js';
import { checkCount, type PoolOptions } from '../../worker/thread-pool.js';
import { SwitchyardError } from '../errors.js';
import { packageFile } from '../store/installation.js';
import type { Crew } from './crew.js';

const MAX_PROCESSES = 256;

/** Worker processes on this machine, which dial this one over loopback with a token of their own. */
export function processCrew(count: number, options: PoolOptions): Crew {
  checkCount(count, 'worker processes', MAX_PROCESSES);
  const threads = options.threads ?? Math.max(1, Math.floor(availableParallelism() / count));
  checkCount(threads, 'threads');
  const children = Array.from({ length: count }, () =>
    fork(packageFile('dist/worker/process.js'), [JSON.stringify({ ...options, threads })], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    }).on('message', (notice: string) => options.onNotice?.(notice)),
  );
  let alive = count;
  const endings = children.map(async (child) => {
    const ending = await new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('exit', (status, signal) => resolve(signal ?? `status ${status}`));
    });
    alive--;
    return ending;
  });
  // Loaded now, while the workers start and the model is checked.
  const server = import('../../coordinator/listener.js');
  let listener: Promise<Listener> | undefined;
  return {
    async connect(scheduler, onFailure) {
      Promise.all(endings).then((all) => {
        onFailure(
          new SwitchyardError('unavailable', `Every worker process has ended (${[...new Set(all)].join(', ')}).`),
        );
      });
      const token = randomBytes(32).toString('hex');
      listener = server.then(({ listen }) => listen(scheduler, { listen: '127.0.0.1:0', token }));
      const coordinator = (await listener).address;
      for (const child of children) child.send({ coordinator, token }, () => {});
      // A worker that came after the first stage would take its tasks cold.
      const deadlineMs = performance.now() + 10_000;
      while (scheduler.workerStatus.length < alive && performance.now() < deadlineMs) await sleep(2);
    },
    async stop() {
      for (const child of children) child.kill('SIGKILL');
      await Promise.all([
        ...endings,
        listener?.then(
          ({ close }) => close(),
          () => {},
        ),
      ]);
    },
  };
}
