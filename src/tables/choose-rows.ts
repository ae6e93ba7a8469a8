/** Several series in one column, told apart by another. */
import { quote, suggest } from '../phrases.js';
import { type Cell, findIndex, textOf } from './cells.js';
import type { DataTable } from './data-table.js';
import { isDate, parseStamp } from './read-dates.js';
import { headingKey, headingWords, isValue } from './sheet.js';
import { remembering } from './stamps.js';
import { ABBREVIATIONS } from './zone-names.js';

export type Where = Record<string, string | number | boolean>;

/** A column that tells series apart, and the name that it gives each entry. */
export interface Labels {
  heading: string;
  names: string[];
  nameOf(entry: number): string;
  /** Base and peak are two series as products. Beside hours they are parts of one. */
  areLoads: boolean;
}

const SERIES =
  /^(?!(time|tariff) )(.* )?(hub|p?node|zone|area|region(id)?|country|location|commodity|series|(settlement|delivery|trading) point)( (name|id|code))?$/;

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
    const index = table.require(heading, fail);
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

/** Among `candidates`, a column whose heading or words show several series, though they may never share a stamp. */
export function labelsOf(table: DataTable, candidates: number[], rowOf = (entry: number) => entry): Labels[] {
  return candidates.flatMap((i) => {
    const heading = table.headings[i];
    const words = headingWords(heading);
    const says = (word: RegExp) => table.sample(i).some((cell) => word.test(String(cell)));
    const namesSeries = SERIES.test(words) && (/(id|code)$/.test(words) || !table.sample(i).some(isValue));
    const areLoads = !namesSeries && heading !== '' && says(/^base ?(load)?$/i) && says(/^(off.?)?peak ?(load)?$/i);
    const names = namesSeries || areLoads ? namesIn(table, i).filter(Boolean) : [];
    const nameOf = (entry: number) => headingKey(textOf(table.cell(rowOf(entry), i)));
    const isMixed =
      new Set(names.map(headingKey)).size > 1 && !names.every((name) => ABBREVIATIONS.has(name.toLowerCase()));
    return isMixed ? [{ heading, names, nameOf, areLoads }] : [];
  });
}
