import { quote } from '../phrases.js';
import { showDate } from './dates.js';

/** An empty cell is `''`. Only a workbook gives numbers and dates; CSV gives text. */
export type Cell = string | number | Date;

/** Cells that are read together, because one may settle what another leaves in doubt. */
export interface Column {
  cells: Cell[];
  /** There an error value, or a formula that was never calculated, reads as an empty cell. */
  inWorkbook?: boolean;
  /** Where a cell stands, such as `row 7`. */
  place(index: number): string;
  fail(index: number, causeAndRemedy: string): never;
}

export const showCell = (cell: Cell) => quote(cell instanceof Date ? showDate(cell.getTime()) : String(cell));

/**
 * Reads a column in each of several ways, and keeps those that read every cell. If none does, it blames the cell at
 * which the longest-lasting way gave out.
 */
export function consistentReadings<Way>(
  column: Column,
  ways: readonly Way[],
  read: (cell: Cell, way: Way) => number | undefined,
  explain: { unreadable(cell: Cell): string; mixed: string },
): { way: Way; values: number[] }[] {
  const readings = ways.map((way) => ({ way, values: column.cells.map((cell) => read(cell, way)) }));
  const gaps = readings.map(({ values }) => values.indexOf(undefined));
  if (gaps.includes(-1)) return readings.filter((_, i) => gaps[i] < 0) as { way: Way; values: number[] }[];
  const last = Math.max(...gaps);
  const cell = column.cells[last];
  const rival = readings.findIndex(({ values }) => values[last] !== undefined);
  const empty = `the cell is empty${column.inWorkbook ? ', or its formula has no value' : ''}. Fill it, or delete the row.`;
  if (rival < 0) column.fail(last, cell === '' ? empty : explain.unreadable(cell));
  const other = `${showCell(column.cells[gaps[rival]])} in ${column.place(gaps[rival])}`;
  return column.fail(last, `${showCell(cell)} and ${other} disagree on ${explain.mixed}. Write them one way.`);
}

/** The first cell on which the readings differ, or -1. */
export const firstInDoubt = ([first, ...others]: { values: number[] }[]) =>
  first.values.findIndex((value, i) => others.some(({ values }) => values[i] !== value));
