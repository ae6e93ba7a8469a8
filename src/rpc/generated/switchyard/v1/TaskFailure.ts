// Original file: proto/switchyard/v1/workers.proto


export interface TaskFailure {
  'task'?: (number);
  'code'?: (string);
  'message'?: (string);
  'retry'?: (boolean);
}

export interface TaskFailure__Output {
  'task': (number);
  'code': (string);
  'message': (string);
  'retry': (boolean);
}
