import { listOf, quote, suggest } from '../phrases.js';
import type { Cell } from './cells.js';
import { DataTable, failIn, filled, headingKey, isUnits } from './data-table.js';
import { isDate } from './read-dates.js';
import { isNumber } from './read-numbers.js';
import { isValue, type Row, type Sheet } from './read-sheets.js';

/** What the model says of a curve's file, and how to blame each of those keys. */
export interface CurveChoice {
  sheet?: string;
  column?: string;
  fail(key: 'sheet' | 'column', causeAndRemedy: string): never;
}

const isPoint = (row: Row) => isValue(filled(row)[0]) && filled(row).slice(1).some(isNumber);

/** Such as `Month, 15.03.2027`, where the day of trading heads the prices. */
const isHeadedByDates = (row: Row) =>
  !isValue(filled(row)[0]) && filled(row).length > 1 && filled(row).slice(1).every(isDate);

function chooseSheet(sheets: Sheet[], { sheet: wanted, fail }: CurveChoice): Sheet {
  const names = (some: Sheet[]) => some.flatMap(({ name }) => name ?? []);
  if (wanted !== undefined) {
    if (sheets[0].name === undefined) fail('sheet', 'a CSV file has no sheets. Remove this key.');
    const named = sheets.find(({ name = '' }) => headingKey(name) === headingKey(wanted));
    return (
      named ?? fail('sheet', `${sheets[0].fileName} has no sheet ${quote(wanted)}. ${suggest(wanted, names(sheets))}`)
    );
  }
  const candidates = sheets.filter(({ rows }) => rows.some(isPoint));
  if (candidates.length > 1)
    fail(
      'sheet',
      `several sheets of ${sheets[0].fileName} hold data. Add sheet, with ${listOf(names(candidates).map(quote), 'or')}.`,
    );
  return candidates[0] ?? sheets[0];
}

/** Above the first point stand titles, then headings, then perhaps units. */
function findHeader({ rows }: Sheet, column: string | undefined): Row | undefined {
  const firstPoint = rows.findIndex(isPoint);
  const above = firstPoint < 0 ? rows : rows.slice(0, firstPoint);
  const names = (cell: Cell) => column !== undefined && headingKey(cell) === headingKey(column);
  const worded = above.filter((row) => !row.cells.some(isValue) && row.cells.slice(1).some((cell) => cell !== ''));
  const widest = worded.reduce(
    (most, row) =>
      Math.max(
        most,
        row.cells.findLastIndex((cell) => cell !== ''),
      ),
    0,
  );
  const full = worded.filter((row) => row.cells[widest]);
  return (
    above.findLast((row) => row.cells.slice(1).some(names)) ??
    above.findLast((row) => row.cells.some(names)) ??
    full.findLast((row) => !isUnits(row)) ??
    full.at(-1) ??
    (firstPoint > 0 && isDate(filled(rows[firstPoint])[0]) ? above.findLast(isHeadedByDates) : undefined)
  );
}

function chooseValues(table: DataTable, x: number, { column, fail }: CurveChoice, first = x): number {
  const { fileName } = table.sheet;
  const others = table.headings.flatMap((_, i) => (i < first || i === x ? [] : [i]));
  if (column !== undefined) {
    const found = table.find(column);
    if (found === x)
      fail('column', `this is the first column of ${fileName}, which is x. Put the dates or x values first.`);
    const headings = others.flatMap((i) => table.headings[i] || []);
    const remedy =
      headings.length > 0 ? suggest(column, headings) : 'It has no headings: add them, or remove this key.';
    return found ?? fail('column', `${fileName} has no column ${quote(column)}. ${remedy}`);
  }
  const numeric = others.filter((i) => table.cells(i).some(isNumber) && !table.holdsTimes(i));
  if (numeric.length > 1)
    fail(
      'column',
      `several columns of ${fileName} hold numbers. ${
        table.header
          ? `Add column, with ${listOf(
              numeric.map((i) => table.label(i)),
              'or',
            )}.`
          : 'Give them headings, and add column.'
      }`,
    );
  // With no number anywhere, reading the last column names the first cell that is wrong.
  return (
    numeric[0] ??
    others.findLast((i) => table.cells(i).some((cell) => cell !== '')) ??
    failIn(table.sheet, [], 'a curve needs two columns, x and values. Separate them with commas, semicolons or tabs.')
  );
}

/** Finds a curve's two columns in a file. */
export function curveColumns(sheets: Sheet[], choice: CurveChoice): { table: DataTable; x: number; y: number } {
  const sheet = chooseSheet(sheets, choice);
  const table = new DataTable(sheet, findHeader(sheet, choice.column));
  const x = table.headings.findIndex((heading, i) => heading !== '' || table.cells(i).some((cell) => cell !== ''));
  const isTimeline = (cells: Cell[]) => cells.every(isDate) && new Set(cells.map(String)).size === cells.length;
  const isTradeDate =
    table.rows.length > 1 &&
    !table.holdsTimes(x + 1) &&
    table.cells(x).every((cell) => isDate(cell) && String(cell) === String(table.rows[0].cells[x]));
  const dated =
    table.cells(x).some(isDate) && !isTradeDate ? x : table.headings.findIndex((_, i) => isTimeline(table.cells(i)));
  if (dated <= x) return { table, x, y: chooseValues(table, x, choice) };
  // Dates in a later column are x only if the first column cannot be: else it may be a row count, or a level.
  const isNumeric = (_: string, i: number) => i !== x && table.cells(i).some(isNumber);
  const holdsValues = choice.column === undefined ? !table.headings.some(isNumeric) : table.find(choice.column) === x;
  if (holdsValues) return { table, x: dated, y: x };
  const isLabel = isTradeDate || !table.cells(x).some(isValue);
  const isRowCount = table.header && !table.headings[x] && table.cells(x).every((cell, i) => Number(cell) === i);
  if (isLabel || isRowCount) return { table, x: dated, y: chooseValues(table, dated, choice, x + 1) };
  return failIn(
    sheet,
    [`column ${table.label(dated)}`],
    'this column holds dates, but the first column is x. Move the dates there, or delete them.',
  );
}
