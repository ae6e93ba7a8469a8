// Original file: proto/switchyard/v1/workers.proto

import type { Assignment as _switchyard_v1_Assignment, Assignment__Output as _switchyard_v1_Assignment__Output } from '../../switchyard/v1/Assignment.js';
import type { Long } from '@grpc/proto-loader';

export interface WorkResponse {
  'assign'?: (_switchyard_v1_Assignment | null);
  'revoke'?: (number | string | Long);
  'close'?: (string);
  'sequence'?: (number | string | Long);
  'data'?: (Buffer | Uint8Array | string);
  'body'?: "assign"|"revoke"|"close";
}

export interface WorkResponse__Output {
  'assign'?: (_switchyard_v1_Assignment__Output | null);
  'revoke'?: (number);
  'close'?: (string);
  'sequence': (number);
  'data': (Buffer);
  'body'?: "assign"|"revoke"|"close";
}
