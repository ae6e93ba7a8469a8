// Original file: proto/switchyard/v1/jobs.proto

import type { Estimate as _switchyard_v1_Estimate, Estimate__Output as _switchyard_v1_Estimate__Output } from '../../switchyard/v1/Estimate.js';

export interface JobResult {
  'value'?: (number | string);
  'policy'?: (_switchyard_v1_Estimate | null);
  'bound'?: (_switchyard_v1_Estimate | null);
  'digest'?: (string);
}

export interface JobResult__Output {
  'value': (number);
  'policy': (_switchyard_v1_Estimate__Output | null);
  'bound': (_switchyard_v1_Estimate__Output | null);
  'digest': (string);
}
