// Original file: proto/switchyard/v1/workers.proto

import type { Long } from '@grpc/proto-loader';

export interface LeaseTime {
  'id'?: (number | string | Long);
  'seconds'?: (number | string);
}

export interface LeaseTime__Output {
  'id': (number);
  'seconds': (number);
}
