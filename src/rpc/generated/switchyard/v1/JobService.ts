// Original file: proto/switchyard/v1/jobs.proto

import type * as grpc from '@grpc/grpc-js'
import type { MethodDefinition } from '@grpc/proto-loader'
import type { CancelJobRequest as _switchyard_v1_CancelJobRequest, CancelJobRequest__Output as _switchyard_v1_CancelJobRequest__Output } from '../../switchyard/v1/CancelJobRequest.js';
import type { CancelJobResponse as _switchyard_v1_CancelJobResponse, CancelJobResponse__Output as _switchyard_v1_CancelJobResponse__Output } from '../../switchyard/v1/CancelJobResponse.js';
import type { DeleteJobRequest as _switchyard_v1_DeleteJobRequest, DeleteJobRequest__Output as _switchyard_v1_DeleteJobRequest__Output } from '../../switchyard/v1/DeleteJobRequest.js';
import type { DeleteJobResponse as _switchyard_v1_DeleteJobResponse, DeleteJobResponse__Output as _switchyard_v1_DeleteJobResponse__Output } from '../../switchyard/v1/DeleteJobResponse.js';
import type { FetchRunRequest as _switchyard_v1_FetchRunRequest, FetchRunRequest__Output as _switchyard_v1_FetchRunRequest__Output } from '../../switchyard/v1/FetchRunRequest.js';
import type { FetchRunResponse as _switchyard_v1_FetchRunResponse, FetchRunResponse__Output as _switchyard_v1_FetchRunResponse__Output } from '../../switchyard/v1/FetchRunResponse.js';
import type { GetStatusRequest as _switchyard_v1_GetStatusRequest, GetStatusRequest__Output as _switchyard_v1_GetStatusRequest__Output } from '../../switchyard/v1/GetStatusRequest.js';
import type { GetStatusResponse as _switchyard_v1_GetStatusResponse, GetStatusResponse__Output as _switchyard_v1_GetStatusResponse__Output } from '../../switchyard/v1/GetStatusResponse.js';
import type { SubmitJobRequest as _switchyard_v1_SubmitJobRequest, SubmitJobRequest__Output as _switchyard_v1_SubmitJobRequest__Output } from '../../switchyard/v1/SubmitJobRequest.js';
import type { SubmitJobResponse as _switchyard_v1_SubmitJobResponse, SubmitJobResponse__Output as _switchyard_v1_SubmitJobResponse__Output } from '../../switchyard/v1/SubmitJobResponse.js';
import type { WatchStatusRequest as _switchyard_v1_WatchStatusRequest, WatchStatusRequest__Output as _switchyard_v1_WatchStatusRequest__Output } from '../../switchyard/v1/WatchStatusRequest.js';
import type { WatchStatusResponse as _switchyard_v1_WatchStatusResponse, WatchStatusResponse__Output as _switchyard_v1_WatchStatusResponse__Output } from '../../switchyard/v1/WatchStatusResponse.js';

