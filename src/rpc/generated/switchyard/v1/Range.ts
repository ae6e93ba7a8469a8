// Original file: proto/switchyard/v1/workers.proto


export interface Range {
  'first'?: (number);
  'count'?: (number);
}

export interface Range__Output {
  'first': (number);
  'count': (number);
}
