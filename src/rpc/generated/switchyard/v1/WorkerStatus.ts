// Original file: proto/switchyard/v1/jobs.proto

import type { Long } from '@grpc/proto-loader';

export interface WorkerStatus {
  'id'?: (string);
  'threads'?: (number);
  'busyThreads'?: (number);
  'tasksDone'?: (number | string | Long);
  'busySeconds'?: (number | string);
  'draining'?: (boolean);
  'relay'?: (string);
  '_relay'?: "relay";
}

export interface WorkerStatus__Output {
  'id': (string);
  'threads': (number);
  'busyThreads': (number);
  'tasksDone': (number);
  'busySeconds': (number);
  'draining': (boolean);
  'relay'?: (string);
  '_relay'?: "relay";
}
