import type { ErrorCode } from '../errors.js';
import type { Phase } from './stage.js';

export type JobState = 'queued' | 'running' | 'done' | 'failed' | 'cancelled';

export interface JobStatus {
  id: string;
  name: string;
  state: JobState;
  /** From 0 to 1. */
  progress: number;
  phase?: Phase;
  /** The time step or iteration. */
  step?: number;
  /** Since the job began to run, or until it ended. */
  seconds: number;
  secondsLeft?: number;
  /** The job has tasks to run, and no worker is connected. */
  waitingForWorkers: boolean;
  /** The tasks of this job that each worker has done. */
  tasksByWorker: Record<string, number>;
  error?: { code: ErrorCode; message: string };
}

export interface WorkerStatus {
  id: string;
  threads: number;
  busyThreads: number;
  tasksDone: number;
  /** Time spent in tasks, added over the threads. */
  busySeconds: number;
  /** It is finishing its tasks, and will then leave. */
  draining: boolean;
}

export interface ClusterStatus {
  workers: WorkerStatus[];
  jobs: JobStatus[];
}
