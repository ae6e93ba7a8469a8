import { SwitchyardError } from '../../errors.js';
import { quote } from '../phrases.js';
import type { Cell, Column } from './cells.js';
import { type DateOrder, numberAsDate, readDates, timeOfDayMs } from './read-dates.js';
import { type DecimalMark, readNumbers } from './read-numbers.js';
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

  /** Dates, with the times of day that the next column may hold. */
  dates(index: number, order: DateOrder | undefined, remedy: string): number[] {
    const dates = readDates(this.column(index), order, remedy);
    const { cells, fail } = this.column(index + 1);
    if (timeOfDayMs(cells[0]) === undefined) return dates;
    return dates.map(
      (ms, i) => ms + (timeOfDayMs(cells[i]) ?? fail(i, 'this is not a time of day. Write one from 00:00 to 24:00.')),
    );
  }

  /** An unquoted `1,234` or `20,5` shows as a row with too many cells. */
  private refuseSplitNumbers(): void {
    const width = ({ cells }: Row) => cells.findLastIndex((cell) => cell !== '') + 1;
    const expected = width(this.header ?? this.rows[0]);
    const odd = this.rows.find((row) =>
      this.header ? width(row) > expected : width(row) > 1 && width(row) !== expected,
    );
    if (odd)
      failIn(
        this.sheet,
        [`row ${odd.number}`],
        `the row has ${width(odd)} cells, and row ${(this.header ?? this.rows[0]).number} has ${expected}. Put a number that holds a comma in quotes, and give every column a heading.`,
      );
  }
}
