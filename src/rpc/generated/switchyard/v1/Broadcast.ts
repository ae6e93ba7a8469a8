// Original file: proto/switchyard/v1/workers.proto


export interface Broadcast {
  'name'?: (string);
  'hash'?: (string);
  'length'?: (number);
  'packed'?: (boolean);
  '_length'?: "length";
}

export interface Broadcast__Output {
  'name': (string);
  'hash': (string);
  'length'?: (number);
  'packed': (boolean);
  '_length'?: "length";
}
