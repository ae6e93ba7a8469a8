// Original file: proto/switchyard/v1/workers.proto

import type { Broadcast as _switchyard_v1_Broadcast, Broadcast__Output as _switchyard_v1_Broadcast__Output } from '../../switchyard/v1/Broadcast.js';
import type { Lease as _switchyard_v1_Lease, Lease__Output as _switchyard_v1_Lease__Output } from '../../switchyard/v1/Lease.js';

export interface Assignment {
  'job'?: (string);
  'encodedJob'?: (string);
  'broadcasts'?: (_switchyard_v1_Broadcast)[];
  'kind'?: (string);
  'argsJson'?: (string);
  'tasks'?: (number);
  'leases'?: (_switchyard_v1_Lease)[];
  'affinity'?: (string);
  '_encodedJob'?: "encodedJob";
  '_argsJson'?: "argsJson";
  '_affinity'?: "affinity";
}

export interface Assignment__Output {
  'job': (string);
  'encodedJob'?: (string);
  'broadcasts': (_switchyard_v1_Broadcast__Output)[];
  'kind': (string);
  'argsJson'?: (string);
  'tasks': (number);
  'leases': (_switchyard_v1_Lease__Output)[];
  'affinity'?: (string);
  '_encodedJob'?: "encodedJob";
  '_argsJson'?: "argsJson";
  '_affinity'?: "affinity";
}
