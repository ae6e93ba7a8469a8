/** Products as exchanges name them: a commodity, and then a delivery period. */
import type { Cell } from './cells.js';
import { months, parseStamp, plain, type Stamp } from './read-dates.js';

export interface Contract extends Stamp {
  /** `ng` in `NGM27`, and `de base` in `DE Base Cal-28`. */
  root: string;
}

/** The futures exchanges' letters for January to December. */
const MONTH_CODES = 'fghjkmnquvxz';
const CODE = new RegExp(
  `^[/@]?([a-z][a-z\\d]{0,4}?|) ?([${MONTH_CODES}]) ?(\\d\\d?|20\\d\\d)(?:\\.[a-z]{2,4}| comdty)?$`,
);
/** `ENOQ2-27`, `ENOYR-28`, `ENOMJAN-27`. */
const JOINED = /^([a-z]{2,10}?)(?:((?:q[1-4]|yr)-\d\d)|m([a-z]{3}-\d\d))$/;
/** Words that make a product of a part of the period named after them, or of another year than the calendar's. */
const PARTIAL = /\b(bal\w*|rest|bom|rem\w*|weekend|wkend|we|fiscal|financial|fin)\b/;

/** A year of one digit is the one from two years before `nearYear` to seven after it. */
function byCode(text: string, nearYear?: number): Contract | undefined {
  const [, root, letter, digits] = CODE.exec(text) ?? [];
  if (!letter || (digits.length === 1 && (nearYear === undefined || root.length < 2))) return undefined;
  const earliest = (nearYear ?? 0) - 2;
  const year = digits.length === 1 ? String(earliest + ((Number(digits) + 10 - (earliest % 10)) % 10)) : digits;
  const stamp = months(year, MONTH_CODES.indexOf(letter) + 1);
  return stamp && { ...stamp, root };
}

function byName(root: string, period: string): Contract | undefined {
  const stamp = PARTIAL.test(root) ? undefined : parseStamp(period, undefined);
  return stamp?.untilMs === undefined ? undefined : { ...stamp, root };
}

export function parseContract(cell: Cell, nearYear?: number): Contract | undefined {
  if (typeof cell !== 'string' || cell.length > 80 || !/^[/@]?\p{L}.*\d/u.test(cell)) return undefined;
  const text = plain(cell);
  const joined = JOINED.exec(text);
  let contract = byCode(text, nearYear) ?? (joined ? byName(joined[1], joined[2] ?? joined[3]) : undefined);
  for (const { index } of text.matchAll(/[ _]/g))
    if (!/ \d+$/.test(text.slice(0, index))) contract ??= byName(text.slice(0, index), text.slice(index + 1));
  return contract;
}
