import { SwitchyardError } from '../errors.js';
import { LIMITS, refuseLargeFile } from '../limits.js';
import type { Cell } from './cells.js';
import { decodeText } from './decode-text.js';
import { isDate } from './read-dates.js';
import { isNumber } from './read-numbers.js';

export interface Row {
  /** The line of a text file, or the row of a sheet, from 1. */
  number: number;
  /** Never all empty. */
  cells: Cell[];
}

/** A CSV file, or one sheet of a workbook. */
export interface Sheet {
  fileName: string;
  /** In a workbook. */
  name?: string;
  /** In a CSV file. */
  delimiter?: string;
  rows: Row[];
}

/** In order of preference: a comma may be a decimal mark, so it comes last. */
const DELIMITERS = ['\t', ';', '|', ','];
/** How exports stop a spreadsheet from converting a cell: `="2027-04-01"` or `'2027-04-01`. */
const MARKED_AS_TEXT = /^="(.*)"$|^'(?=[-\d])([^']*)$/;
/** DOS programs end a file with this. */
const END_OF_FILE = '\x1a';
const ZIP_ENTRY = Buffer.from('PK\x01\x02');

export const isValue = (cell: Cell) => cell !== '' && (isNumber(cell) || isDate(cell));

function tidy(cell: unknown): Cell {
  if (typeof cell === 'number' || (cell instanceof Date && !Number.isNaN(cell.getTime()))) return cell;
  return String(cell ?? '')
    .replace(/\p{Cf}/gu, '')
    .replace(/[\uFF01-\uFF5E]/g, (fullWidth) => fullWidth.normalize('NFKC'))
    .replace(/\s+/g, ' ')
    .trim()
    .replace(MARKED_AS_TEXT, '$1$2');
}

function toRows(rows: { number: number; cells: unknown[] }[]): Row[] {
  return rows
    .map(({ number, cells }) => ({ number, cells: cells.map(tidy) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ''));
}

/** The delimiter that cuts the most numbers and dates out of the first lines. */
function guessDelimiter(text: string): string {
  const lines = text.slice(0, 20_000).split('\n', 100);
  // One heading over 36,5 is a lone column with decimal commas.
  if (/^[^\s,;|]+$/.test(lines[0]) && lines.slice(1).every((line) => /^(-?\d+(,\d+)?)?$/.test(line))) return ';';
  const scores = DELIMITERS.map((delimiter) => {
    const rows = lines.map((line) => line.match(new RegExp(` *"[^"]*"|[^${delimiter}]+`, 'g')) ?? []);
    const cells = rows.flatMap((row) => (row.length > 1 ? row : []));
    return cells.filter((cell) => isValue(tidy(cell.replace(/^=|"/g, '')))).length + (cells.length > 0 ? 0.5 : 0);
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ',';
}

async function readCsv(bytes: Buffer, fileName: string, headings: string[]): Promise<Sheet> {
  const { parse } = await import('csv-parse/sync');
  const text = (await decodeText(bytes, fileName, headings)).replace(/\r\n?/g, '\n').replaceAll(END_OF_FILE, '');
  const delimiter = /^"?sep=(.)"?\n/i.exec(text)?.[1] ?? guessDelimiter(text);
  const rows: { number: number; cells: string[] }[] = [];
  try {
    parse(text.replace(new RegExp(`(?<=^|[${delimiter.replace(/\W/, '\\$&')}]) +(?=")`, 'gm'), ''), {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      on_record: (cells: string[], { lines }) => void rows.push({ number: lines, cells }),
    });
  } catch (cause) {
    const row = (rows.at(-1)?.number ?? 0) + 1;
    throw new SwitchyardError(
      'invalid-input',
      `${fileName}, row ${row}: a quotation mark is never closed. Close or remove it.`,
      { cause },
    );
  }
  return { fileName, delimiter, rows: toRows(rows) };
}

/** The size that a zip archive's directory declares for its contents. */
function unpackedBytes(zip: Buffer): number {
  let total = 0;
  for (let at = zip.indexOf(ZIP_ENTRY); at >= 0 && at + 46 <= zip.length; at = zip.indexOf(ZIP_ENTRY, at + 46)) {
    const name = zip.toString('latin1', at + 46, at + 46 + zip.readUInt16LE(at + 28));
    if (name.endsWith('.xml')) total += zip.readUInt32LE(at + 24);
  }
  return total;
}

async function readWorkbook(bytes: Buffer, fileName: string): Promise<Sheet[]> {
  refuseLargeFile(`${fileName}, unpacked`, unpackedBytes(bytes), LIMITS.unpackedWorkbookBytes);
  const { default: readXlsx } = await import('read-excel-file/node');
  const sheets = await readXlsx(bytes).catch((cause) => {
    const message = `${fileName}: this is not a readable xlsx workbook. Save it again as xlsx or CSV.`;
    throw new SwitchyardError('invalid-input', message, { cause });
  });
  return sheets.map(({ sheet, data }) => ({
    fileName,
    name: sheet,
    rows: toRows(data.map((cells, i) => ({ number: i + 1, cells }))),
  }));
}

/** Reads CSV or xlsx. The contents tell which, whatever the name says. The expected `headings` tell the code page. */
export async function readSheets(bytes: Buffer, fileName: string, headings: string[]): Promise<Sheet[]> {
  refuseLargeFile(fileName, bytes.length, LIMITS.tableFileBytes);
  const signature = bytes.toString('hex', 0, 4);
  if (signature === 'd0cf11e0')
    throw new SwitchyardError(
      'invalid-input',
      `${fileName}: this is an old xls workbook, or one with a password. Save it as plain xlsx or CSV.`,
    );
  return signature === '504b0304' ? readWorkbook(bytes, fileName) : [await readCsv(bytes, fileName, headings)];
}
