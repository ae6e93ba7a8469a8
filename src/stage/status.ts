import type { ErrorCode } from '../errors.js';
import type { Result } from './job.js';
import type { Phase } from './stage.js';

export type JobState = 'queued' | 'running' | 'done' | 'failed' | 'cancelled';

export const hasEnded = ({ state }: { state: JobState }) => state !== 'queued' && state !== 'running';

/** Begins the id of every relay. */
export const RELAY_PREFIX = 'relay-';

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
  /** The job is running, and no worker is connected. */
  waitingForWorkers: boolean;
  /** The tasks of this job that each worker has done. Those behind a relay are added up under its id. */
  tasksByWorker: Record<string, number>;
  /** The latest interval for the optimum. It narrows while a job refines its answer. */
  interval?: Result['interval'];
  /** Of a job that is done, on a coordinator. */
  result?: Pick<Result, 'value' | 'policy' | 'bound' | 'digest'>;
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
  /** The relay through which it is connected, if any. */
  relay?: string;
}

export interface ClusterStatus {
  workers: WorkerStatus[];
  jobs: JobStatus[];
}
