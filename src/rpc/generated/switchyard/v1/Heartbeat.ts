// Original file: proto/switchyard/v1/workers.proto

import type { Long } from '@grpc/proto-loader';

export interface Heartbeat {
  'leases'?: (number | string | Long)[];
  'receiving'?: (boolean);
}

export interface Heartbeat__Output {
  'leases': (number)[];
  'receiving': (boolean);
}
