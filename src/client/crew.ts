import type { Scheduler } from '../../coordinator/scheduler.js';
import { Session } from '../../worker/session.js';
import { type PoolOptions, ThreadPool } from '../../worker/thread-pool.js';
import type { SwitchyardError } from '../errors.js';

/** A job with less work than this is over before a second thread has started and compiled its kernels. */
const ONE_THREAD_SECONDS = 0.05;

/** The workers that one solve starts for itself. */
export interface Crew {
  /** How long a worker may be silent, if not the usual time. */
  leaseMs?: number;
  /** Resolves when the job should start. `onFailure` is called if no worker is left and none will come. */
  connect(scheduler: Scheduler, onFailure: (error: SwitchyardError) => void, coreSeconds: number): Promise<void>;
  stop(): Promise<void>;
}

/** This process's threads, as one worker that needs no socket. */
export function threadCrew(options: PoolOptions): Crew {
  const pool = new ThreadPool(options, 1);
  let stopped = false;
  return {
    leaseMs: Number.POSITIVE_INFINITY,
    async connect(scheduler, _onFailure, coreSeconds) {
      const threads = options.threads === undefined && coreSeconds < ONE_THREAD_SECONDS ? 1 : pool.count;
      if (threads > 1) pool.warmUp();
      const session = new Session(pool, (report) => stopped || scheduler.receive(worker, report));
      const worker = scheduler.join('local', threads, { send: (order) => session.receive(order), close() {} });
    },
    stop() {
      stopped = true;
      return pool.stop();
    },
  };
}
