import type * as grpc from '@grpc/grpc-js';
import type { EnumTypeDefinition, MessageTypeDefinition } from '@grpc/proto-loader';

import type { Assignment as _switchyard_v1_Assignment, Assignment__Output as _switchyard_v1_Assignment__Output } from './switchyard/v1/Assignment.js';
import type { Broadcast as _switchyard_v1_Broadcast, Broadcast__Output as _switchyard_v1_Broadcast__Output } from './switchyard/v1/Broadcast.js';
import type { CancelJobRequest as _switchyard_v1_CancelJobRequest, CancelJobRequest__Output as _switchyard_v1_CancelJobRequest__Output } from './switchyard/v1/CancelJobRequest.js';
import type { CancelJobResponse as _switchyard_v1_CancelJobResponse, CancelJobResponse__Output as _switchyard_v1_CancelJobResponse__Output } from './switchyard/v1/CancelJobResponse.js';
import type { CurveFile as _switchyard_v1_CurveFile, CurveFile__Output as _switchyard_v1_CurveFile__Output } from './switchyard/v1/CurveFile.js';
import type { DeleteJobRequest as _switchyard_v1_DeleteJobRequest, DeleteJobRequest__Output as _switchyard_v1_DeleteJobRequest__Output } from './switchyard/v1/DeleteJobRequest.js';
import type { DeleteJobResponse as _switchyard_v1_DeleteJobResponse, DeleteJobResponse__Output as _switchyard_v1_DeleteJobResponse__Output } from './switchyard/v1/DeleteJobResponse.js';
import type { Drain as _switchyard_v1_Drain, Drain__Output as _switchyard_v1_Drain__Output } from './switchyard/v1/Drain.js';
import type { Estimate as _switchyard_v1_Estimate, Estimate__Output as _switchyard_v1_Estimate__Output } from './switchyard/v1/Estimate.js';
import type { FetchRunRequest as _switchyard_v1_FetchRunRequest, FetchRunRequest__Output as _switchyard_v1_FetchRunRequest__Output } from './switchyard/v1/FetchRunRequest.js';
import type { FetchRunResponse as _switchyard_v1_FetchRunResponse, FetchRunResponse__Output as _switchyard_v1_FetchRunResponse__Output } from './switchyard/v1/FetchRunResponse.js';
import type { GetStatusRequest as _switchyard_v1_GetStatusRequest, GetStatusRequest__Output as _switchyard_v1_GetStatusRequest__Output } from './switchyard/v1/GetStatusRequest.js';
import type { GetStatusResponse as _switchyard_v1_GetStatusResponse, GetStatusResponse__Output as _switchyard_v1_GetStatusResponse__Output } from './switchyard/v1/GetStatusResponse.js';
import type { Heartbeat as _switchyard_v1_Heartbeat, Heartbeat__Output as _switchyard_v1_Heartbeat__Output } from './switchyard/v1/Heartbeat.js';
import type { Hello as _switchyard_v1_Hello, Hello__Output as _switchyard_v1_Hello__Output } from './switchyard/v1/Hello.js';
import type { Interval as _switchyard_v1_Interval, Interval__Output as _switchyard_v1_Interval__Output } from './switchyard/v1/Interval.js';
import type { JobError as _switchyard_v1_JobError, JobError__Output as _switchyard_v1_JobError__Output } from './switchyard/v1/JobError.js';
import type { JobResult as _switchyard_v1_JobResult, JobResult__Output as _switchyard_v1_JobResult__Output } from './switchyard/v1/JobResult.js';
import type { JobServiceClient as _switchyard_v1_JobServiceClient, JobServiceDefinition as _switchyard_v1_JobServiceDefinition } from './switchyard/v1/JobService.js';
import type { JobStatus as _switchyard_v1_JobStatus, JobStatus__Output as _switchyard_v1_JobStatus__Output } from './switchyard/v1/JobStatus.js';
import type { Lease as _switchyard_v1_Lease, Lease__Output as _switchyard_v1_Lease__Output } from './switchyard/v1/Lease.js';
import type { LeaseTime as _switchyard_v1_LeaseTime, LeaseTime__Output as _switchyard_v1_LeaseTime__Output } from './switchyard/v1/LeaseTime.js';
import type { ModelSource as _switchyard_v1_ModelSource, ModelSource__Output as _switchyard_v1_ModelSource__Output } from './switchyard/v1/ModelSource.js';
import type { Piece as _switchyard_v1_Piece, Piece__Output as _switchyard_v1_Piece__Output } from './switchyard/v1/Piece.js';
import type { Range as _switchyard_v1_Range, Range__Output as _switchyard_v1_Range__Output } from './switchyard/v1/Range.js';
import type { Referral as _switchyard_v1_Referral, Referral__Output as _switchyard_v1_Referral__Output } from './switchyard/v1/Referral.js';
import type { SubmitJobRequest as _switchyard_v1_SubmitJobRequest, SubmitJobRequest__Output as _switchyard_v1_SubmitJobRequest__Output } from './switchyard/v1/SubmitJobRequest.js';
import type { SubmitJobResponse as _switchyard_v1_SubmitJobResponse, SubmitJobResponse__Output as _switchyard_v1_SubmitJobResponse__Output } from './switchyard/v1/SubmitJobResponse.js';
import type { TaskFailure as _switchyard_v1_TaskFailure, TaskFailure__Output as _switchyard_v1_TaskFailure__Output } from './switchyard/v1/TaskFailure.js';
import type { TaskResults as _switchyard_v1_TaskResults, TaskResults__Output as _switchyard_v1_TaskResults__Output } from './switchyard/v1/TaskResults.js';
import type { WatchStatusRequest as _switchyard_v1_WatchStatusRequest, WatchStatusRequest__Output as _switchyard_v1_WatchStatusRequest__Output } from './switchyard/v1/WatchStatusRequest.js';
import type { WatchStatusResponse as _switchyard_v1_WatchStatusResponse, WatchStatusResponse__Output as _switchyard_v1_WatchStatusResponse__Output } from './switchyard/v1/WatchStatusResponse.js';
import type { WorkRequest as _switchyard_v1_WorkRequest, WorkRequest__Output as _switchyard_v1_WorkRequest__Output } from './switchyard/v1/WorkRequest.js';
import type { WorkResponse as _switchyard_v1_WorkResponse, WorkResponse__Output as _switchyard_v1_WorkResponse__Output } from './switchyard/v1/WorkResponse.js';
import type { WorkerServiceClient as _switchyard_v1_WorkerServiceClient, WorkerServiceDefinition as _switchyard_v1_WorkerServiceDefinition } from './switchyard/v1/WorkerService.js';
import type { WorkerStatus as _switchyard_v1_WorkerStatus, WorkerStatus__Output as _switchyard_v1_WorkerStatus__Output } from './switchyard/v1/WorkerStatus.js';

