// Original file: proto/switchyard/v1/jobs.proto

import type { JobStatus as _switchyard_v1_JobStatus, JobStatus__Output as _switchyard_v1_JobStatus__Output } from '../../switchyard/v1/JobStatus.js';

export interface CancelJobResponse {
  'job'?: (_switchyard_v1_JobStatus | null);
}

export interface CancelJobResponse__Output {
  'job': (_switchyard_v1_JobStatus__Output | null);
}
