/** A table with a row for each day, and a column for each of its hours or periods. */
import type { Cell, Column } from './cells.js';
import type { DataTable } from './data-table.js';
import { DAY_MS } from './dates.js';
import { stampZoneOf } from './moments.js';
import { addNumberedTimes, type Numbered, parseLabel } from './numbered-hours.js';
import { parseTime } from './read-dates.js';
import { failIn } from './sheet.js';
import { readStamps, type StampRules, Stamps } from './stamps.js';
import { addTimesOfDay, saysEnd } from './time-columns.js';

const FEWEST_HOURS = 23;

/** The columns that these headings give to the times of a day, or none. */
export function hourColumns(headings: Cell[]): number[] {
  const where = (parse: (cell: Cell) => unknown) => headings.flatMap((cell, i) => (parse(cell) ? [i] : []));
  const timed = where(parseTime);
  if (timed.length >= FEWEST_HOURS) return timed;
  const numbered = where(parseLabel);
  const numbers = numbered.map((i) => parseLabel(headings[i])?.number ?? 0);
  const countUp = numbers.every((number, i) => (i === 0 ? number <= 1 : [0, 1].includes(number - numbers[i - 1])));
  return countUp && numbers[numbers.length - 1] >= FEWEST_HOURS ? numbered : [];
}

/** The cells of those columns in reading order, or what `pick` takes in the place of each. */
export function cellsAcross(
  table: DataTable,
  columns: number[],
  pick = (row: number, column: number) => table.cell(row, column),
): Column {
  const [rowOf, columnOf] = [(i: number) => Math.floor(i / columns.length), (i: number) => columns[i % columns.length]];
  const place = (i: number) => `row ${table.rowNumber(rowOf(i))}, column ${table.label(columnOf(i))}`;
  return {
    length: table.length * columns.length,
    at: (i) => pick(rowOf(i), columnOf(i)),
    place,
    fail: (i, message) => failIn(table.sheet, [place(i)], message),
  };
}

export function readStampsAcross(
  table: DataTable,
  date: number,
  columns: number[],
  rules: StampRules,
  isPriced: (entry: number) => boolean,
): Stamps {
  const { headings } = table;
  const days = readStamps(table.column(date), rules).clocks;
  const labels = cellsAcross(table, columns, (_, column) => headings[column]);
  const stamps = new Stamps(labels.length);
  stamps.clocks = new Float64Array(labels.length).map((_, i) => days[Math.floor(i / columns.length)]);
  stamps.heading = headings[date];
  const [first, last] = [headings[columns[0]], headings[columns[columns.length - 1]]];
  if (parseTime(first)) {
    addTimesOfDay(stamps, labels);
    // A column for the repeated hour is empty on every other day.
    const isSecond = columns.map((column) => headings.indexOf(headings[column]) < column);
    const isSpare = (i: number) => stamps.repeats.has(i) || isSecond[i % columns.length];
    for (let i = 0; i < labels.length; i++) if (!isPriced(i) && isSpare(i)) stamps.clocks[i] = Number.NaN;
  } else {
    const arePeriods = (parseLabel(last)?.number ?? 0) > 25;
    const kind: Numbered['kind'] = arePeriods ? 'period' : saysEnd(first.replace(/\d.*/, '')) ? 'hour ending' : 'hour';
    addNumberedTimes(stamps, { column: labels, kind, zone: stampZoneOf(stamps.heading, rules), isPriced }, rules);
  }
  const endsAtMidnight = (parseTime(last)?.ms ?? 1) % DAY_MS === 0;
  stamps.settleEnds(rules, endsAtMidnight);
  return stamps;
}
