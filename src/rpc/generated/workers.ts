import type * as grpc from '@grpc/grpc-js';
import type { MessageTypeDefinition } from '@grpc/proto-loader';

import type { Assignment as _switchyard_v1_Assignment, Assignment__Output as _switchyard_v1_Assignment__Output } from './switchyard/v1/Assignment.js';
import type { Broadcast as _switchyard_v1_Broadcast, Broadcast__Output as _switchyard_v1_Broadcast__Output } from './switchyard/v1/Broadcast.js';
import type { Drain as _switchyard_v1_Drain, Drain__Output as _switchyard_v1_Drain__Output } from './switchyard/v1/Drain.js';
import type { Heartbeat as _switchyard_v1_Heartbeat, Heartbeat__Output as _switchyard_v1_Heartbeat__Output } from './switchyard/v1/Heartbeat.js';
import type { Hello as _switchyard_v1_Hello, Hello__Output as _switchyard_v1_Hello__Output } from './switchyard/v1/Hello.js';
import type { Lease as _switchyard_v1_Lease, Lease__Output as _switchyard_v1_Lease__Output } from './switchyard/v1/Lease.js';
import type { LeaseTime as _switchyard_v1_LeaseTime, LeaseTime__Output as _switchyard_v1_LeaseTime__Output } from './switchyard/v1/LeaseTime.js';
import type { Piece as _switchyard_v1_Piece, Piece__Output as _switchyard_v1_Piece__Output } from './switchyard/v1/Piece.js';
import type { Range as _switchyard_v1_Range, Range__Output as _switchyard_v1_Range__Output } from './switchyard/v1/Range.js';
import type { TaskFailure as _switchyard_v1_TaskFailure, TaskFailure__Output as _switchyard_v1_TaskFailure__Output } from './switchyard/v1/TaskFailure.js';
import type { TaskResults as _switchyard_v1_TaskResults, TaskResults__Output as _switchyard_v1_TaskResults__Output } from './switchyard/v1/TaskResults.js';
import type { WorkRequest as _switchyard_v1_WorkRequest, WorkRequest__Output as _switchyard_v1_WorkRequest__Output } from './switchyard/v1/WorkRequest.js';
import type { WorkResponse as _switchyard_v1_WorkResponse, WorkResponse__Output as _switchyard_v1_WorkResponse__Output } from './switchyard/v1/WorkResponse.js';
import type { WorkerServiceClient as _switchyard_v1_WorkerServiceClient, WorkerServiceDefinition as _switchyard_v1_WorkerServiceDefinition } from './switchyard/v1/WorkerService.js';

type SubtypeConstructor<Constructor extends new (...args: any) => any, Subtype> = {
  new(...args: ConstructorParameters<Constructor>): Subtype;
};

export interface ProtoGrpcType {
  switchyard: {
    v1: {
      Assignment: MessageTypeDefinition<_switchyard_v1_Assignment, _switchyard_v1_Assignment__Output>
      Broadcast: MessageTypeDefinition<_switchyard_v1_Broadcast, _switchyard_v1_Broadcast__Output>
      Drain: MessageTypeDefinition<_switchyard_v1_Drain, _switchyard_v1_Drain__Output>
      Heartbeat: MessageTypeDefinition<_switchyard_v1_Heartbeat, _switchyard_v1_Heartbeat__Output>
      Hello: MessageTypeDefinition<_switchyard_v1_Hello, _switchyard_v1_Hello__Output>
      Lease: MessageTypeDefinition<_switchyard_v1_Lease, _switchyard_v1_Lease__Output>
      LeaseTime: MessageTypeDefinition<_switchyard_v1_LeaseTime, _switchyard_v1_LeaseTime__Output>
      Piece: MessageTypeDefinition<_switchyard_v1_Piece, _switchyard_v1_Piece__Output>
      Range: MessageTypeDefinition<_switchyard_v1_Range, _switchyard_v1_Range__Output>
      TaskFailure: MessageTypeDefinition<_switchyard_v1_TaskFailure, _switchyard_v1_TaskFailure__Output>
      TaskResults: MessageTypeDefinition<_switchyard_v1_TaskResults, _switchyard_v1_TaskResults__Output>
      WorkRequest: MessageTypeDefinition<_switchyard_v1_WorkRequest, _switchyard_v1_WorkRequest__Output>
      WorkResponse: MessageTypeDefinition<_switchyard_v1_WorkResponse, _switchyard_v1_WorkResponse__Output>
      WorkerService: SubtypeConstructor<typeof grpc.Client, _switchyard_v1_WorkerServiceClient> & { service: _switchyard_v1_WorkerServiceDefinition }
    }
  }
}

