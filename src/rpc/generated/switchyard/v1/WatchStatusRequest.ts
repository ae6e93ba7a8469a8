// Original file: proto/switchyard/v1/jobs.proto


export interface WatchStatusRequest {
  'jobId'?: (string);
  'intervalMs'?: (number);
}

export interface WatchStatusRequest__Output {
  'jobId': (string);
  'intervalMs': (number);
}
