/** The cells of an xlsx workbook. Section numbers are those of ECMA-376, part 1. */
import type { Cell } from './cells.js';
import { DAY_MS, parseIsoDate, SERIAL_EPOCH_MS, showDate } from './dates.js';
import { type Sheet, tidy } from './sheet.js';
import { type Attributes, isTrue, WorkbookParts } from './workbook-parts.js';

/** What a number format shows. `month` is a date without its day, such as Apr-27. `hours` go on past 24. */
type Shows = 'number' | 'date' | 'month' | 'hours';

interface Book {
  strings: string[];
  /** By a cell's style. */
  formats: Shows[];
  epochMs: number;
  /** Programs that cannot calculate store 0 for each result, and leave the work to whoever opens the file. */
  awaitsCalculation: boolean;
}

/** A cell as stored. */
interface Stored {
  type: string;
  style: number;
  value?: string;
  formula?: string;
}

/** The built-in formats of dates and times, with those of East Asia and Thailand (18.8.30). */
const DATE_FORMATS = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
];
const MONTH_FORMAT = 17;
const HOURS_FORMAT = 46;
const LAST_TIME_SERIAL = 1827;
const LAST_SERIAL = 2_958_465;
const MOST_COLUMNS = 16_384;

function shownBy(id: number, code?: string): Shows {
  if (code === undefined) {
    if (id === MONTH_FORMAT) return 'month';
    if (id === HOURS_FORMAT) return 'hours';
    return DATE_FORMATS.some(([first, last]) => id >= first && id <= last) ? 'date' : 'number';
  }
  // Quoted and escaped text, padding, colours, conditions and locales hold letters that mean nothing here.
  const [letters] = code
    .replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '')
    .toLowerCase()
    .split(';');
  if (!/[ymdhs]/.test(letters) || /[#?]|(?<!s[.,]0*)0/.test(letters)) return 'number';
  if (letters.includes('[h')) return 'hours';
  return /y/.test(letters) && /m/.test(letters) && !/[dhs]/.test(letters) ? 'month' : 'date';
}

function readFormats(parts: WorkbookParts, path: string): Shows[] {
  const [codes, ids] = [new Map<number, string | undefined>(), [] as number[]];
  parts.read(path, {
    open(tag, { numFmtId = '0', formatCode }, parent) {
      if (tag === 'numFmt' && parent === 'numFmts') codes.set(Number(numFmtId), formatCode);
      if (tag === 'xf' && parent === 'cellXfs') ids.push(Number(numFmtId));
    },
  });
  return ids.map((id) => shownBy(id, codes.get(id)));
}

/** Text may come in runs of several fonts, and with a reading aid (`rPh`) that is no part of it. */
const isText = (tag: string, parent: string) => tag === 't' && parent !== 'rPh';

const unescaped = (text: string) =>
  tidy(text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16))));

function readStrings(parts: WorkbookParts, path: string): string[] {
  const strings: string[] = [];
  parts.read(path, {
    open: (tag) => void (tag === 'si' && strings.push('')),
    close(tag, text, parent) {
      if (isText(tag, parent)) strings[strings.length - 1] += text;
    },
  });
  return strings.map(unescaped);
}

/** A spreadsheet turns Apr-27 into 1 April, and only the format still says that a month was meant. */
function dateCell(ms: number, shows: Shows): Cell {
  const text = shows === 'month' ? showDate(ms) : '';
  return /^\d{4}-\d\d-01$/.test(text) ? text.slice(0, 7) : new Date(ms);
}

/** A serial of the first years is a time of day: one that is filled down a column runs on past midnight. */
function serialCell(serial: number, shows: Shows, epochMs: number): Cell {
  if (shows === 'number' || serial < 0 || serial > LAST_SERIAL) return serial;
  const ms = Math.round((serial * DAY_MS) / 1000) * 1000;
  if (serial > LAST_TIME_SERIAL) return dateCell(epochMs + ms, shows);
  return ms === DAY_MS && shows === 'hours' ? '24:00' : new Date(ms).toISOString().slice(11, 19);
}

function toCell({ type, style, value, formula }: Stored, { strings, formats, epochMs }: Book): Cell {
  const hasResult = value !== undefined && (value !== '' || type === 'str');
  if (!hasResult) return formula === undefined ? '' : `=${formula || '…'}`;
  const shows = formats[style] ?? 'number';
  if (type === 's') return strings[Number(value)] ?? '#REF!';
  if (type === 'b') return isTrue(value) ? 'TRUE' : 'FALSE';
  if (type === 'd') {
    const ms = parseIsoDate(value);
    if (ms !== undefined && ms < Date.UTC(1905, 0)) return new Date(ms).toISOString().slice(11, 19);
    return ms === undefined ? tidy(value).replace(/^T|Z$/g, '') : dateCell(ms, shows);
  }
  const isNumeric = type === 'n' && value.trim() !== '' && Number.isFinite(Number(value));
  return isNumeric ? serialCell(Number(value), shows, epochMs) : unescaped(value);
}

