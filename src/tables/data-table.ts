import { quote, suggest } from '../phrases.js';
import { type Cell, type Column, findIndex, sampleOf, showCell } from './cells.js';
import { numberAsStamp } from './read-dates.js';
import { isNumber, type NumberStyle, readNumbers } from './read-numbers.js';
import { failIn, filled, headingKey, isValue, type Row, rowOf, type Sheet } from './sheet.js';
import { refuseExtraCells, refuseSplitNumbers } from './split-numbers.js';

export type NumberRules = Omit<NumberStyle, 'pointIsDecimal' | 'neighbours'>;

const UNIT = /^[[(]|^(?!n\/a$)\p{L}+\/\p{L}|\p{Sc}(?! ?\d)|^(%|eur|usd|gbp|[kmgt]wh?|units?)$/iu;

const isRule = (row: Row) => filled(row).every((cell) => /^[-=]+$/.test(String(cell)));

/** Such as `EUR/MWh` under a heading. Any other row of words is broken data, and must not be skipped. */
export const isUnits = (row: Row) =>
  !row.cells.some(isValue) && (row.cells.some((cell) => UNIT.test(String(cell))) || isRule(row));

const isTitle = (row: Row) => filled(row).length === 1 && !row.cells.some(isValue);

/** Under several rows of headings, pandas names the dates in a row of their own. */
const namesIndex = (row: Row) => isTitle(row) && /^(date|time|datetime|timestamp)$/i.test(String(row.cells[0]));

/** A point typed with another separator than the rest, which would pass for a title or a note. */
function isUndivided(row: Row): boolean {
  const [, x, y] =
    (filled(row).length === 1 && /^(.{1,40}?)[ ,;|]+([-+]?\d[\d.,]*)$/.exec(String(filled(row)[0]))) || [];
  return x !== undefined && !isValue(filled(row)[0]) && isValue(x) && isNumber(y);
}

/** The rows under the headings, without the units above them and the notes below. */
function dataRows(sheet: Sheet, header: Row | undefined): Int32Array {
  const top = header ? header.index + 1 : 0;
  const row = (i: number) => rowOf(sheet, top + i);
  const count = sheet.length - top;
  const isDivided = (i: number) => sheet.cell(top + i, 1) !== '' && sheet.cell(top + i, 0) !== '';
  const undivided = findIndex(count, (i) => !isDivided(i) && isUndivided(row(i)));
  if (undivided >= 0 && findIndex(count, (i) => filled(row(i)).length > 1) >= 0)
    failIn(
      sheet,
      [`row ${row(undivided).number}`],
      `${showCell(filled(row(undivided))[0])} is one cell. Separate its values as in the other rows.`,
    );
  const isLoneColumn = header !== undefined && filled(header).length === 1 && header.cells[0] !== '';
  const isNote = (last: Row) => !isLoneColumn && isTitle(last) && /[ :`]/.test(String(filled(last)[0]));
  const afterIndex = findIndex(Math.min(count, 3), (i) => namesIndex(row(i))) + 1;
  const hasValues = findIndex(afterIndex, (i) => row(i).cells.some(isValue)) >= 0;
  const first = header
    ? (hasValues ? 0 : afterIndex) || +(count > 0 && isUnits(row(0)))
    : findIndex(count, (i) => !isTitle(row(i)));
  let end = count;
  while (end > 0 && isNote(row(end - 1))) end--;
  if (first < 0 || end <= first)
    failIn(
      sheet,
      [],
      `there are no rows of numbers${header ? ` under the headings in row ${header.number}` : ''}. Add some, with commas, semicolons or tabs between the cells.`,
    );
  return new Int32Array(end - first).map((_, i) => top + first + i);
}

/** Rows of a sheet under their headings. */
export class DataTable {
  readonly headings: string[];
  readonly length: number;
  private readonly rows: Int32Array;
  private readonly samples = new Map<number, Cell[]>();

  constructor(
    readonly sheet: Sheet,
    readonly header: Row | undefined,
    chosenRows?: Int32Array,
  ) {
    this.rows = chosenRows ?? dataRows(sheet, header);
    this.length = this.rows.length;
    // A workbook stores no empty cell, so a column without a heading shows only in the rows.
    const width = sheet.delimiter ? 0 : this.rows.reduce((most, row) => Math.max(most, sheet.width(row)), 0);
    const named = header?.cells ?? rowOf(sheet, this.rows[0]).cells.map(() => '');
    this.headings = Array.from({ length: Math.max(width, named.length) }, (_, i) => String(named[i] ?? ''));
    if (sheet.delimiter === ',' && !chosenRows) refuseExtraCells(sheet, this.rows, header);
  }

  /** The same table with fewer rows. At least one must pass. */
  filter(passes: (row: number) => boolean): DataTable {
    return new DataTable(
      this.sheet,
      this.header,
      this.rows.filter((_, i) => passes(i)),
    );
  }

  /** The same rows, read through another function. */
  withCells(cell: Sheet['cell']): DataTable {
    const sheet = { ...this.sheet, cell };
    return new DataTable(sheet, this.header && rowOf(sheet, this.header.index), this.rows);
  }

  /** The column with this heading. Letter case and spacing count only where they tell two headings apart. */
  find(heading: string): number | undefined {
    const matching = (same: (other: string) => boolean) =>
      this.headings.flatMap((other, i) => (same(other) ? [i] : []));
    const exact = matching((other) => other === heading);
    const found = exact.length > 0 ? exact : matching((other) => headingKey(other) === headingKey(heading));
    if (found.length > 1)
      this.failInHeader(`${found.length} columns are headed ${quote(heading)}. Rename all but one.`);
    return found[0];
  }

  /** The same, for a heading that the user named, and so must be there. */
  require(heading: string, fail: (causeAndRemedy: string) => never): number {
    return (
      this.find(heading) ??
      fail(`${this.sheet.fileName} has no column ${quote(heading)}. ${suggest(heading, this.headings.filter(Boolean))}`)
    );
  }

  failInHeader(causeAndRemedy: string): never {
    failIn(this.sheet, [`row ${this.header?.number}`], causeAndRemedy);
  }

  failInRow(row: number, causeAndRemedy: string): never {
    failIn(this.sheet, [`row ${this.rowNumber(row)}`], causeAndRemedy);
  }

  cell(row: number, index: number): Cell {
    return this.sheet.cell(this.rows[row], index);
  }

  /** Where the file has a row, from 1. */
  rowNumber(row: number): number {
    return this.sheet.number(this.rows[row]);
  }

  /** Enough cells to tell what a column holds. */
  sample(index: number): Cell[] {
    const cells = this.samples.get(index) ?? sampleOf(this.column(index));
    this.samples.set(index, cells);
    return cells;
  }

  /** A heading with what stands under it in a row of units, such as `(UTC)`. */
  fullHeading(index: number): string {
    const { sheet, header, headings } = this;
    const below = header && isUnits(rowOf(sheet, header.index + 1)) ? sheet.cell(header.index + 1, index) : '';
    return `${headings[index]} ${below}`.trim();
  }

  /** The rows above the headings, each as one text. */
  titles(): string[] {
    return Array.from({ length: this.header?.index ?? 0 }, (_, row) => filled(rowOf(this.sheet, row)).join(' '));
  }

  label(index: number): string {
    return this.headings[index] ? quote(this.headings[index]) : String(index + 1);
  }

  column(index: number): Column {
    const { sheet, rows } = this;
    const place = (i: number) => `row ${this.rowNumber(i)}`;
    return {
      length: rows.length,
      at: (i) => sheet.cell(rows[i], index),
      place,
      fail: (i, message) => failIn(sheet, [place(i), `column ${this.label(index)}`], message),
    };
  }

  numbers(index: number, rules: NumberRules): Float64Array {
    const values = this.numbersIn(this.column(index), rules);
    if (this.sheet.delimiter === ',') refuseSplitNumbers(this.sheet, this.rows, this.headings, index);
    return values;
  }

  /** Reads cells from anywhere in the table, with the decimal mark that the table shows. */
  numbersIn(cells: Column, rules: NumberRules): Float64Array {
    const neighbours = () => this.headings.flatMap((_, i) => this.sample(i)).filter((cell) => !numberAsStamp(cell));
    return readNumbers(cells, { ...rules, pointIsDecimal: this.sheet.delimiter === ',', neighbours });
  }
}
