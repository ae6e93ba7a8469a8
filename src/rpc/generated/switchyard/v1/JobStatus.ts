// Original file: proto/switchyard/v1/jobs.proto

import type { JobState as _switchyard_v1_JobState, JobState__Output as _switchyard_v1_JobState__Output } from '../../switchyard/v1/JobState.js';
import type { JobError as _switchyard_v1_JobError, JobError__Output as _switchyard_v1_JobError__Output } from '../../switchyard/v1/JobError.js';
import type { JobResult as _switchyard_v1_JobResult, JobResult__Output as _switchyard_v1_JobResult__Output } from '../../switchyard/v1/JobResult.js';
import type { Interval as _switchyard_v1_Interval, Interval__Output as _switchyard_v1_Interval__Output } from '../../switchyard/v1/Interval.js';
import type { Long } from '@grpc/proto-loader';

export interface JobStatus {
  'id'?: (string);
  'name'?: (string);
  'state'?: (_switchyard_v1_JobState);
  'progress'?: (number | string);
  'phase'?: (string);
  'step'?: (number);
  'seconds'?: (number | string);
  'secondsLeft'?: (number | string);
  'waitingForWorkers'?: (boolean);
  'tasksByWorker'?: ({[key: string]: number | string | Long});
  'error'?: (_switchyard_v1_JobError | null);
  'result'?: (_switchyard_v1_JobResult | null);
  'interval'?: (_switchyard_v1_Interval | null);
  '_phase'?: "phase";
  '_step'?: "step";
  '_secondsLeft'?: "secondsLeft";
}

export interface JobStatus__Output {
  'id': (string);
  'name': (string);
  'state': (_switchyard_v1_JobState__Output);
  'progress': (number);
  'phase'?: (string);
  'step'?: (number);
  'seconds': (number);
  'secondsLeft'?: (number);
  'waitingForWorkers': (boolean);
  'tasksByWorker': ({[key: string]: number});
  'error': (_switchyard_v1_JobError__Output | null);
  'result': (_switchyard_v1_JobResult__Output | null);
  'interval': (_switchyard_v1_Interval__Output | null);
  '_phase'?: "phase";
  '_step'?: "step";
  '_secondsLeft'?: "secondsLeft";
}
