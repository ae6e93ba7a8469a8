// Original file: proto/switchyard/v1/workers.proto

import type { Assignment as _switchyard_v1_Assignment, Assignment__Output as _switchyard_v1_Assignment__Output } from '../../switchyard/v1/Assignment.js';
import type { Referral as _switchyard_v1_Referral, Referral__Output as _switchyard_v1_Referral__Output } from '../../switchyard/v1/Referral.js';
import type { Long } from '@grpc/proto-loader';

export interface WorkResponse {
  'assign'?: (_switchyard_v1_Assignment | null);
  'revoke'?: (number | string | Long);
  'close'?: (string);
  'sequence'?: (number | string | Long);
  'data'?: (Buffer | Uint8Array | string);
  'referral'?: (_switchyard_v1_Referral | null);
  'body'?: "assign"|"revoke"|"close"|"referral";
}

export interface WorkResponse__Output {
  'assign'?: (_switchyard_v1_Assignment__Output | null);
  'revoke'?: (number);
  'close'?: (string);
  'sequence': (number);
  'data': (Buffer);
  'referral'?: (_switchyard_v1_Referral__Output | null);
  'body'?: "assign"|"revoke"|"close"|"referral";
}
