// Original file: proto/switchyard/v1/jobs.proto

import type { ModelSource as _switchyard_v1_ModelSource, ModelSource__Output as _switchyard_v1_ModelSource__Output } from '../../switchyard/v1/ModelSource.js';

export interface SubmitJobRequest {
  'requestId'?: (string);
  'source'?: (_switchyard_v1_ModelSource | null);
}

export interface SubmitJobRequest__Output {
  'requestId': (string);
  'source': (_switchyard_v1_ModelSource__Output | null);
}
