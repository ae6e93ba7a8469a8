/** Several series in one column, told apart by another. */
import { quote, suggest } from '../phrases.js';
import { type Cell, findIndex } from './cells.js';
import type { DataTable } from './data-table.js';
import { showDate } from './dates.js';
import { isDate, parseStamp } from './read-dates.js';
import { headingKey, isValue } from './sheet.js';
import { remembering } from './stamps.js';

export type Where = Record<string, string | number | boolean>;

const textOf = (cell: Cell) => (cell instanceof Date ? showDate(cell.getTime()) : String(cell));

function namesIn(table: DataTable, index: number): string[] {
  const names = new Set<string>();
  for (let row = 0; row < table.length; row++) names.add(textOf(table.cell(row, index)));
  return [...names];
}

/** Letter case, spacing and the spelling of a number or a date count only where they tell two series apart. */
function matchers(wanted: Where[string]): ((cell: Cell) => boolean)[] {
  const [text, date] = [String(wanted), parseStamp(String(wanted), undefined)?.ms];
  return [
    (cell) => textOf(cell) === text,
    (cell) => headingKey(textOf(cell)) === headingKey(text) || (cell !== '' && Number(cell) === wanted),
    ...(['dmy', 'mdy'] as const).map(
      (order) => (cell: Cell) => date !== undefined && parseStamp(cell, order)?.ms === date,
    ),
  ];
}

/** Keeps the rows that have each value under its heading. Also gives those columns. */
export function chooseRows(all: DataTable, where: Where, fail: (message: string) => never) {
  let table = all;
  const columns = Object.entries(where).map(([heading, wanted]) => {
    const { fileName } = table.sheet;
    const index =
      table.find(heading) ??
      fail(`${fileName} has no column ${quote(heading)}. ${suggest(heading, table.headings.filter(Boolean))}`);
    const { length, at } = table.column(index);
    const matches =
      matchers(wanted)
        .map(remembering)
        .find((test) => findIndex(length, (row) => test(at(row))) >= 0) ??
      fail(
        `no row of ${fileName} has ${quote(String(wanted))} under ${quote(heading)}. ${suggest(String(wanted), namesIn(table, index).filter(Boolean))}`,
      );
    table = table.filter((row) => matches(at(row)));
    return index;
  });
  return { table, columns };
}

/** Among `candidates`, the column that names the series of two rows with one stamp. Words are likelier than numbers. */
export function seriesOf(table: DataTable, candidates: number[], earlier: number, later: number) {
  const named = candidates
    .filter((i) => table.headings[i] && textOf(table.cell(earlier, i)) !== textOf(table.cell(later, i)))
    .map((i) => ({ heading: table.headings[i], names: namesIn(table, i), isWorded: !table.sample(i).some(isValue) }));
  const isLabel = (names: string[]) =>
    2 * names.length <= table.length && names.every((name) => /^\d+$/.test(name) || isDate(name));
  return named.find(({ isWorded }) => isWorded) ?? named.find(({ names }) => isLabel(names));
}
