// Original file: proto/switchyard/v1/jobs.proto

import type { WorkerStatus as _switchyard_v1_WorkerStatus, WorkerStatus__Output as _switchyard_v1_WorkerStatus__Output } from '../../switchyard/v1/WorkerStatus.js';
import type { JobStatus as _switchyard_v1_JobStatus, JobStatus__Output as _switchyard_v1_JobStatus__Output } from '../../switchyard/v1/JobStatus.js';

export interface GetStatusResponse {
  'workers'?: (_switchyard_v1_WorkerStatus)[];
  'jobs'?: (_switchyard_v1_JobStatus)[];
}

export interface GetStatusResponse__Output {
  'workers': (_switchyard_v1_WorkerStatus__Output)[];
  'jobs': (_switchyard_v1_JobStatus__Output)[];
}
