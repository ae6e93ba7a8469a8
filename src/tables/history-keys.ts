// Apart from the reader, because the public types must not need Node's.
import type { Where } from './choose-rows.js';
import type { DecimalMark } from './read-numbers.js';

/** Settles what a history's file leaves in doubt. Each key means what it does for a curve. */
export interface HistoryKeys {
  sheet?: string;
  dates?: string;
  where?: Where;
  /** For a model without a calendar, it also stands in for `time.zone`. */
  zone?: string;
  stamps?: 'start' | 'end';
  dateFormat?: string;
  decimal?: DecimalMark;
}