type SubtypeConstructor<Constructor extends new (...args: any) => any, Subtype> = {
  new(...args: ConstructorParameters<Constructor>): Subtype;
};

export interface ProtoGrpcType {
  switchyard: {
    v1: {
      Assignment: MessageTypeDefinition<_switchyard_v1_Assignment, _switchyard_v1_Assignment__Output>
      Broadcast: MessageTypeDefinition<_switchyard_v1_Broadcast, _switchyard_v1_Broadcast__Output>
      CancelJobRequest: MessageTypeDefinition<_switchyard_v1_CancelJobRequest, _switchyard_v1_CancelJobRequest__Output>
      CancelJobResponse: MessageTypeDefinition<_switchyard_v1_CancelJobResponse, _switchyard_v1_CancelJobResponse__Output>
      CurveFile: MessageTypeDefinition<_switchyard_v1_CurveFile, _switchyard_v1_CurveFile__Output>
      DeleteJobRequest: MessageTypeDefinition<_switchyard_v1_DeleteJobRequest, _switchyard_v1_DeleteJobRequest__Output>
      DeleteJobResponse: MessageTypeDefinition<_switchyard_v1_DeleteJobResponse, _switchyard_v1_DeleteJobResponse__Output>
      Drain: MessageTypeDefinition<_switchyard_v1_Drain, _switchyard_v1_Drain__Output>
      Estimate: MessageTypeDefinition<_switchyard_v1_Estimate, _switchyard_v1_Estimate__Output>
      FetchRunRequest: MessageTypeDefinition<_switchyard_v1_FetchRunRequest, _switchyard_v1_FetchRunRequest__Output>
      FetchRunResponse: MessageTypeDefinition<_switchyard_v1_FetchRunResponse, _switchyard_v1_FetchRunResponse__Output>
      GetStatusRequest: MessageTypeDefinition<_switchyard_v1_GetStatusRequest, _switchyard_v1_GetStatusRequest__Output>
      GetStatusResponse: MessageTypeDefinition<_switchyard_v1_GetStatusResponse, _switchyard_v1_GetStatusResponse__Output>
      Heartbeat: MessageTypeDefinition<_switchyard_v1_Heartbeat, _switchyard_v1_Heartbeat__Output>
      Hello: MessageTypeDefinition<_switchyard_v1_Hello, _switchyard_v1_Hello__Output>
      Interval: MessageTypeDefinition<_switchyard_v1_Interval, _switchyard_v1_Interval__Output>
      JobError: MessageTypeDefinition<_switchyard_v1_JobError, _switchyard_v1_JobError__Output>
      JobResult: MessageTypeDefinition<_switchyard_v1_JobResult, _switchyard_v1_JobResult__Output>
      JobService: SubtypeConstructor<typeof grpc.Client, _switchyard_v1_JobServiceClient> & { service: _switchyard_v1_JobServiceDefinition }
      JobState: EnumTypeDefinition
      JobStatus: MessageTypeDefinition<_switchyard_v1_JobStatus, _switchyard_v1_JobStatus__Output>
      Lease: MessageTypeDefinition<_switchyard_v1_Lease, _switchyard_v1_Lease__Output>
      LeaseTime: MessageTypeDefinition<_switchyard_v1_LeaseTime, _switchyard_v1_LeaseTime__Output>
      ModelSource: MessageTypeDefinition<_switchyard_v1_ModelSource, _switchyard_v1_ModelSource__Output>
      Piece: MessageTypeDefinition<_switchyard_v1_Piece, _switchyard_v1_Piece__Output>
      Range: MessageTypeDefinition<_switchyard_v1_Range, _switchyard_v1_Range__Output>
      Referral: MessageTypeDefinition<_switchyard_v1_Referral, _switchyard_v1_Referral__Output>
      SubmitJobRequest: MessageTypeDefinition<_switchyard_v1_SubmitJobRequest, _switchyard_v1_SubmitJobRequest__Output>
      SubmitJobResponse: MessageTypeDefinition<_switchyard_v1_SubmitJobResponse, _switchyard_v1_SubmitJobResponse__Output>
      TaskFailure: MessageTypeDefinition<_switchyard_v1_TaskFailure, _switchyard_v1_TaskFailure__Output>
      TaskResults: MessageTypeDefinition<_switchyard_v1_TaskResults, _switchyard_v1_TaskResults__Output>
      WatchStatusRequest: MessageTypeDefinition<_switchyard_v1_WatchStatusRequest, _switchyard_v1_WatchStatusRequest__Output>
      WatchStatusResponse: MessageTypeDefinition<_switchyard_v1_WatchStatusResponse, _switchyard_v1_WatchStatusResponse__Output>
      WorkRequest: MessageTypeDefinition<_switchyard_v1_WorkRequest, _switchyard_v1_WorkRequest__Output>
      WorkResponse: MessageTypeDefinition<_switchyard_v1_WorkResponse, _switchyard_v1_WorkResponse__Output>
      WorkerService: SubtypeConstructor<typeof grpc.Client, _switchyard_v1_WorkerServiceClient> & { service: _switchyard_v1_WorkerServiceDefinition }
      WorkerStatus: MessageTypeDefinition<_switchyard_v1_WorkerStatus, _switchyard_v1_WorkerStatus__Output>
    }
  }
}

