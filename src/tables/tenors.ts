/** A column of words such as Month and Year, which says how long each delivery lasts from its first day. */
import type { Cell, Column } from './cells.js';
import { DAY_MS } from './dates.js';
import { headingKey } from './sheet.js';
import type { Stamps } from './stamps.js';

/** Where a delivery ends, or undefined if none of its kind starts on that day. */
type Tenor = (start: Date) => number | undefined;

const days =
  (count: number, weekday?: number): Tenor =>
  (start) =>
    start.getUTCDay() === (weekday ?? start.getUTCDay()) ? start.getTime() + count * DAY_MS : undefined;

/** Periods longer than a month start with a quarter. */
const months =
  (count: number): Tenor =>
  (start) =>
    start.getUTCDate() === 1 && start.getUTCMonth() % Math.min(count, 3) === 0
      ? Date.UTC(start.getUTCFullYear(), start.getUTCMonth() + count)
      : undefined;

const SHORT: [RegExp, Tenor][] = [
  [/^(day|daily)$/, days(1)],
  [/^weekend$/, days(2, 6)],
  [/^week(ly)?$/, days(7, 1)],
];
const LONG: [RegExp, Tenor][] = [
  [/^month(ly)?$/, months(1)],
  [/^quarter(ly)?$/, months(3)],
  [/^season(al)?$/, months(6)],
  [/^((calendar|gas)?year(ly)?|annual|cal(endar)?)$/, months(12)],
];

const tenorOf = (cell: Cell, among = [...SHORT, ...LONG]) => among.find(([words]) => words.test(headingKey(cell)))?.[1];

/** Week and Weekend alone may be kinds of day, so one of the lengths must be a month or more. */
export function namesTenors(cells: Cell[]): boolean {
  const words = [...new Set(cells)].filter((cell) => typeof cell === 'string' && /^\p{L}/u.test(cell));
  const tenors = new Set(words.flatMap((word) => tenorOf(word) ?? []));
  return tenors.size > 1 && words.some((word) => tenorOf(word, LONG));
}

/** Dates that are not all first days are days of trading, and make no products. */
export function addTenors(stamps: Stamps, { at }: Column): void {
  const ends = Array.from(stamps.clocks).flatMap((clock, i) => {
    const tenor = tenorOf(at(i));
    return tenor ? [{ i, untilMs: tenor(new Date(clock)) }] : [];
  });
  if (ends.every(({ untilMs }) => untilMs !== undefined))
    for (const { i, untilMs } of ends) stamps.note(i, { untilMs });
}
