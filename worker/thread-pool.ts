import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { type Backend, firstOnly } from '../src/backends.js';
import { SwitchyardError } from '../src/errors.js';
import { DEFAULT_MEMORY_BYTES, MAX_THREADS } from '../src/stage/limits.js';
import type { Range, StageCall } from '../src/stage/messages.js';
import { packageFile } from '../src/store/installation.js';
import type { Running, Threads, WorkerJob } from './session.js';
import type { RunnerOptions, Work, WorkDone } from './task-runner.js';

/** An aborted task that runs on for this long is stopped with its thread, which costs the thread's caches. */
const ABORT_GRACE_MS = 3000;
/** Further threads start with their first task, so that a small job on a large machine does not pay for them. */
const EAGER_THREADS = 4;

export interface PoolOptions {
  /** Default: one a core. */
  threads?: number;
  /** For the caches of all threads and jobs together. */
  memoryBytes?: number;
  backend?: Backend;
  /** Hears, once, why native code is not used. */
  onNotice?(message: string): void;
  /** The module that exports `engine`. */
  engineUrl?: string;
  dropCaches?: boolean;
}

export interface ThreadData extends RunnerOptions {
  engineUrl?: string;
  backend?: Backend;
  /** Shared: work with a serial number up to this one stops before its next task. */
  abortedUpTo: Int32Array;
  /** Shared: the task to blame if the thread dies. */
  currentTask: Int32Array;
}

export type ThreadMessage = { serial: number; work: Work } | { close: string };

export function checkCount(count: number, what: string, most = MAX_THREADS): void {
  if (Number.isInteger(count) && count >= 1 && count <= most) return;
  throw new SwitchyardError('invalid-input', `Cannot run ${count} ${what}. Choose 1 to ${most}.`);
}

const sharedInteger = () => new Int32Array(new SharedArrayBuffer(4));

class Thread {
  /** The version of each open job's broadcasts that the thread has. */
  readonly versions = new Map<string, number>();
  ended = false;
  private readonly data: ThreadData;
  private readonly worker: Worker;
  private readonly waiting: ((done: WorkDone) => void)[] = [];
  private serial = 0;

  constructor(options: Omit<ThreadData, 'abortedUpTo' | 'currentTask'>, onNotice: (message: string) => void) {
    this.data = { ...options, abortedUpTo: sharedInteger(), currentTask: sharedInteger() };
    // The host's flags, such as --input-type or a loader, do not suit this file.
    this.worker = new Worker(packageFile('dist/worker/thread.js'), { workerData: this.data, execArgv: [] })
      .on('message', (news: WorkDone | string) =>
        typeof news === 'string' ? onNotice(news) : this.waiting.shift()?.(news),
      )
      .on('error', (error: Error) => this.end(`its thread died (${error.message})`))
      .on('exit', (status) => this.end(`its thread exited with status ${status}`));
  }

  run(work: Work): Running {
    const serial = ++this.serial;
    const done = new Promise<WorkDone>((resolve) => this.waiting.push(resolve));
    this.worker.postMessage({ serial, work } satisfies ThreadMessage);
    const abort = () => {
      if (serial > this.data.abortedUpTo[0]) Atomics.store(this.data.abortedUpTo, 0, serial);
      const timer = setTimeout(() => this.end('its thread was stopped'), ABORT_GRACE_MS);
      done.then(() => clearTimeout(timer));
    };
    return { done, abort };
  }

  close(job: string): void {
    if (!this.versions.delete(job)) return;
    // Only the end of a thread gives all of its memory back.
    if (this.versions.size === 0) this.end('its job ended');
    else this.worker.postMessage({ close: job } satisfies ThreadMessage);
  }

  end(message: string): Promise<unknown> {
    this.ended = true;
    const failure = { code: 'internal', message, task: this.data.currentTask[0], retry: true } as const;
    for (const resolve of this.waiting.splice(0)) resolve({ pieces: [], seconds: 0, failure });
    return this.worker.terminate();
  }
}

/**
 * A worker's compute threads. One that has died is replaced when it is next needed. They are plain `worker_threads`, because
 * the scheduler addresses each by number and sends it each broadcast once. `node-worker-threads-pool` is unfit: it hangs
 * when a thread exits, and takes the process down when an idle one throws.
 */
export class ThreadPool implements Threads {
  readonly count: number;
  private readonly threads: Thread[] = [];
  private readonly onNotice: (message: string) => void;

  constructor(
    private readonly options: PoolOptions,
    eagerThreads = EAGER_THREADS,
  ) {
    this.count = options.threads ?? Math.min(availableParallelism(), MAX_THREADS);
    checkCount(this.count, 'threads');
    this.onNotice = firstOnly(options.onNotice);
    this.warmUp(eagerThreads);
  }

  /** Starts the first threads ahead of their tasks. */
  warmUp(threads = EAGER_THREADS): void {
    for (let index = 0; index < Math.min(this.count, threads); index++) this.thread(index);
  }

  run(index: number, job: WorkerJob, call: StageCall, ranges: Range[]): Running {
    const thread = this.thread(index);
    const version = thread.versions.get(job.id);
    thread.versions.set(job.id, job.broadcasts.version);
    const encodedJob = version === undefined ? job.encodedJob : undefined;
    return thread.run({ ...call, job: job.id, encodedJob, broadcasts: job.broadcasts.since(version ?? 0), ranges });
  }

  close(job: string): void {
    for (const thread of this.threads) thread?.close(job);
  }

  async stop(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.end('its worker stopped')));
  }

  private thread(index: number): Thread {
    if (this.threads[index]?.ended !== false) {
      const { memoryBytes = DEFAULT_MEMORY_BYTES, engineUrl, backend, dropCaches } = this.options;
      this.threads[index] = new Thread(
        { budgetBytes: memoryBytes / this.count, engineUrl, backend, dropCaches },
        this.onNotice,
      );
    }
    return this.threads[index];
  }
}