export interface JobServiceClient extends grpc.Client {
  CancelJob(argument: _switchyard_v1_CancelJobRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  CancelJob(argument: _switchyard_v1_CancelJobRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  CancelJob(argument: _switchyard_v1_CancelJobRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  CancelJob(argument: _switchyard_v1_CancelJobRequest, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  cancelJob(argument: _switchyard_v1_CancelJobRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  cancelJob(argument: _switchyard_v1_CancelJobRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  cancelJob(argument: _switchyard_v1_CancelJobRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  cancelJob(argument: _switchyard_v1_CancelJobRequest, callback: grpc.requestCallback<_switchyard_v1_CancelJobResponse__Output>): grpc.ClientUnaryCall;
  
  DeleteJob(argument: _switchyard_v1_DeleteJobRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  DeleteJob(argument: _switchyard_v1_DeleteJobRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  DeleteJob(argument: _switchyard_v1_DeleteJobRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  DeleteJob(argument: _switchyard_v1_DeleteJobRequest, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  deleteJob(argument: _switchyard_v1_DeleteJobRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  deleteJob(argument: _switchyard_v1_DeleteJobRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  deleteJob(argument: _switchyard_v1_DeleteJobRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  deleteJob(argument: _switchyard_v1_DeleteJobRequest, callback: grpc.requestCallback<_switchyard_v1_DeleteJobResponse__Output>): grpc.ClientUnaryCall;
  
  FetchRun(argument: _switchyard_v1_FetchRunRequest, metadata: grpc.Metadata, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_FetchRunResponse__Output>;
  FetchRun(argument: _switchyard_v1_FetchRunRequest, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_FetchRunResponse__Output>;
  fetchRun(argument: _switchyard_v1_FetchRunRequest, metadata: grpc.Metadata, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_FetchRunResponse__Output>;
  fetchRun(argument: _switchyard_v1_FetchRunRequest, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_FetchRunResponse__Output>;
  
  GetStatus(argument: _switchyard_v1_GetStatusRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  GetStatus(argument: _switchyard_v1_GetStatusRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  GetStatus(argument: _switchyard_v1_GetStatusRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  GetStatus(argument: _switchyard_v1_GetStatusRequest, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  getStatus(argument: _switchyard_v1_GetStatusRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  getStatus(argument: _switchyard_v1_GetStatusRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  getStatus(argument: _switchyard_v1_GetStatusRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  getStatus(argument: _switchyard_v1_GetStatusRequest, callback: grpc.requestCallback<_switchyard_v1_GetStatusResponse__Output>): grpc.ClientUnaryCall;
  
  SubmitJob(argument: _switchyard_v1_SubmitJobRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  SubmitJob(argument: _switchyard_v1_SubmitJobRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  SubmitJob(argument: _switchyard_v1_SubmitJobRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  SubmitJob(argument: _switchyard_v1_SubmitJobRequest, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  submitJob(argument: _switchyard_v1_SubmitJobRequest, metadata: grpc.Metadata, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  submitJob(argument: _switchyard_v1_SubmitJobRequest, metadata: grpc.Metadata, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  submitJob(argument: _switchyard_v1_SubmitJobRequest, options: grpc.CallOptions, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  submitJob(argument: _switchyard_v1_SubmitJobRequest, callback: grpc.requestCallback<_switchyard_v1_SubmitJobResponse__Output>): grpc.ClientUnaryCall;
  
  WatchStatus(argument: _switchyard_v1_WatchStatusRequest, metadata: grpc.Metadata, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_WatchStatusResponse__Output>;
  WatchStatus(argument: _switchyard_v1_WatchStatusRequest, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_WatchStatusResponse__Output>;
  watchStatus(argument: _switchyard_v1_WatchStatusRequest, metadata: grpc.Metadata, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_WatchStatusResponse__Output>;
  watchStatus(argument: _switchyard_v1_WatchStatusRequest, options?: grpc.CallOptions): grpc.ClientReadableStream<_switchyard_v1_WatchStatusResponse__Output>;
  
}

export interface JobServiceHandlers extends grpc.UntypedServiceImplementation {
  CancelJob: grpc.handleUnaryCall<_switchyard_v1_CancelJobRequest__Output, _switchyard_v1_CancelJobResponse>;
  
  DeleteJob: grpc.handleUnaryCall<_switchyard_v1_DeleteJobRequest__Output, _switchyard_v1_DeleteJobResponse>;
  
  FetchRun: grpc.handleServerStreamingCall<_switchyard_v1_FetchRunRequest__Output, _switchyard_v1_FetchRunResponse>;
  
  GetStatus: grpc.handleUnaryCall<_switchyard_v1_GetStatusRequest__Output, _switchyard_v1_GetStatusResponse>;
  
  SubmitJob: grpc.handleUnaryCall<_switchyard_v1_SubmitJobRequest__Output, _switchyard_v1_SubmitJobResponse>;
  
  WatchStatus: grpc.handleServerStreamingCall<_switchyard_v1_WatchStatusRequest__Output, _switchyard_v1_WatchStatusResponse>;
  
}

export interface JobServiceDefinition extends grpc.ServiceDefinition {
  CancelJob: MethodDefinition<_switchyard_v1_CancelJobRequest, _switchyard_v1_CancelJobResponse, _switchyard_v1_CancelJobRequest__Output, _switchyard_v1_CancelJobResponse__Output>
  DeleteJob: MethodDefinition<_switchyard_v1_DeleteJobRequest, _switchyard_v1_DeleteJobResponse, _switchyard_v1_DeleteJobRequest__Output, _switchyard_v1_DeleteJobResponse__Output>
  FetchRun: MethodDefinition<_switchyard_v1_FetchRunRequest, _switchyard_v1_FetchRunResponse, _switchyard_v1_FetchRunRequest__Output, _switchyard_v1_FetchRunResponse__Output>
  GetStatus: MethodDefinition<_switchyard_v1_GetStatusRequest, _switchyard_v1_GetStatusResponse, _switchyard_v1_GetStatusRequest__Output, _switchyard_v1_GetStatusResponse__Output>
  SubmitJob: MethodDefinition<_switchyard_v1_SubmitJobRequest, _switchyard_v1_SubmitJobResponse, _switchyard_v1_SubmitJobRequest__Output, _switchyard_v1_SubmitJobResponse__Output>
  WatchStatus: MethodDefinition<_switchyard_v1_WatchStatusRequest, _switchyard_v1_WatchStatusResponse, _switchyard_v1_WatchStatusRequest__Output, _switchyard_v1_WatchStatusResponse__Output>
}
