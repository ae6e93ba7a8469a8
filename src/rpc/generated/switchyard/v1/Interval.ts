// Original file: proto/switchyard/v1/jobs.proto


export interface Interval {
  'low'?: (number | string);
  'high'?: (number | string);
}

export interface Interval__Output {
  'low': (number);
  'high': (number);
}
