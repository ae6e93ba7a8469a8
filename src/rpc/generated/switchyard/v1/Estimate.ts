// Original file: proto/switchyard/v1/jobs.proto

import type { Long } from '@grpc/proto-loader';

export interface Estimate {
  'value'?: (number | string);
  'stderr'?: (number | string);
  'paths'?: (number | string | Long);
}

export interface Estimate__Output {
  'value': (number);
  'stderr': (number);
  'paths': (number);
}
