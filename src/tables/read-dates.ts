/** One cell as a date, a time of day or a delivery period. */
import type { Cell } from './cells.js';
import { DAY_MS, dayMs, HOUR_MS, MINUTE_MS, SERIAL_EPOCH_MS } from './dates.js';
import { ABBREVIATIONS } from './zone-names.js';

/** What a cell says of time. */
export interface Stamp {
  /** The clock reading. */
  ms: number;
  offsetMs?: number;
  /** Such as `cest`. */
  abbreviation?: string;
  /** Marked as the second of two hours with one name. */
  isRepeat?: boolean;
  /** Where a product's delivery ends. */
  untilMs?: number;
  /** Written `from - to`. */
  isInterval?: boolean;
  /** The `to` of an interval of plain dates, which may be its last day or the day after. */
  toMs?: number;
}

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export const ORDERS: DateOrder[] = ['dmy', 'mdy', 'ymd'];
const ENGLISH_MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const OTHER_LANGUAGES = ['de', 'fr', 'es', 'it', 'nl', 'pt', 'sv', 'da', 'nb'];

const TIME = new RegExp(
  '(?:^|[t ]|, )(\\d\\d?)([ab](?=:))?(?:[:h](\\d\\d)(?::(\\d\\d(?:\\.\\d+)?)(?:,0+)?)?|(?= ?[ap]m)) ?(?:([ap])m)? ?' +
    `\\(?(z|${[...ABBREVIATIONS.keys()].join('|')})? ?(?:([+-])(\\d\\d?)(?::?([0-5]\\d))?)?\\)?( ?(?:\\*|dst))?$`,
);
const WEEKDAY =
  /^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? |^[a-z]{2}\.?,? (?=\d\d?[./-]\d\d?[./-])/;
/** Between the two ends of an interval. */
const UNTIL = / (?:[-–]|to|bis) (?=.{5})|\/(?=\d{4}-\d\d-)/;

export const plain = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

let foreignMonths: string[][] | undefined;

export function monthNamed(word: string): number | undefined {
  if (word.length < 3) return undefined;
  const english = ENGLISH_MONTHS.findIndex((name) => name.startsWith(word));
  if (english >= 0) return english + 1;
  if (word === 'jly') return 7;
  if (word === 'mrz' || word === 'mrt') return 3;
  foreignMonths ??= OTHER_LANGUAGES.map((language) => {
    const { format } = new Intl.DateTimeFormat(language, { month: 'long', timeZone: 'UTC' });
    return ENGLISH_MONTHS.map((_, month) => plain(format(Date.UTC(2000, month))));
  });
  const months = new Set(
    foreignMonths.flatMap((names) => names.flatMap((name, i) => (name.startsWith(word) ? [i + 1] : []))),
  );
  return months.size === 1 ? [...months][0] : undefined;
}

const fullYear = (year: string) => Number(year) + (year.length === 2 ? (Number(year) < 70 ? 2000 : 1900) : 0);

function day(year: string, month: string | number | undefined, dayOfMonth: string | number): Stamp | undefined {
  const ms = month ? dayMs(fullYear(year), Number(month), Number(dayOfMonth)) : undefined;
  return ms === undefined ? undefined : { ms };
}

/** A delivery period of `count` months. */
export function months(year: string, first: string | number | undefined, count = 1): Stamp | undefined {
  const start = day(year, first, 1);
  return start && { ms: start.ms, untilMs: Date.UTC(fullYear(year), Number(first) - 1 + count) };
}

const quarter = (year: string, number: string) => months(year, 3 * Number(number) - 2, 3);

const dayOrMonth = (year: string, month: string | number | undefined, dayOfMonth?: string) =>
  dayOfMonth === undefined ? months(year, month) : day(year, month, dayOfMonth);

