// The scheduler's messages as those of WorkerService, and back.
import type { ErrorCode } from '../errors.js';
import { MAX_RELAYED_WORKERS, MAX_THREADS } from '../stage/limits.js';
import type { NumberedOrder, Report } from '../stage/messages.js';
import { fromJson, toJson } from '../store/files.js';
import { demand } from './contract.js';
import type { Allocate, Frame } from './frames.js';
import type { WorkRequest, WorkRequest__Output } from './generated/switchyard/v1/WorkRequest.js';
import type { WorkResponse, WorkResponse__Output } from './generated/switchyard/v1/WorkResponse.js';

const MAX_FAILURE_CHARACTERS = 10_000;
const CODES: ErrorCode[] = ['invalid-input', 'numerical', 'cancelled', 'unavailable', 'storage', 'internal'];

export const toErrorCode = (text: string): ErrorCode => CODES.find((code) => code === text) ?? 'internal';

export function encodeOrder(order: NumberedOrder): Frame<WorkResponse> {
  const { sequence } = order;
  if (order.type === 'revoke') return { body: { sequence, revoke: order.lease }, arrays: [] };
  if (order.type === 'close') return { body: { sequence, close: order.job }, arrays: [] };
  const { job, encodedJob, kind, args, tasks, affinity, leases } = order;
  const broadcasts = order.broadcasts.map(({ name, hash, values, packed }) => ({
    name,
    hash,
    packed,
    length: values?.length,
  }));
  const argsJson = args === undefined ? undefined : toJson(args);
  return {
    body: { sequence, assign: { job, encodedJob, broadcasts, kind, argsJson, tasks, affinity, leases } },
    arrays: order.broadcasts.flatMap(({ values }) => (values ? [values] : [])),
  };
}

export function decodeOrder(wire: WorkResponse__Output, allocate: Allocate): NumberedOrder {
  const { sequence, assign, revoke, close } = wire;
  if (revoke !== undefined) return { type: 'revoke', sequence, lease: revoke };
  if (close !== undefined) return { type: 'close', sequence, job: close };
  demand(assign, 'An order is empty.');
  const { job, encodedJob, kind, argsJson, tasks, affinity, leases } = assign;
  const broadcasts = assign.broadcasts.map(({ name, hash, packed, length }) => ({
    name,
    hash,
    packed,
    values: length === undefined ? undefined : allocate(length),
  }));
  const args = argsJson === undefined ? undefined : fromJson<never>(argsJson);
  return { type: 'assign', sequence, job, encodedJob, broadcasts, kind, args, tasks, affinity, leases };
}

export function encodeReport(report: Report): Frame<WorkRequest> {
  if (report.type === 'drain') return { body: { drain: {} }, arrays: [] };
  if (report.type === 'heartbeat') return { body: { heartbeat: report }, arrays: [] };
  const pieces = report.pieces.map(({ first, count, reduced: { sum, max, list } }) => ({
    first,
    count,
    sumLength: sum.length,
    maxLength: max.length,
    listLength: list.length,
  }));
  return {
    body: { result: { leases: report.leases, pieces, failure: report.failure } },
    arrays: report.pieces.flatMap(({ reduced: { sum, max, list } }) => [sum, max, list]),
  };
}

export function checkId(id: string): void {
  demand(/^[a-z\d][\w.-]{0,299}$/i.test(id), "A worker's id is letters, digits, dots and dashes.");
}

export function checkWorker({ id, threads }: { id: string; threads: number }): void {
  checkId(id);
  demand(threads >= 1 && threads <= MAX_THREADS, `A worker has 1 to ${MAX_THREADS} threads.`);
}

/** Checks sizes. The scheduler checks the ids against the leases that it gave. */
export function decodeReport({ drain, heartbeat, result }: WorkRequest__Output, allocate: Allocate): Report {
  if (drain) return { type: 'drain' };
  demand(((heartbeat ?? result)?.leases.length ?? 0) <= MAX_THREADS, 'A message has more leases than threads.');
  if (heartbeat) {
    demand(heartbeat.workers.length <= MAX_RELAYED_WORKERS, `A relay has at most ${MAX_RELAYED_WORKERS} workers.`);
    heartbeat.workers.forEach(checkWorker);
    return { type: 'heartbeat', ...heartbeat };
  }
  demand(result, 'A worker says hello only once.');
  const { leases, pieces, failure } = result;
  const timed = leases.every(({ seconds }) => seconds >= 0 && seconds < 1e9);
  demand(timed, 'A lease has an impossible time.');
  return {
    type: 'result',
    leases,
    pieces: pieces.map(({ first, count, sumLength, maxLength, listLength }) => ({
      first,
      count,
      reduced: { sum: allocate(sumLength), max: allocate(maxLength), list: allocate(listLength) },
    })),
    failure: failure
      ? { ...failure, code: toErrorCode(failure.code), message: failure.message.slice(0, MAX_FAILURE_CHARACTERS) }
      : undefined,
  };
}
