import { showNumber } from '../phrases.js';

export type Cell = string | number | undefined;

/** A spreadsheet runs a cell that starts like this as a formula, even a quoted one. */
const FORMULA_START = /^\s*[=+\-@]|^[\t\r]/;

function showCell(cell: Cell): string {
  if (typeof cell === 'number') return Number.isFinite(cell) ? showNumber(cell) : '';
  const text = FORMULA_START.test(cell ?? '') ? `'${cell}` : (cell ?? '');
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const CHUNK_CHARACTERS = 2 ** 16;

/** A CSV file in pieces. Text stays text in a spreadsheet, and a missing number is an empty cell. */
export function* csvChunks(rows: Iterable<readonly Cell[]>): Generator<Buffer> {
  let text = '';
  for (const row of rows) {
    text += `${row.map(showCell).join(',')}\n`;
    if (text.length < CHUNK_CHARACTERS) continue;
    yield Buffer.from(text);
    text = '';
  }
  yield Buffer.from(text);
}

/** A short table whole, for printing. */
export const csvText = (rows: Iterable<readonly Cell[]>) => [...csvChunks(rows)].join('').trimEnd();