/** ISO 8601 weeks start on Monday, and belong to the year of their Thursday. */
function week(year: string, number: string): Stamp | undefined {
  const fourth = new Date(Date.UTC(fullYear(year), 0, 4));
  const ms = fourth.getTime() + (7 * (Number(number) - 1) - ((fourth.getUTCDay() + 6) % 7)) * DAY_MS;
  return new Date(ms + 3 * DAY_MS).getUTCFullYear() === fullYear(year) ? { ms, untilMs: ms + 7 * DAY_MS } : undefined;
}

/** From October, as in `Win-27` or `Winter 27/28`. */
const fromOctober = (count: number, year: string, next?: string) =>
  next === undefined || fullYear(next) === fullYear(year) + 1 ? months(year, 10, count) : undefined;

/** `Apr-Sep 27`. One that crosses New Year does not say which end has the year. */
function strip(year: string, first = Number.NaN, last = Number.NaN): Stamp | undefined {
  return last > first ? months(year, first, last - first + 1) : undefined;
}

type Spelling = [RegExp, (parts: string[], order: DateOrder | undefined) => Stamp | undefined];

/** In the patterns `_` is a separator, and `YEAR` two or four digits. */
const spelling = (pattern: string, read: Spelling[1]): Spelling => [
  new RegExp(`^${pattern.replaceAll('_', "(?:[-/.,'’_] ?| '?)").replaceAll('YEAR', '(\\d{4}|\\d\\d)')}\\.?$`),
  read,
];

const THREE_NUMBERS = spelling('(\\d\\d?)[-/.] ?(\\d\\d?)[-/.] ?YEAR', ([a, b, c], order) => {
  if (order === 'ymd') return a.length === 2 ? day(a, b, c) : undefined;
  return order && (order === 'dmy' ? day(c, b, a) : day(c, a, b));
});

const SPELLINGS: Spelling[] = [
  spelling('(\\d{4})[-/.] ?(\\d\\d?)[-/.] ?(\\d\\d?)', ([y, m, d]) => day(y, m, d)),
  THREE_NUMBERS,
  spelling('(\\d{4})(?:[-/]|-?m)(\\d\\d?)', ([y, m]) => months(y, m)),
  spelling('(\\d\\d?)[-/](\\d{4})', ([m, y]) => months(y, m)),
  spelling('q([1-4])_?YEAR', ([q, y]) => quarter(y, q)),
  spelling('(\\d{4})_?q([1-4])', ([y, q]) => quarter(y, q)),
  spelling('([1-4])q_?YEAR', ([q, y]) => quarter(y, q)),
  spelling('(\\d{4})年(\\d\\d?)月(?:(\\d\\d?)日)?', ([y, m, d]) => dayOrMonth(y, m, d)),
  spelling('(?:cal|calendar|cy|yr|year)_?YEAR', ([y]) => months(y, 1, 12)),
  spelling('sum(?:mer)?_?YEAR', ([y]) => months(y, 4, 6)),
  spelling('win(?:ter)?_?YEAR(?:[-/]YEAR)?', ([y, next]) => fromOctober(6, y, next)),
  spelling('(?:gy|gas ?year)_?YEAR(?:[-/]YEAR)?', ([y, next]) => fromOctober(12, y, next)),
  spelling('(?:h([12])_|([12])h_?)YEAR', ([a, b, y]) => months(y, 6 * Number(a ?? b) - 5, 6)),
  spelling('(?:w|wk|week|kw)_?(\\d\\d?)_YEAR', ([w, y]) => week(y, w)),
  spelling('(\\d{4})_?w(\\d\\d)', ([y, w]) => week(y, w)),
  spelling("([a-z]+)_?'?YEAR", ([m, y]) => months(y, monthNamed(m))),
  spelling('([a-z]+) ?[-/] ?([a-z]+)_?YEAR', ([first, last, y]) => strip(y, monthNamed(first), monthNamed(last))),
  spelling('(\\d{4})_([a-z]+)(?:_(\\d\\d?))?', ([y, m, d]) => dayOrMonth(y, monthNamed(m), d)),
  spelling('(\\d\\d?)(?:st|nd|rd|th)?_?([a-z]+)_?YEAR', ([d, m, y], order) =>
    order === 'ymd' && y.length === 2
      ? d.length === 2
        ? day(d, monthNamed(m), y)
        : undefined
      : day(y, monthNamed(m), d),
  ),
  spelling('([a-z]+)_(\\d\\d?)(?:st|nd|rd|th)?_YEAR', ([m, d, y]) => day(y, monthNamed(m), d)),
];

