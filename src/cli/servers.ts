import { once } from 'node:events';
import { destination, pino, stdTimeFunctions } from 'pino';
import type { RelayOptions } from '../../coordinator/relay.js';
import type { CoordinatorOptions } from '../../coordinator/server.js';
import type { Backend } from '../backends.js';
import { SwitchyardError } from '../errors.js';
import { expectLargeMessages } from '../stage/garbage.js';
import { type AccessFlags, accessFrom } from './place-options.js';

type CoordinatorFlags = AccessFlags & Omit<CoordinatorOptions, 'tls' | 'onLost' | 'keepMs'> & { keep?: number };

interface WorkerFlags extends AccessFlags {
  coordinator: string;
  threads?: number;
  memory?: number;
  backend?: Backend;
  giveUpAfter?: number;
  groupSize?: number;
}

type RelayFlags = Omit<WorkerFlags, 'threads' | 'memory' | 'groupSize'> &
  Pick<RelayOptions, 'listen' | 'insecure' | 'mutual'>;

/** One JSON object a line, on standard error. */
function logger() {
  const stream = destination({ fd: 2, sync: true });
  // A full disk under the log is no reason to stop.
  stream.on('error', () => {});
  return pino({ timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } }, stream);
}

/** Aborted by the first SIGTERM or SIGINT. A second ends the process at once. */
function shutdown(): AbortController {
  const controller = new AbortController();
  for (const name of ['SIGTERM', 'SIGINT']) {
    process.on(name, () => (controller.signal.aborted ? process.exit(1) : controller.abort()));
  }
  return controller;
}

export async function coordinatorCommand(flags: CoordinatorFlags): Promise<void> {
  const [log, stop] = [logger(), shutdown()];
  expectLargeMessages();
  const stopped = once(stop.signal, 'abort');
  const { startCoordinator } = await import('../../coordinator/server.js');
  const onLost = (error: SwitchyardError) => stop.abort(error);
  const coordinator = await startCoordinator({
    ...flags,
    keepMs: flags.keep,
    tls: undefined,
    ...accessFrom(flags),
    log,
    onLost,
  });
  await stopped;
  await coordinator.close();
  if (stop.signal.reason instanceof SwitchyardError) throw stop.signal.reason;
  log.info('stopped');
}

export async function workerCommand(flags: WorkerFlags): Promise<void> {
  const { coordinator, threads, memory: memoryBytes, backend, giveUpAfter: giveUpSeconds } = flags;
  const [log, { signal: drain }, access] = [logger(), shutdown(), accessFrom(flags)];
  drain.addEventListener('abort', () => log.info('draining'));
  // A worker that cannot do as it is told must not join, and fail other people's jobs.
  if (backend === 'native') (await import('../compile/backend.js')).proveNative();
  const { ThreadPool } = await import('../../worker/thread-pool.js');
  const pool = new ThreadPool({ threads, memoryBytes, backend, onNotice: (notice) => log.warn(notice) });
  try {
    const { workInArray } = await import('../../worker/slurm-array.js');
    await workInArray(pool, { coordinator, ...access, giveUpSeconds, drain, log }, flags.groupSize);
  } finally {
    await pool.stop();
  }
  log.info('stopped');
}

export async function relayCommand(flags: RelayFlags): Promise<void> {
  const [log, { signal: drain }] = [logger(), shutdown()];
  drain.addEventListener('abort', () => log.info('draining'));
  expectLargeMessages();
  const { startRelay } = await import('../../coordinator/relay.js');
  const options = { ...flags, tls: undefined, ...accessFrom(flags), giveUpSeconds: flags.giveUpAfter, drain, log };
  await (await startRelay(options)).done;
  log.info('stopped');
}
