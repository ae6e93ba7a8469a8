import type * as grpc from '@grpc/grpc-js';
import type { EnumTypeDefinition, MessageTypeDefinition } from '@grpc/proto-loader';

import type { CancelJobRequest as _switchyard_v1_CancelJobRequest, CancelJobRequest__Output as _switchyard_v1_CancelJobRequest__Output } from './switchyard/v1/CancelJobRequest.js';
import type { CancelJobResponse as _switchyard_v1_CancelJobResponse, CancelJobResponse__Output as _switchyard_v1_CancelJobResponse__Output } from './switchyard/v1/CancelJobResponse.js';
import type { CurveFile as _switchyard_v1_CurveFile, CurveFile__Output as _switchyard_v1_CurveFile__Output } from './switchyard/v1/CurveFile.js';
import type { DeleteJobRequest as _switchyard_v1_DeleteJobRequest, DeleteJobRequest__Output as _switchyard_v1_DeleteJobRequest__Output } from './switchyard/v1/DeleteJobRequest.js';
import type { DeleteJobResponse as _switchyard_v1_DeleteJobResponse, DeleteJobResponse__Output as _switchyard_v1_DeleteJobResponse__Output } from './switchyard/v1/DeleteJobResponse.js';
import type { Estimate as _switchyard_v1_Estimate, Estimate__Output as _switchyard_v1_Estimate__Output } from './switchyard/v1/Estimate.js';
import type { FetchRunRequest as _switchyard_v1_FetchRunRequest, FetchRunRequest__Output as _switchyard_v1_FetchRunRequest__Output } from './switchyard/v1/FetchRunRequest.js';
import type { FetchRunResponse as _switchyard_v1_FetchRunResponse, FetchRunResponse__Output as _switchyard_v1_FetchRunResponse__Output } from './switchyard/v1/FetchRunResponse.js';
import type { GetStatusRequest as _switchyard_v1_GetStatusRequest, GetStatusRequest__Output as _switchyard_v1_GetStatusRequest__Output } from './switchyard/v1/GetStatusRequest.js';
import type { GetStatusResponse as _switchyard_v1_GetStatusResponse, GetStatusResponse__Output as _switchyard_v1_GetStatusResponse__Output } from './switchyard/v1/GetStatusResponse.js';
import type { Interval as _switchyard_v1_Interval, Interval__Output as _switchyard_v1_Interval__Output } from './switchyard/v1/Interval.js';
import type { JobError as _switchyard_v1_JobError, JobError__Output as _switchyard_v1_JobError__Output } from './switchyard/v1/JobError.js';
import type { JobResult as _switchyard_v1_JobResult, JobResult__Output as _switchyard_v1_JobResult__Output } from './switchyard/v1/JobResult.js';
import type { JobServiceClient as _switchyard_v1_JobServiceClient, JobServiceDefinition as _switchyard_v1_JobServiceDefinition } from './switchyard/v1/JobService.js';
import type { JobStatus as _switchyard_v1_JobStatus, JobStatus__Output as _switchyard_v1_JobStatus__Output } from './switchyard/v1/JobStatus.js';
import type { ModelSource as _switchyard_v1_ModelSource, ModelSource__Output as _switchyard_v1_ModelSource__Output } from './switchyard/v1/ModelSource.js';
import type { SubmitJobRequest as _switchyard_v1_SubmitJobRequest, SubmitJobRequest__Output as _switchyard_v1_SubmitJobRequest__Output } from './switchyard/v1/SubmitJobRequest.js';
import type { SubmitJobResponse as _switchyard_v1_SubmitJobResponse, SubmitJobResponse__Output as _switchyard_v1_SubmitJobResponse__Output } from './switchyard/v1/SubmitJobResponse.js';
import type { WatchStatusRequest as _switchyard_v1_WatchStatusRequest, WatchStatusRequest__Output as _switchyard_v1_WatchStatusRequest__Output } from './switchyard/v1/WatchStatusRequest.js';
import type { WatchStatusResponse as _switchyard_v1_WatchStatusResponse, WatchStatusResponse__Output as _switchyard_v1_WatchStatusResponse__Output } from './switchyard/v1/WatchStatusResponse.js';
import type { WorkerStatus as _switchyard_v1_WorkerStatus, WorkerStatus__Output as _switchyard_v1_WorkerStatus__Output } from './switchyard/v1/WorkerStatus.js';

