// Original file: proto/switchyard/v1/workers.proto


export interface Hello {
  'workerId'?: (string);
  'engineVersion'?: (string);
  'threads'?: (number);
}

export interface Hello__Output {
  'workerId': (string);
  'engineVersion': (string);
  'threads': (number);
}
