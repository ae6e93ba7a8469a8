import { type ErrorCode, SwitchyardError } from '../errors.js';
import type { Json, Reduced } from './stage.js';
import type { WorkerStatus } from './status.js';

/** Consecutive tasks of a stage. */
export interface Range {
  first: number;
  count: number;
}

export function* tasksOf(ranges: readonly Range[]): Generator<number> {
  for (const { first, count } of ranges) for (let task = first; task < first + count; task++) yield task;
}

export const countOf = (ranges: readonly Range[]) => ranges.reduce((sum, { count }) => sum + count, 0);

const inOrder = (ranges: readonly Range[]) => ranges.toSorted((a, b) => a.first - b.first);

/** Whether every task of `parts` is in one of `ranges`, and in no other part. */
export function liesWithin(parts: readonly Range[], ranges: readonly Range[]): boolean {
  const sorted = inOrder(ranges);
  let [next, covered, end] = [0, 0, 0];
  return inOrder(parts).every(({ first, count }) => {
    if (first < end) return false;
    end = first + count;
    covered = Math.max(covered, first);
    for (; covered < end && sorted[next]?.first <= covered; next++)
      covered = Math.max(covered, sorted[next].first + sorted[next].count);
    return covered >= end;
  });
}

/** A subtree of a stage's reduction. */
export interface Piece extends Range {
  reduced: Reduced;
}

export interface Broadcast {
  name: string;
  hash: string;
  /** Absent when the receiver already holds an array with this hash. */
  values?: Float64Array;
  /** The values are the code of `packRows`. Only a worker unpacks them. */
  packed?: boolean;
}

/** Tasks lent to one thread, or to a whole relay. */
export interface Lease {
  id: number;
  thread: number;
  ranges: Range[];
}

/** What a thread needs to know of a stage. */
export interface StageCall {
  kind: string;
  args?: Json;
  tasks: number;
}

/** Leases of one stage, which one result answers. */
export interface Assignment extends StageCall {
  type: 'assign';
  job: string;
  affinity?: string;
  /** Only in a job's first assignment to a worker. */
  encodedJob?: string;
  /** What has changed since the job's last assignment to this worker. */
  broadcasts: Broadcast[];
  leases: Lease[];
}

export type Order = Assignment | { type: 'revoke'; lease: number } | { type: 'close'; job: string };

/** Orders build on each other, so they are numbered from 1. */
export type NumberedOrder = Order & { sequence: number };

/** An error as plain data, which can cross threads and networks. */
export interface Failure {
  code: ErrorCode;
  message: string;
}

export interface TaskFailure extends Failure {
  task: number;
  /** The cause may lie with the machine, so another try may succeed. */
  retry: boolean;
}

export interface TaskResults {
  type: 'result';
  leases: { id: number; seconds: number }[];
  pieces: Piece[];
  failure?: TaskFailure;
}

export interface Heartbeat {
  type: 'heartbeat';
  leases: number[];
  /** Orders are still arriving, so the worker may have leases that it does not know of yet. */
  receiving: boolean;
  /** Of a relay. */
  workers?: WorkerStatus[];
}

export type Report = TaskResults | Heartbeat | { type: 'drain' };

/** Goes by name, because an engine that was loaded by URL may bring its own copy of the class. */
export const isSwitchyardError = (error: unknown): error is SwitchyardError =>
  error instanceof Error && error.name === 'SwitchyardError';

export const toFailure = (error: unknown): Failure => ({
  code: isSwitchyardError(error) ? error.code : 'internal',
  message: error instanceof Error ? error.message : String(error),
});

export const fromFailure = ({ code, message }: Failure) => new SwitchyardError(code, message);