type SubtypeConstructor<Constructor extends new (...args: any) => any, Subtype> = {
  new(...args: ConstructorParameters<Constructor>): Subtype;
};

export interface ProtoGrpcType {
  switchyard: {
    v1: {
      CancelJobRequest: MessageTypeDefinition<_switchyard_v1_CancelJobRequest, _switchyard_v1_CancelJobRequest__Output>
      CancelJobResponse: MessageTypeDefinition<_switchyard_v1_CancelJobResponse, _switchyard_v1_CancelJobResponse__Output>
      CurveFile: MessageTypeDefinition<_switchyard_v1_CurveFile, _switchyard_v1_CurveFile__Output>
      DeleteJobRequest: MessageTypeDefinition<_switchyard_v1_DeleteJobRequest, _switchyard_v1_DeleteJobRequest__Output>
      DeleteJobResponse: MessageTypeDefinition<_switchyard_v1_DeleteJobResponse, _switchyard_v1_DeleteJobResponse__Output>
      Estimate: MessageTypeDefinition<_switchyard_v1_Estimate, _switchyard_v1_Estimate__Output>
      FetchRunRequest: MessageTypeDefinition<_switchyard_v1_FetchRunRequest, _switchyard_v1_FetchRunRequest__Output>
      FetchRunResponse: MessageTypeDefinition<_switchyard_v1_FetchRunResponse, _switchyard_v1_FetchRunResponse__Output>
      GetStatusRequest: MessageTypeDefinition<_switchyard_v1_GetStatusRequest, _switchyard_v1_GetStatusRequest__Output>
      GetStatusResponse: MessageTypeDefinition<_switchyard_v1_GetStatusResponse, _switchyard_v1_GetStatusResponse__Output>
      Interval: MessageTypeDefinition<_switchyard_v1_Interval, _switchyard_v1_Interval__Output>
      JobError: MessageTypeDefinition<_switchyard_v1_JobError, _switchyard_v1_JobError__Output>
      JobResult: MessageTypeDefinition<_switchyard_v1_JobResult, _switchyard_v1_JobResult__Output>
      JobService: SubtypeConstructor<typeof grpc.Client, _switchyard_v1_JobServiceClient> & { service: _switchyard_v1_JobServiceDefinition }
      JobState: EnumTypeDefinition
      JobStatus: MessageTypeDefinition<_switchyard_v1_JobStatus, _switchyard_v1_JobStatus__Output>
      ModelSource: MessageTypeDefinition<_switchyard_v1_ModelSource, _switchyard_v1_ModelSource__Output>
      SubmitJobRequest: MessageTypeDefinition<_switchyard_v1_SubmitJobRequest, _switchyard_v1_SubmitJobRequest__Output>
      SubmitJobResponse: MessageTypeDefinition<_switchyard_v1_SubmitJobResponse, _switchyard_v1_SubmitJobResponse__Output>
      WatchStatusRequest: MessageTypeDefinition<_switchyard_v1_WatchStatusRequest, _switchyard_v1_WatchStatusRequest__Output>
      WatchStatusResponse: MessageTypeDefinition<_switchyard_v1_WatchStatusResponse, _switchyard_v1_WatchStatusResponse__Output>
      WorkerStatus: MessageTypeDefinition<_switchyard_v1_WorkerStatus, _switchyard_v1_WorkerStatus__Output>
    }
  }
}

