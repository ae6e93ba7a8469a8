// Original file: proto/switchyard/v1/jobs.proto


export interface FetchRunRequest {
  'jobId'?: (string);
}

export interface FetchRunRequest__Output {
  'jobId': (string);
}
