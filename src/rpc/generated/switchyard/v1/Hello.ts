// Original file: proto/switchyard/v1/workers.proto

import type { Referral as _switchyard_v1_Referral, Referral__Output as _switchyard_v1_Referral__Output } from '../../switchyard/v1/Referral.js';

export interface Hello {
  'workerId'?: (string);
  'engineVersion'?: (string);
  'threads'?: (number);
  'relay'?: (boolean);
  'group'?: (string);
  'referral'?: (_switchyard_v1_Referral | null);
  'unreachable'?: (string);
}

export interface Hello__Output {
  'workerId': (string);
  'engineVersion': (string);
  'threads': (number);
  'relay': (boolean);
  'group': (string);
  'referral': (_switchyard_v1_Referral__Output | null);
  'unreachable': (string);
}
