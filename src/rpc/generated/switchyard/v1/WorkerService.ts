// Original file: proto/switchyard/v1/workers.proto

import type * as grpc from '@grpc/grpc-js'
import type { MethodDefinition } from '@grpc/proto-loader'
import type { WorkRequest as _switchyard_v1_WorkRequest, WorkRequest__Output as _switchyard_v1_WorkRequest__Output } from '../../switchyard/v1/WorkRequest.js';
import type { WorkResponse as _switchyard_v1_WorkResponse, WorkResponse__Output as _switchyard_v1_WorkResponse__Output } from '../../switchyard/v1/WorkResponse.js';

export interface WorkerServiceClient extends grpc.Client {
  Work(metadata: grpc.Metadata, options?: grpc.CallOptions): grpc.ClientDuplexStream<_switchyard_v1_WorkRequest, _switchyard_v1_WorkResponse__Output>;
  Work(options?: grpc.CallOptions): grpc.ClientDuplexStream<_switchyard_v1_WorkRequest, _switchyard_v1_WorkResponse__Output>;
  work(metadata: grpc.Metadata, options?: grpc.CallOptions): grpc.ClientDuplexStream<_switchyard_v1_WorkRequest, _switchyard_v1_WorkResponse__Output>;
  work(options?: grpc.CallOptions): grpc.ClientDuplexStream<_switchyard_v1_WorkRequest, _switchyard_v1_WorkResponse__Output>;
  
}

export interface WorkerServiceHandlers extends grpc.UntypedServiceImplementation {
  Work: grpc.handleBidiStreamingCall<_switchyard_v1_WorkRequest__Output, _switchyard_v1_WorkResponse>;
  
}

export interface WorkerServiceDefinition extends grpc.ServiceDefinition {
  Work: MethodDefinition<_switchyard_v1_WorkRequest, _switchyard_v1_WorkResponse, _switchyard_v1_WorkRequest__Output, _switchyard_v1_WorkResponse__Output>
}
