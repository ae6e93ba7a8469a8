import { listOf } from '../phrases.js';
import { curveColumns } from './curve-table.js';
import { failIn } from './data-table.js';
import { readNumbers } from './read-numbers.js';
import { readSheets } from './read-sheets.js';
import type { Zone } from './zones.js';

export interface History {
  /** Strictly ascending. Without a zone they are clock readings. */
  moments: number[];
  /** `[column][moment]`, with NaN for a missing price. */
  values: number[][];
  /** The row of the file that gave each moment. */
  rows: number[];
  warnings: string[];
}

/** Reads a dated table. An undefined column is the only one that holds numbers. */
export async function readHistory(
  bytes: Buffer,
  fileName: string,
  { columns, zone }: { columns: (string | undefined)[]; zone?: Zone },
): Promise<History> {
  const sheets = await readSheets(
    bytes,
    fileName,
    columns.flatMap((column) => column ?? []),
  );
  const fail = (_: string, message: string) => failIn(sheets[0], [], message);
  const found = columns.map((column) => curveColumns(sheets, { column, fail }));
  const [{ table, x }] = found;
  const clocks = table.dates(x, table.holdsTimes(x + 1), undefined, 'Write dates as 2027-04-01.');
  const order = clocks.map((_, i) => i).sort((a, b) => clocks[a] - clocks[b]);
  const repeat = order.findIndex((i, rank) => clocks[i] === clocks[order[rank - 1]]);
  if (repeat > 0)
    table
      .column(x)
      .fail(
        order[repeat],
        `the date is repeated. Keep one of rows ${listOf([repeat - 1, repeat].map((rank) => String(table.rows[order[rank]].number)))}.`,
      );
  const values = found.map(({ y }) => {
    const column = table.column(y);
    const isMissing = column.cells.map((cell) => /^(|\.|-|n\/a)$/i.test(String(cell)));
    const cells = column.cells.map((cell, i) => (isMissing[i] ? 0 : cell));
    const style = {
      pointIsDecimal: table.sheet.delimiter === ',',
      neighbours: () => [],
      remedy: 'Write it without thousands separators.',
    };
    const numbers = readNumbers({ ...column, cells }, style);
    return order.map((i) => (isMissing[i] ? Number.NaN : numbers[i]));
  });
  return {
    moments: order.map((i) => zone?.momentOf(clocks[i]) ?? clocks[i]),
    values,
    rows: order.map((i) => table.rows[i].number),
    warnings: [],
  };
}
