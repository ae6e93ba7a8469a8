import { type Cell, type Column, consistentReadings, firstInDoubt, showCell } from './cells.js';
import { DAY_MS, dayMs, showDate } from './dates.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export const ORDERS: DateOrder[] = ['dmy', 'mdy', 'ymd'];
const ENGLISH_MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const OTHER_LANGUAGES = ['de', 'fr', 'es', 'it', 'nl', 'pt', 'sv', 'da', 'nb'];
/** Day 0 of a spreadsheet's serial numbers. */
const SERIAL_EPOCH_MS = Date.UTC(1899, 11, 30);

/** What follows the time, a zone's offset or the end of `06:00-07:00`, is dropped: the clock is read as written. */
const TIME =
  /(?:^|[t ]|, )(\d\d?)(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?)(?:,0+)?)?|(?= ?[ap]m)) ?(?:([ap])m)? ?(?:z|utc|gmt|bst|[cewm]es?[tz]|[ecmp][sdp]t)?(?:[+-]\d\d(?::?\d\d)?)?$/;
const WEEKDAY =
  /^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? |^[a-z]{2}\.?,? (?=\d\d?[./-]\d\d?[./-])/;

const plain = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

let foreignMonths: string[][] | undefined;

function monthNamed(word: string): number | undefined {
  if (word.length < 3) return undefined;
  const english = ENGLISH_MONTHS.findIndex((name) => name.startsWith(word));
  if (english >= 0) return english + 1;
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

function day(year: string, month: string | number | undefined, dayOfMonth: string | number = 1): number | undefined {
  const century = year.length === 2 ? (Number(year) < 70 ? 2000 : 1900) : 0;
  return month && year.length % 2 === 0 ? dayMs(century + Number(year), Number(month), Number(dayOfMonth)) : undefined;
}

const quarter = (year: string, number: string) => day(year, 3 * Number(number) - 2);

type Spelling = [RegExp, (parts: string[], order: DateOrder) => number | undefined];

/** In the patterns `_` is a separator, and `YEAR` two or four digits. A period stands for its first day. */
const spelling = (pattern: string, read: Spelling[1]): Spelling => [
  new RegExp(`^${pattern.replaceAll('_', "(?:[-/.,'] ?| )").replace('YEAR', '(\\d{4}|\\d\\d)')}\\.?$`),
  read,
];

const THREE_NUMBERS = spelling('(\\d\\d?)[-/.] ?(\\d\\d?)[-/.] ?YEAR', ([a, b, c], order) =>
  order === 'dmy' ? day(c, b, a) : order === 'mdy' ? day(c, a, b) : day(a, b, c),
);

const SPELLINGS: Spelling[] = [
  spelling('(\\d{4})[-/.] ?(\\d\\d?)[-/.] ?(\\d\\d?)', ([y, m, d]) => day(y, m, d)),
  THREE_NUMBERS,
  spelling('(\\d{4})(?:[-/]|-?m)(\\d\\d?)', ([y, m]) => day(y, m)),
  spelling('(\\d\\d?)[-/](\\d{4})', ([m, y]) => day(y, m)),
  spelling('q([1-4])_?YEAR', ([q, y]) => quarter(y, q)),
  spelling('(\\d{4})_?q([1-4])', ([y, q]) => quarter(y, q)),
  spelling('([1-4])q_?YEAR', ([q, y]) => quarter(y, q)),
  spelling('(\\d{4})年(\\d\\d?)月(?:(\\d\\d?)日)?', ([y, m, d]) => day(y, m, d)),
  spelling('cal_?YEAR', ([y]) => day(y, 1)),
  spelling("([a-z]+)_?'?YEAR", ([m, y]) => day(y, monthNamed(m))),
  spelling('(\\d{4})_([a-z]+)(?:_(\\d\\d?))?', ([y, m, d]) => day(y, monthNamed(m), d)),
  spelling('(\\d\\d?)(?:st|nd|rd|th)?_?([a-z]+)_?YEAR', ([d, m, y], order) =>
    order === 'ymd' && y.length === 2 ? day(d, monthNamed(m), y) : day(y, monthNamed(m), d),
  ),
  spelling('([a-z]+)_(\\d\\d?)(?:st|nd|rd|th)?_YEAR', ([m, d, y]) => day(y, monthNamed(m), d)),
];

/** Parts the date from the time of day. A delivery period, `from - to`, stands for its start. */
function split(cell: string): { date: string; timeMs?: number } {
  const text = plain(cell)
    .replace(WEEKDAY, '')
    .replaceAll(' de ', ' ')
    .replace(/(?<=\w)[‐-–](?=\w)/g, '-')
    .replace(/([ap])\. ?m\./, '$1m')
    .replace(/^(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d)(?::?00)?z?$/, '$1-$2-$3 $4:$5')
    .replace(/ [-–] .{5,}$/, '');
  const time = TIME.exec(text);
  if (!time) return { date: text, timeMs: 0 };
  const [hours, minutes, seconds] = time.slice(1, 4).map((part) => Number(part ?? 0));
  const half = time[4];
  const exists =
    (half ? hours >= 1 && hours <= 12 : hours < 24 || (hours === 24 && minutes + seconds === 0)) &&
    minutes < 60 &&
    seconds < 60;
  const hour = half ? (hours % 12) + (half === 'p' ? 12 : 0) : hours;
  return {
    date: text.slice(0, time.index),
    timeMs: exists ? ((hour * 60 + minutes) * 60 + Math.round(seconds)) * 1000 : undefined,
  };
}

const toSecond = (ms: number) => Math.round(ms / 1000) * 1000;

export function parseDate(cell: Cell, order: DateOrder): number | undefined {
  if (cell instanceof Date) return toSecond(cell.getTime());
  if (typeof cell !== 'string' || cell.length > 80) return undefined;
  const { date, timeMs } = split(cell);
  for (const [pattern, read] of SPELLINGS) {
    const parts = pattern.exec(date)?.slice(1);
    const midnight = parts && read(parts, order);
    if (midnight !== undefined && timeMs !== undefined) return midnight + timeMs;
  }
  return undefined;
}

export const isDate = (cell: Cell) => ORDERS.some((order) => parseDate(cell, order) !== undefined);

/** A cell that holds only a time of day. A workbook gives one as a moment of its day 0. */
export function timeOfDayMs(cell: Cell): number | undefined {
  if (cell instanceof Date)
    return cell.getUTCFullYear() <= 1904 ? ((toSecond(cell.getTime()) % DAY_MS) + DAY_MS) % DAY_MS : undefined;
  const parts = typeof cell === 'string' && cell !== '' ? split(cell) : undefined;
  return parts?.date === '' ? parts.timeMs : undefined;
}

/** A serial that was saved with few decimals, such as 46478.04 for 01:00, stands for the roundest time that gives it. */
function serialMs(serial: number, decimals: number): number {
  const [minutes, slack] = [serial * 1440, 720 / 10 ** Math.max(decimals, 2) + 1e-6];
  const nearest = [60, 15, 5].map((unit) => Math.round(minutes / unit) * unit);
  return (
    SERIAL_EPOCH_MS + (nearest.find((round) => Math.abs(round - minutes) <= slack) ?? Math.round(minutes)) * 60_000
  );
}

const decimalsOf = (cell: Cell) => /^\d+[.,](\d+)$/.exec(String(cell))?.[1].length ?? 0;

/** The date that a plain number may stand for: a spreadsheet's serial, `202704010600`, `20270401`, `202704`, `2027` or `04.2027`. */
export function numberAsDate(cell: Cell, decimals = decimalsOf(cell)): number | undefined {
  const text = String(cell);
  if (/^(19|20|21)\d{10}(00)?$/.test(text)) return parseDate(`${text.slice(0, 8)} ${text.slice(8)}`, 'ymd');
  const packed = /^((?:19|20|21)\d\d)(?:(\d\d)(\d\d)?)?$/.exec(text);
  if (packed) return day(packed[1], packed[2] ?? 1, packed[3]);
  const month = /^(\d\d)\.((?:19|20|21)\d\d)$/.exec(text);
  if (month) return day(month[2], month[1]);
  if (!/^[2-9]\d{4}([.,]\d+)?$/.test(text)) return undefined;
  return serialMs(Number(text.replace(',', '.')), decimals);
}

/** The order in `DD/MM/YYYY`, `%m/%d/%Y`, `MMM-YY`, `dmy` or `day-first`. */
export function parseDateFormat(format: string): DateOrder | undefined {
  const word = /^(d)ay|^(m)onth|^(y)ear/i.exec(format)?.[0];
  const letters = [...new Set((word?.[0] ?? format).toLowerCase().replace(/[^dmy]/g, ''))].join('');
  if (letters === 'my') return 'dmy';
  return ORDERS.find((order) => (word ? order.startsWith(letters) : order === letters));
}

/** Dotted dates are day-first wherever they are written. A year stands first in two digits only before dashes. */
function likelyOrders(cells: Cell[]): DateOrder[] {
  const sample = cells.map((cell) => split(String(cell)).date).find((date) => THREE_NUMBERS[0].test(date)) ?? '';
  if (sample.includes('.')) return ['dmy'];
  return /^\d\d-\d\d-\d\d$/.test(sample) ? ORDERS : ['dmy', 'mdy'];
}

/** `Apr-01, Apr-02, …` are days with no year. As months they would be a year apart, and begin decades ago. */
function refuseDaysWithoutYear({ cells, fail }: Column): void {
  const parts = cells.flatMap((cell) => {
    const [, month, number] = /^(\p{L}+)\.?[-/ ]?(\d\d)$/u.exec(String(cell)) ?? [];
    return month && monthNamed(plain(month)) && Number(number) <= 31 ? [{ month, number: Number(number) }] : [];
  });
  if (parts.length < cells.length) return;
  const runsOn = parts.filter(
    ({ month, number }, i) => month === parts[i - 1]?.month && Math.abs(number - parts[i - 1].number) === 1,
  );
  const early = parts.findIndex(({ number }) => number < 10);
  if (early >= 0 && 2 * runsOn.length >= parts.length)
    fail(early, `${showCell(cells[early])} may be a day with no year, or a month. Write the year in four digits.`);
}

/** `remedy` says how the user can give the order. */
export function readDates(column: Column, order: DateOrder | undefined, remedy: string): number[] {
  refuseDaysWithoutYear(column);
  const decimals = column.cells.reduce<number>((most, cell) => Math.max(most, decimalsOf(cell)), 0);
  const read = (cell: Cell, way: DateOrder) => parseDate(cell, way) ?? numberAsDate(cell, decimals);
  const readings = consistentReadings(column, order ? [order] : likelyOrders(column.cells), read, {
    unreadable: (cell) =>
      isDate(cell)
        ? `${showCell(cell)} does not exist with ${order === 'mdy' ? 'the month' : order === 'ymd' ? 'the year' : 'the day'} first. ${remedy}`
        : `${showCell(cell)} is not a date. Write one such as 2027-04-01, 2027-04-01 06:00 or Apr-27, or delete the row.`,
    mixed: 'whether the day or the month comes first',
  });
  const doubtful = firstInDoubt(readings);
  if (doubtful < 0) return readings[0].values;
  const meanings = [...new Set(readings.map(({ values }) => showDate(values[doubtful])))].join(' or ');
  return column.fail(
    doubtful,
    `${showCell(column.cells[doubtful])} may be ${meanings}: the day or the month could come first. ${remedy}`,
  );
}
