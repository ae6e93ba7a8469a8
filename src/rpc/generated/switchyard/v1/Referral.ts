// Original file: proto/switchyard/v1/workers.proto


export interface Referral {
  'address'?: (string);
  'token'?: (string);
  'certificate'?: (string);
}

export interface Referral__Output {
  'address': (string);
  'token': (string);
  'certificate': (string);
}
