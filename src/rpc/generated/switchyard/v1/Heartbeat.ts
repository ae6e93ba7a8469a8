// Original file: proto/switchyard/v1/workers.proto

import type { WorkerStatus as _switchyard_v1_WorkerStatus, WorkerStatus__Output as _switchyard_v1_WorkerStatus__Output } from '../../switchyard/v1/WorkerStatus.js';
import type { Long } from '@grpc/proto-loader';

export interface Heartbeat {
  'leases'?: (number | string | Long)[];
  'receiving'?: (boolean);
  'workers'?: (_switchyard_v1_WorkerStatus)[];
}

export interface Heartbeat__Output {
  'leases': (number)[];
  'receiving': (boolean);
  'workers': (_switchyard_v1_WorkerStatus__Output)[];
}
