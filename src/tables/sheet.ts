import { refuse } from '../errors.js';
import { quote } from '../phrases.js';
import { type Cell, isFormula } from './cells.js';
import { isDate } from './read-dates.js';
import { isNumber } from './read-numbers.js';

/** A CSV file, or one sheet of a workbook, without its empty rows. Rows and columns count from 0. */
export interface Sheet {
  fileName: string;
  /** In a workbook. */
  name?: string;
  isHidden?: boolean;
  /** In a CSV file. */
  delimiter?: string;
  length: number;
  /** The line of a text file, or the row of a sheet, from 1. */
  number(row: number): number;
  /** Counts empty cells at the end too. */
  width(row: number): number;
  cell(row: number, column: number): Cell;
}

export interface Row {
  index: number;
  number: number;
  /** Never all empty. */
  cells: Cell[];
}

/** Headings are looked for this far down. */
const TOP_ROWS = 200;
/** How exports stop a spreadsheet from converting a cell: `="2027-04-01"` or `'2027-04-01`. */
const MARKED_AS_TEXT = /^="(.*)"$|^'(?=[-\d])([^']*)$/;

export const tidy = (text: string) =>
  /^ *[-\d.]+ *$/.test(text)
    ? text.trim()
    : text
        .replace(/\p{Cf}/gu, '')
        .replace(/[\uFF01-\uFF5E]/g, (fullWidth) => fullWidth.normalize('NFKC'))
        .replace(/\s+/g, ' ')
        .trim()
        .replace(MARKED_AS_TEXT, '$1$2');

export const rowOf = (sheet: Sheet, index: number): Row => ({
  index,
  number: sheet.number(index),
  cells: Array.from({ length: sheet.width(index) }, (_, column) => sheet.cell(index, column)),
});

export const topRows = (sheet: Sheet) =>
  Array.from({ length: Math.min(sheet.length, TOP_ROWS) }, (_, index) => rowOf(sheet, index));

export const filled = (row: Row) => row.cells.filter((cell) => cell !== '');

/** A formula counts, so that a column of them is refused and not passed over. */
export const isAmount = (cell: Cell) => isNumber(cell) || isFormula(cell);

export const isValue = (cell: Cell) => cell !== '' && (isAmount(cell) || isDate(cell));

/** A heading without its letter case and spacing. */
export const headingKey = (heading: Cell) => String(heading).normalize('NFKC').toLowerCase().replace(/[\s_]/g, '');

/** `HourEnding`, `hour_ending` and `Hour (ending)` all give `hour ending`. */
export const headingWords = (heading: Cell) =>
  String(heading)
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();

export function failIn({ fileName, name }: Sheet, place: string[], causeAndRemedy: string): never {
  const where = [fileName, ...(name === undefined ? [] : [`sheet ${quote(name)}`]), ...place];
  refuse(`${where.join(', ')}: ${causeAndRemedy}`);
}
