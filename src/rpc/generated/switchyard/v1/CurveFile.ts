// Original file: proto/switchyard/v1/jobs.proto


export interface CurveFile {
  'name'?: (string);
  'content'?: (Buffer | Uint8Array | string);
}

export interface CurveFile__Output {
  'name': (string);
  'content': (Buffer);
}
