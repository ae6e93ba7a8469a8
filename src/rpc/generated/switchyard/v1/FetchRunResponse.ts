// Original file: proto/switchyard/v1/jobs.proto


export interface FetchRunResponse {
  'fileName'?: (string);
  'data'?: (Buffer | Uint8Array | string);
}

export interface FetchRunResponse__Output {
  'fileName': (string);
  'data': (Buffer);
}
