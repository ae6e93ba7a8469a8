// Sources and statuses as the messages of JobService, and back.

import type { ModelSource } from '../model/source.js';
import type { Phase } from '../stage/stage.js';
import type { JobState, JobStatus, WorkerStatus } from '../stage/status.js';
import type { JobStatus__Output, JobStatus as WireStatus } from './generated/switchyard/v1/JobStatus.js';
import type { ModelSource__Output } from './generated/switchyard/v1/ModelSource.js';
import type { WorkerStatus__Output } from './generated/switchyard/v1/WorkerStatus.js';
import { toErrorCode } from './work-codec.js';

export const encodeSource = ({ files, ...rest }: ModelSource): ModelSource__Output => ({
  ...rest,
  files: Object.entries(files).map(([name, base64]) => ({ name, content: Buffer.from(base64, 'base64') })),
});

export const decodeSource = ({ fileName, text, overrides, files }: ModelSource__Output): ModelSource => ({
  fileName: fileName || 'model',
  text,
  overrides,
  files: Object.fromEntries(files.map(({ name, content }) => [name, content.toString('base64')])),
});

export const decodeWorker = ({ _relay, ...worker }: WorkerStatus__Output): WorkerStatus => worker;

export const encodeStatus = (status: JobStatus): WireStatus => ({
  ...status,
  state: `JOB_STATE_${status.state.toUpperCase() as Uppercase<JobState>}`,
});

export function decodeStatus(wire: JobStatus__Output): JobStatus {
  const { id, name, progress, step, seconds, secondsLeft, waitingForWorkers, tasksByWorker, result, error } = wire;
  return {
    id,
    name,
    state: wire.state.replace('JOB_STATE_', '').toLowerCase() as JobState,
    progress,
    phase: wire.phase as Phase | undefined,
    step,
    seconds,
    secondsLeft,
    waitingForWorkers,
    tasksByWorker,
    interval: wire.interval ?? undefined,
    result: result ? { ...result, policy: result.policy ?? undefined, bound: result.bound ?? undefined } : undefined,
    error: error ? { code: toErrorCode(error.code), message: error.message } : undefined,
  };
}
