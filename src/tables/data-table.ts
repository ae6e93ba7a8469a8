import { SwitchyardError } from '../errors.js';
import { quote } from '../phrases.js';
import { type Cell, type Column, showCell } from './cells.js';
import { HOUR_MS } from './dates.js';
import { type DateOrder, isDate, numberAsDate, readDates, timeOfDayMs } from './read-dates.js';
import { type DecimalMark, isNumber, readNumbers } from './read-numbers.js';
import { isValue, type Row, type Sheet } from './read-sheets.js';

/** A heading without its letter case and spacing. */
export const headingKey = (heading: Cell) => String(heading).normalize('NFKC').toLowerCase().replace(/[\s_]/g, '');

export const filled = (row: Row) => row.cells.filter((cell) => cell !== '');

const UNIT = /^[[(]|^(?!n\/a$)\p{L}+\/\p{L}|\p{Sc}(?! ?\d)|^(%|eur|usd|gbp|[kmgt]wh?|units?)$/iu;

const isRule = (row: Row) => filled(row).every((cell) => /^[-=]+$/.test(String(cell)));

/** Such as `EUR/MWh` under a heading. Any other row of words is broken data, and must not be skipped. */
export const isUnits = (row: Row) =>
  !row.cells.some(isValue) && (row.cells.some((cell) => UNIT.test(String(cell))) || isRule(row));

const isTitle = (row: Row) => filled(row).length === 1 && !row.cells.some(isValue);

/** A point typed with another separator than the rest, which would pass for a title or a note. */
function isUndivided(row: Row): boolean {
  const [, x, y] =
    (filled(row).length === 1 && /^(.{1,40}?)[ ,;|]+([-+]?\d[\d.,]*)$/.exec(String(filled(row)[0]))) || [];
  return x !== undefined && !isValue(filled(row)[0]) && isValue(x) && isNumber(y);
}

const HOUR = /^(hour|hr|stunde|heure|hora|ora|uur)$/;
const HOUR_ENDING = /^(he|hourending)$/;

export function failIn({ fileName, name }: Sheet, place: string[], causeAndRemedy: string): never {
  const where = [fileName, ...(name === undefined ? [] : [`sheet ${quote(name)}`]), ...place];
  throw new SwitchyardError('invalid-input', `${where.join(', ')}: ${causeAndRemedy}`);
}

/** The rows of a sheet under its headings, without the units above them and the notes below. */
export class DataTable {
  readonly rows: Row[];
  readonly headings: string[];

  constructor(
    readonly sheet: Sheet,
    readonly header: Row | undefined,
  ) {
    const below = sheet.rows.filter((row) => row.number > (header?.number ?? 0));
    const undivided = below.find(isUndivided);
    if (undivided && below.some((row) => filled(row).length > 1))
      failIn(
        sheet,
        [`row ${undivided.number}`],
        `${showCell(filled(undivided)[0])} is one cell. Separate its values as in the other rows.`,
      );
    const isLoneColumn = header !== undefined && filled(header).length === 1;
    const isNote = (row: Row) =>
      !isLoneColumn && filled(row).length === 1 && /[ :`]/.test(String(filled(row)[0])) && !row.cells.some(isValue);
    const first = header ? +(below.length > 0 && isUnits(below[0])) : below.findIndex((row) => !isTitle(row));
    this.rows = first < 0 ? [] : below.slice(first, below.findLastIndex((row) => !isNote(row)) + 1);
    if (this.rows.length === 0)
      failIn(
        sheet,
        [],
        `there are no rows of numbers${header ? ` under the headings in row ${header.number}` : ''}. Add some, with commas, semicolons or tabs between the cells.`,
      );
    this.headings = header?.cells.map(String) ?? this.rows[0].cells.map(() => '');
    if (sheet.delimiter === ',') this.refuseSplitNumbers();
  }

  /** The column with this heading. Letter case and spacing count only where they tell two headings apart. */
  find(heading: string): number | undefined {
    const matching = (same: (other: string) => boolean) =>
      this.headings.flatMap((other, i) => (same(other) ? [i] : []));
    const exact = matching((other) => other === heading);
    const found = exact.length > 0 ? exact : matching((other) => headingKey(other) === headingKey(heading));
    if (found.length > 1)
      failIn(
        this.sheet,
        [`row ${this.header?.number}`],
        `${found.length} columns are headed ${quote(heading)}. Rename all but one.`,
      );
    return found[0];
  }

  cells(index: number): Cell[] {
    return this.rows.map((row) => row.cells[index] ?? '');
  }

  label(index: number): string {
    return this.headings[index] ? quote(this.headings[index]) : String(index + 1);
  }

  column(index: number): Column {
    const place = (i: number) => `row ${this.rows[i].number}`;
    return {
      cells: this.cells(index),
      inWorkbook: this.sheet.name !== undefined,
      place,
      fail: (i, message) => failIn(this.sheet, [place(i), `column ${this.label(index)}`], message),
    };
  }

  numbers(index: number, decimal: DecimalMark | undefined, remedy: string, notANumber?: string): number[] {
    const neighbours = () => this.rows.flatMap((row) => row.cells).filter((cell) => numberAsDate(cell) === undefined);
    return readNumbers(this.column(index), {
      decimal,
      pointIsDecimal: this.sheet.delimiter === ',',
      neighbours,
      remedy,
      notANumber,
    });
  }

  /** Dates, with the times of day in the next column if `withTimes`. */
  dates(index: number, withTimes: boolean, order: DateOrder | undefined, remedy: string): number[] {
    const dates = readDates(this.column(index), order, remedy);
    if (!withTimes) return dates;
    const times = this.countsHours(index + 1) ? this.hoursMs(index + 1) : this.timesMs(index + 1);
    return dates.map((ms, i) => ms + times[i]);
  }

  /** Whether this column holds the times of day of the dates before it. */
  holdsTimes(index: number): boolean {
    return this.countsHours(index) || timeOfDayMs(this.rows[0].cells[index] ?? '') !== undefined;
  }

  /** Power markets number the hours of a day. */
  private countsHours(index: number): boolean {
    const [key, { cells }] = [headingKey(this.headings[index] ?? ''), this.rows[0]];
    const day = cells[index - 1] ?? '';
    return (
      (HOUR.test(key) || HOUR_ENDING.test(key)) &&
      isNumber(cells[index] ?? '') &&
      (isDate(day) || numberAsDate(day) !== undefined)
    );
  }

  private timesMs(index: number): number[] {
    const { cells, fail } = this.column(index);
    return cells.map(
      (cell, i) => timeOfDayMs(cell) ?? fail(i, 'this is not a time of day. Write one from 00:00 to 24:00.'),
    );
  }

  private hoursMs(index: number): number[] {
    const { cells, fail } = this.column(index);
    const hours = cells.map((cell) => (cell === '' ? Number.NaN : Number(cell)));
    const first = HOUR_ENDING.test(headingKey(this.headings[index])) || !hours.includes(0) ? 1 : 0;
    const wrong = hours.findIndex((hour) => !Number.isInteger(hour) || hour < first || hour > first + 23);
    if (wrong >= 0)
      fail(
        wrong,
        `${showCell(cells[wrong])} is no hour from ${first} to ${first + 23}. Give every day 24 hours, with no daylight saving.`,
      );
    if (HOUR.test(headingKey(this.headings[index])) && !hours.includes(0) && !hours.includes(24))
      fail(0, 'the hours may count from 0 or from 1. Write the time at which each begins, such as 06:00.');
    return hours.map((hour) => (hour - first) * HOUR_MS);
  }

  /** An unquoted `1,234` or `20,5` shows as a row with too many cells. */
  private refuseSplitNumbers(): void {
    const model = this.header ?? this.rows[0];
    const width = ({ cells }: Row) => cells.findLastIndex((cell) => cell !== '') + 1;
    const refuse = (row: Row, count: (row: Row) => number) =>
      failIn(
        this.sheet,
        [`row ${row.number}`],
        `the row has ${count(row)} cells, and row ${model.number} has ${count(model)}. Put a number that holds a comma in quotes, and give every column a heading.`,
      );
    const expected = width(model);
    const odd = this.rows.find((row) =>
      this.header ? width(row) > expected : Math.min(width(row), expected) > 1 && width(row) !== expected,
    );
    if (odd) refuse(odd, width);
    // A last column that is mostly empty takes in the extra cell, and only the extra comma shows.
    if (!this.rows.some((row) => row.cells.length === model.cells.length && width(row) < expected)) return;
    const longer = this.rows.find((row) => row.cells.length > model.cells.length);
    if (longer) refuse(longer, ({ cells }) => cells.length);
  }
}
