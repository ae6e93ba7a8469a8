// Original file: proto/switchyard/v1/workers.proto

import type { LeaseTime as _switchyard_v1_LeaseTime, LeaseTime__Output as _switchyard_v1_LeaseTime__Output } from '../../switchyard/v1/LeaseTime.js';
import type { Piece as _switchyard_v1_Piece, Piece__Output as _switchyard_v1_Piece__Output } from '../../switchyard/v1/Piece.js';
import type { TaskFailure as _switchyard_v1_TaskFailure, TaskFailure__Output as _switchyard_v1_TaskFailure__Output } from '../../switchyard/v1/TaskFailure.js';

export interface TaskResults {
  'leases'?: (_switchyard_v1_LeaseTime)[];
  'pieces'?: (_switchyard_v1_Piece)[];
  'failure'?: (_switchyard_v1_TaskFailure | null);
}

export interface TaskResults__Output {
  'leases': (_switchyard_v1_LeaseTime__Output)[];
  'pieces': (_switchyard_v1_Piece__Output)[];
  'failure': (_switchyard_v1_TaskFailure__Output | null);
}
