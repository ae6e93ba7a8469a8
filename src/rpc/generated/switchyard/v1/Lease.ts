// Original file: proto/switchyard/v1/workers.proto

import type { Range as _switchyard_v1_Range, Range__Output as _switchyard_v1_Range__Output } from '../../switchyard/v1/Range.js';
import type { Long } from '@grpc/proto-loader';

export interface Lease {
  'id'?: (number | string | Long);
  'thread'?: (number);
  'ranges'?: (_switchyard_v1_Range)[];
}

export interface Lease__Output {
  'id': (number);
  'thread': (number);
  'ranges': (_switchyard_v1_Range__Output)[];
}
