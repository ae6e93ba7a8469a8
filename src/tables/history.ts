import { findCurveTable, type TableChoice } from './curve-table.js';
import { readSheets } from './read-sheets.js';
import { readingDoubts, readSeries } from './series.js';
import { failIn } from './sheet.js';
import { EDIT_THE_FILE } from './stamps.js';
import type { Zone } from './zones.js';

export interface History {
  /** Strictly ascending. Without a zone they are clock readings. */
  moments: number[];
  /** `[column][moment]`, with NaN for a missing price. */
  values: number[][];
  /** The row of the file that gave each moment. */
  rows: number[];
  /** Each row covers a period, and its moment is the start of that. */
  arePeriods: boolean;
  warnings: string[];
}

/** Reads a dated table as a curve is read, but keeps its gaps. An undefined column is the only one that holds numbers. */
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
  const choice: TableChoice = {
    columns,
    fail: (_, message) => failIn({ ...sheets[0], name: undefined }, [], message),
    askForColumn: (headings) => `Name one: ${headings}.`,
  };
  const table = findCurveTable(sheets, choice);
  const remedy = 'Write it without thousands separators, and with more or fewer than three decimals.';
  const prices = table.values.map(({ read }) => read({ remedy, allowsMissing: true }));
  const rules = { zone, remedies: EDIT_THE_FILE };
  const series = readSeries(table, prices, rules);
  return {
    moments: Array.from(series.moments),
    values: series.values.map((values) => Array.from(values)),
    rows: Array.from(series.entries, table.rowNumber),
    arePeriods: series.stamps === 'end' || series.ends !== undefined,
    warnings: readingDoubts(series, table.x, rules).map((doubt) => `${fileName} ${doubt}`),
  };
}
