// Original file: proto/switchyard/v1/workers.proto


export interface Piece {
  'first'?: (number);
  'count'?: (number);
  'sumLength'?: (number);
  'maxLength'?: (number);
  'listLength'?: (number);
}

export interface Piece__Output {
  'first': (number);
  'count': (number);
  'sumLength': (number);
  'maxLength': (number);
  'listLength': (number);
}