function readTime(time: RegExpExecArray): Stamp | undefined {
  const [, hourText, letter, minuteText = 0, secondText = 0, half, name, sign, offsetHours, offsetMinutes = 0, mark] =
    time;
  const [hours, minutes, seconds] = [hourText, minuteText, secondText].map(Number);
  const exists = half ? hours >= 1 && hours <= 12 : hours < 24 || (hours === 24 && minutes + seconds === 0);
  if (!exists || minutes >= 60 || seconds >= 60) return undefined;
  const hour = half ? (hours % 12) + (half === 'p' ? 12 : 0) : hours;
  const isUtc = name === 'z' || name === 'utc';
  const offsetMs = Number(`${sign}1`) * (Number(offsetHours) * HOUR_MS + Number(offsetMinutes) * MINUTE_MS);
  return {
    ms: hour * HOUR_MS + minutes * MINUTE_MS + Math.round(seconds) * 1000,
    offsetMs: sign ? offsetMs : isUtc ? 0 : undefined,
    abbreviation: sign || isUtc ? undefined : name,
    isRepeat: letter === 'b' || mark !== undefined,
  };
}

/** `06:00 - 07:00 UTC` names its zone once, for both ends. Other names may change between them. */
export const endsInUtc = (text: string) => /\d ?\(?(utc|gmt|z)\)?$/i.test(text.slice(-7));

/** Parts a cell into its date, its time of day, and the end of its interval. */
function split(cell: string): { date: string; time?: RegExpExecArray; to?: string } {
  const [from, to] = plain(cell)
    .replace(WEEKDAY, '')
    .replaceAll(' de ', ' ')
    .replace(/(?<=\w)[‐-–](?=\w)/g, '-')
    .replace(/([ap])\. ?m\./, '$1m')
    .replace(/\[[a-z_/]+\]$/, '')
    .replace(/^(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d)(?::?00)?(?=z?$|[+-]\d)/, '$1-$2-$3 $4:$5')
    .replace(/^([a-z]{3}[- ]?\d\d)[-/](?=[a-z]{3}[- ]?\d\d$)/, '$1 - ')
    .split(UNTIL);
  const time = (to && endsInUtc(to) ? TIME.exec(`${from} utc`) : undefined) ?? TIME.exec(from) ?? undefined;
  return { date: from.slice(0, time?.index), time, to };
}

/** The `to` of a cell that is written `from - to`. */
export const endOfInterval = (cell: Cell) => (typeof cell === 'string' ? split(cell).to : undefined) ?? '';

function readDay(date: string, order: DateOrder | undefined): Stamp | undefined {
  for (const [pattern, read] of SPELLINGS) {
    const parts = pattern.exec(date)?.slice(1);
    const stamp = parts && read(parts, order);
    if (stamp) return stamp;
  }
  return undefined;
}

/** Without an order, a date that needs one is not read. */
export function parseStamp(cell: Cell, order: DateOrder | undefined): Stamp | undefined {
  if (cell instanceof Date) return { ms: Math.round(cell.getTime() / 1000) * 1000 };
  if (typeof cell !== 'string' || cell.length > 80) return undefined;
  const { date, time, to } = split(cell);
  const [start, isInterval] = [readDay(date, order), to !== undefined];
  if (start && time) {
    const clock = readTime(time);
    return clock && { ...clock, ms: start.ms + clock.ms, isInterval };
  }
  if (!start || to === undefined) return start;
  const end = readDay(to, order);
  if (!end || end.ms < start.ms) return { ms: start.ms, isInterval };
  return { ms: start.ms, isInterval, ...(end.untilMs ? { untilMs: end.untilMs } : { toMs: end.ms }) };
}

