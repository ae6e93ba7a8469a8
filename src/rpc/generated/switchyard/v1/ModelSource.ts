// Original file: proto/switchyard/v1/jobs.proto

import type { CurveFile as _switchyard_v1_CurveFile, CurveFile__Output as _switchyard_v1_CurveFile__Output } from '../../switchyard/v1/CurveFile.js';

export interface ModelSource {
  'fileName'?: (string);
  'text'?: (string);
  'overrides'?: (string)[];
  'files'?: (_switchyard_v1_CurveFile)[];
}

export interface ModelSource__Output {
  'fileName': (string);
  'text': (string);
  'overrides': (string)[];
  'files': (_switchyard_v1_CurveFile__Output)[];
}