/** `B7` is column 1 of row 7. */
function placeOf(reference: string): { column: number; row: number } {
  const [, letters, row] = /^\$?([A-Z]{1,3})\$?(\d+)$/.exec(reference.toUpperCase()) ?? [];
  const column = [...(letters ?? '')].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
  if (column < 0 || column >= MOST_COLUMNS) throw new Error(`No cell is named ${reference}.`);
  return { column, row: Number(row) };
}

/** A date that is merged down over its hours belongs to each of those rows. */
function fillMerged(rows: Map<number, Cell[]>, range: string): void {
  const [first, last = first] = range.split(':').map(placeOf);
  const cell = rows.get(first.row)?.[first.column];
  if (cell === undefined || last.column !== first.column) return;
  for (let row = first.row + 1; row <= last.row && rows.has(row); row++) (rows.get(row) as Cell[])[first.column] = cell;
}

/** The rows that hold something, by their numbers. Rows and cells may leave out their places (18.3.1.4, 18.3.1.73). */
function readRows(parts: WorkbookParts, path: string, book: Book): Map<number, Cell[]> {
  const rows = new Map<number, Cell[]>();
  const zeros: { row: number; column: number; stored: Stored }[] = [];
  const calculatedColumns = new Set<number>();
  let [row, column] = [0, -1];
  let stored: Stored = { type: 'n', style: 0 };
  const open = (tag: string, { r, t = 'n', s = '0', ref }: Attributes) => {
    if (tag === 'row') [row, column] = [r ? Number(r) : row + 1, -1];
    if (tag === 'mergeCell' && ref) fillMerged(rows, ref);
    if (tag !== 'c') return;
    ({ row, column } = r ? placeOf(r) : { row, column: column + 1 });
    stored = { type: t, style: Number(s) };
  };
  const close = (tag: string, text: string, parent: string) => {
    if (tag === 'v' || isText(tag, parent)) stored.value = (stored.value ?? '') + text;
    if (tag === 'f' && parent === 'c') stored.formula = text;
    const cell = tag === 'c' ? toCell(stored, book) : '';
    if (cell === '') return;
    const cells = rows.get(row) ?? [];
    cells[column] = cell;
    rows.set(row, cells);
    if (stored.formula === undefined || !book.awaitsCalculation) return;
    if (Number(stored.value) === 0) zeros.push({ row, column, stored });
    else calculatedColumns.add(column);
  };
  parts.read(path, { open, close });
  for (const zero of zeros.filter(({ column }) => !calculatedColumns.has(column)))
    (rows.get(zero.row) as Cell[])[zero.column] = toCell({ ...zero.stored, value: undefined }, book);
  return rows;
}

/** Throws a plain error where the bytes are no workbook. */
export function readWorkbook(bytes: Uint8Array, fileName: string): Sheet[] {
  const parts = new WorkbookParts(bytes, fileName);
  const main = parts.linksOf('').find(({ type }) => type === 'officeDocument')?.path ?? 'xl/workbook.xml';
  const links = parts.linksOf(main);
  const optional = <T>(type: string, read: (parts: WorkbookParts, path: string) => T[]) => {
    const path = links.find((link) => link.type === type)?.path ?? `xl/${type}.xml`;
    return parts.has(path) ? read(parts, path) : [];
  };
  const book: Book = {
    strings: optional('sharedStrings', readStrings),
    formats: optional('styles', readFormats),
    epochMs: SERIAL_EPOCH_MS,
    awaitsCalculation: false,
  };
  const listed: Attributes[] = [];
  parts.read(main, {
    open(tag, attributes, parent) {
      const { date1904, fullCalcOnLoad, calcCompleted = '1' } = attributes;
      if (tag === 'workbookPr' && isTrue(date1904)) book.epochMs = Date.UTC(1904, 0, 1);
      if (tag === 'calcPr') book.awaitsCalculation = isTrue(fullCalcOnLoad) || !isTrue(calcCompleted);
      if (tag === 'sheet' && parent === 'sheets') listed.push(attributes);
    },
  });
  const sheets = listed.flatMap(({ id, name = '', state = 'visible' }): Sheet[] => {
    const link = links.find((link) => link.id === id);
    if (link?.type !== 'worksheet') return [];
    const rows = [...readRows(parts, link.path, book)].sort(([a], [b]) => a - b);
    const sheet: Sheet = {
      fileName,
      name,
      isHidden: state !== 'visible',
      length: rows.length,
      number: (row) => rows[row][0],
      width: (row) => rows[row][1].length,
      cell: (row, column) => rows[row][1][column] ?? '',
    };
    return [sheet];
  });
  if (sheets.length === 0) throw new Error('The workbook has no worksheet.');
  return sheets;
}