export const isDate = (cell: Cell) => ORDERS.some((order) => parseStamp(cell, order) !== undefined);

/** The date in a cell, if it is three numbers that need an order. */
export function unorderedDate(cell: Cell): string | undefined {
  const date = typeof cell === 'string' && cell.length <= 80 ? split(cell).date : '';
  return THREE_NUMBERS[0].test(date) ? date : undefined;
}

/** A cell that holds only a time of day, or an interval such as `06:00 - 07:00` or `06 - 07`. */
export function parseTime(cell: Cell): Stamp | undefined {
  if (typeof cell !== 'string' || cell === '' || cell.length > 80) return undefined;
  const { date, time, to } = split(
    cell.replace(/^(\d\d?) ?[-–] ?(\d\d?)$|^(\d:\d\d) [-–] (\d:\d\d)$/, '$1$3:00 - $2$4:00:00'),
  );
  const clock = date === '' && time ? readTime(time) : undefined;
  return clock && { ...clock, isInterval: to !== undefined };
}

/** A serial that was saved with few decimals, such as 46478.04 for 01:00, stands for the roundest time that gives it. */
function serialMs(serial: number, decimals: number): number {
  const [minutes, slack] = [serial * 1440, 720 / 10 ** Math.max(decimals, 2) + 1e-6];
  const nearest = [60, 15, 5].map((unit) => Math.round(minutes / unit) * unit);
  return (
    SERIAL_EPOCH_MS + (nearest.find((round) => Math.abs(round - minutes) <= slack) ?? Math.round(minutes)) * 60_000
  );
}

export const decimalsOf = (cell: Cell) => /^\d+[.,](\d+)$/.exec(String(cell))?.[1].length ?? 0;

/** The date that a plain number may stand for: a spreadsheet's serial, `202704010600`, `20270401`, `202704`, `2027` or `04.2027`. */
export function numberAsStamp(cell: Cell, decimals = decimalsOf(cell)): Stamp | undefined {
  const text = String(cell);
  if (/^(19|20|21)\d{10}(00)?$/.test(text)) return parseStamp(`${text.slice(0, 8)} ${text.slice(8)}`, 'ymd');
  const [, year, month, dayOfMonth] = /^((?:19|20|21)\d\d)(?:(\d\d)(\d\d)?)?$/.exec(text) ?? [];
  if (year) return month ? dayOrMonth(year, month, dayOfMonth) : months(year, 1, 12);
  const dotted = /^(\d\d)\.((?:19|20|21)\d\d)$/.exec(text);
  if (dotted) return months(dotted[2], dotted[1]);
  return /^[2-9]\d{4}([.,]\d+)?$/.test(text) ? { ms: serialMs(Number(text.replace(',', '.')), decimals) } : undefined;
}

/** Seconds since 1970, or thousandths, millionths or billionths of them, for a moment from 1973 to 2103. */
export function unixMs(cell: Cell): number | undefined {
  if (cell instanceof Date || !/^\d{9,19}(?:\.\d+)?$/.test(String(cell))) return undefined;
  let seconds = Number(cell);
  while (seconds >= 1e11) seconds /= 1000;
  return seconds >= 1e8 && seconds < 4.2e9 ? Math.round(seconds) * 1000 : undefined;
}

/** The order in `DD/MM/YYYY`, `%m/%d/%Y`, `MMM-YY`, `dmy` or `day-first`. */
export function parseDateFormat(format: string): DateOrder | undefined {
  const word = /^(d)ay|^(m)onth|^(y)ear/i.exec(format)?.[0];
  const letters = [...new Set((word?.[0] ?? format).toLowerCase().replace(/[^dmy]/g, ''))].join('');
  if (letters === 'my') return 'dmy';
  return ORDERS.find((order) => (word ? order.startsWith(letters) : order === letters));
}
