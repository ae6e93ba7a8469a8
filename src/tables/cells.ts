import { quote } from '../phrases.js';
import { showDate } from './dates.js';

/** An empty cell is `''`. Only a workbook gives numbers and dates; CSV gives text. */
export type Cell = string | number | Date;

/** Cells that are read together, because one may settle what another leaves in doubt. They are made on demand. */
export interface Column {
  length: number;
  at(index: number): Cell;
  /** Where a cell stands, such as `row 7`. */
  place(index: number): string;
  fail(index: number, causeAndRemedy: string): never;
}

/** How many cells tell what a long column holds. */
const SAMPLE = 1000;

export const textOf = (cell: Cell) => (cell instanceof Date ? showDate(cell.getTime()) : String(cell));

export const showCell = (cell: Cell) => quote(textOf(cell));

/** A formula that has no result. */
export const isFormula = (cell: Cell) => typeof cell === 'string' && /^=[^=]/.test(cell);

/** All the cells of a short column. Of a long one, the first ones and as many from all over the rest. */
export function sampleOf<T>({ length, at }: { length: number; at(index: number): T }): T[] {
  const stride = Math.max(1, (length - SAMPLE) / SAMPLE);
  return Array.from({ length: Math.min(length, 2 * SAMPLE) }, (_, i) =>
    at(i < SAMPLE ? i : Math.ceil(SAMPLE - 1 + (i + 1 - SAMPLE) * stride - 1e-6)),
  );
}

/** The first index below `length` that passes, or -1. */
export function findIndex(length: number, passes: (index: number) => boolean): number {
  for (let i = 0; i < length; i++) if (passes(i)) return i;
  return -1;
}

function refuseCell(column: Column, index: number, unreadable: (cell: Cell) => string): never {
  const cell = column.at(index);
  if (cell === '') column.fail(index, 'the cell is empty. Fill it, or delete the row.');
  return column.fail(
    index,
    isFormula(cell)
      ? `the formula ${showCell(cell)} was never calculated. Open the file in a spreadsheet, recalculate it and save it, or write values.`
      : unreadable(cell),
  );
}

/**
 * Reads a column in each of several ways, and keeps those that read every cell. If none does, it blames the cell at
 * which the longest-lasting way gave out.
 */
export function consistentReadings<Way>(
  column: Column,
  ways: readonly Way[],
  read: (cell: Cell, way: Way, index: number) => number | undefined,
  explain: { unreadable(cell: Cell): string; mixed: string },
): { way: Way; values: Float64Array }[] {
  const readings = ways.map((way) => {
    const values = new Float64Array(column.length);
    const gap = findIndex(column.length, (i) => {
      const value = read(column.at(i), way, i);
      if (value !== undefined) values[i] = value;
      return value === undefined;
    });
    return { way, values, gap };
  });
  const whole = readings.filter(({ gap }) => gap < 0);
  if (whole.length > 0) return whole;
  const last = Math.max(...readings.map(({ gap }) => gap));
  const cell = column.at(last);
  const rival = readings.find(({ way }) => read(cell, way, last) !== undefined);
  if (!rival) refuseCell(column, last, explain.unreadable);
  const other = `${showCell(column.at(rival.gap))} in ${column.place(rival.gap)}`;
  return column.fail(last, `${showCell(cell)} and ${other} disagree on ${explain.mixed}. Write them one way.`);
}

/** The first cell on which the readings differ, or -1. */
export const firstInDoubt = ([first, ...others]: { values: Float64Array }[]) =>
  others.length === 0
    ? -1
    : first.values.findIndex((value, i) => others.some(({ values }) => !Object.is(values[i], value)));
