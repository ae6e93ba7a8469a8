// Original file: proto/switchyard/v1/jobs.proto


export interface GetStatusRequest {
  'jobId'?: (string);
}

export interface GetStatusRequest__Output {
  'jobId': (string);
}
