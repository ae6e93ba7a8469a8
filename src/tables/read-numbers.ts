import { type Cell, type Column, consistentReadings, findIndex, firstInDoubt, showCell } from './cells.js';

export type DecimalMark = '.' | ',';
const MARKS: DecimalMark[] = ['.', ','];

/** Thousands stand in threes (or, in India, twos before the last three) between one kind of separator. */
const pattern = (mark: string, separator: string) =>
  new RegExp(
    `^(?=[${mark}]?\\d)(\\d*|[1-9]\\d{0,2}([${separator} '’])(?:\\d{3}\\2)*\\d{3}|[1-9]\\d?(?:[${separator}]\\d\\d)+[${separator}]\\d{3})` +
      `(?:[${mark}](\\d*))?(?:[eE]([-+]?\\d+))?( ?%)?$`,
  );
const PATTERNS = { '.': pattern('.', ','), ',': pattern(',', '.') };

/** A spreadsheet saves the sign of a currency format with the number. Cents are left out: they are another unit. */
const CURRENCY = /(?<=^[-−–+(]?)[$€£¥₹] ?|(?<=\d) ?[$€£¥₹](?=[-)]?$)/;

/** How publishers, spreadsheets and data libraries write that there is no price. */
const MISSING = /^(?:|\.{1,3}|[-–—]{1,2}|#?n[/.]?a\.?|n\/e|nd|nan|null|none)$/i;

export const isMissing = (cell: Cell) => typeof cell === 'string' && MISSING.test(cell);

/** Up to here, whole numbers and powers of ten are exact, so that one division rounds as `Number` does. */
const MOST_DIGITS = 15;

/** The quick way for nearly all cells: a minus sign, digits, and one mark between them. */
function parsePlain(text: string, mark: DecimalMark): number | undefined {
  const first = text[0] === '-' ? 1 : 0;
  if (text.length === first || text.length > MOST_DIGITS) return undefined;
  let [digits, scale] = [0, 0];
  for (let i = first; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      scale *= 10;
    } else if (text[i] === mark && scale === 0 && i > first) scale = 1;
    else return undefined;
  }
  return (first ? 0 - digits : digits) / (scale || 1);
}

export function parseNumber(written: Cell, mark: DecimalMark): number | undefined {
  if (typeof written !== 'string') return typeof written === 'number' && Number.isFinite(written) ? written : undefined;
  const plain = parsePlain(written, mark);
  if (plain !== undefined || !/\d/.test(written)) return plain;
  const cell = written.replace(CURRENCY, '');
  const negative = /^(?:[-−–] ?(.*)|(.*)-|\((.*)\))$/.exec(cell);
  const match = PATTERNS[mark].exec(negative ? (negative[1] ?? negative[2] ?? negative[3]) : cell.replace(/^\+/, ''));
  if (!match) return undefined;
  const [, whole, , fraction = '', exponent = '0', percent] = match;
  const value = Number(`0${whole.replace(/\D/g, '')}.${fraction}e${Number(exponent) - (percent ? 2 : 0)}`);
  return Number.isFinite(value) ? (negative ? 0 - value : value) : undefined;
}

const marksReading = (cell: Cell) => MARKS.filter((mark) => parseNumber(cell, mark) !== undefined);

export const isNumber = (cell: Cell) => MARKS.some((mark) => parseNumber(cell, mark) !== undefined);

export interface NumberStyle {
  /** The mark that the user gave. */
  decimal?: DecimalMark;
  /** Whether `1.234` can be taken as written, as it can where commas separate the cells. */
  pointIsDecimal: boolean;
  /** The rest of the table, which may show the mark where the column does not. */
  neighbours(): Cell[];
  /** What to do about a number like `1,234`. */
  remedy: string;
  /** What to say of any other cell. */
  notANumber?: string;
  /** Reads a missing price as NaN. */
  allowsMissing?: boolean;
}

function refuseMixedCurrencies({ length, at, place, fail }: Column, first: number): void {
  const signOf = (i: number) => CURRENCY.exec(String(at(i)))?.[0].trim();
  const sign = signOf(first);
  const other = findIndex(length, (i) => (signOf(i) ?? sign) !== sign);
  if (other >= 0) fail(other, `this is in ${signOf(other)}, and ${place(first)} in ${sign}. Use one currency.`);
}

export function readNumbers(column: Column, style: NumberStyle): Float64Array {
  let firstWithSign = -1;
  const read = (cell: Cell, mark: DecimalMark, i: number) => {
    const plain = typeof cell === 'string' ? parsePlain(cell, mark) : undefined;
    if (plain !== undefined) return plain;
    if (firstWithSign < 0 && typeof cell === 'string' && /[$€£¥₹]/.test(cell)) firstWithSign = i;
    return parseNumber(cell, mark) ?? (style.allowsMissing && isMissing(cell) ? Number.NaN : undefined);
  };
  const readings = consistentReadings(column, style.decimal ? [style.decimal] : MARKS, read, {
    unreadable: (cell) =>
      isNumber(cell)
        ? `${showCell(cell)} does not fit decimal: "${style.decimal}". Correct one of them.`
        : `${showCell(cell)} ${style.notANumber ?? 'is not a number. Give a plain one, with no unit.'}`,
    mixed: 'the decimal mark',
  });
  if (firstWithSign >= 0) refuseMixedCurrencies(column, firstWithSign);
  const doubtful = firstInDoubt(readings);
  const hasComma = () => findIndex(column.length, (i) => String(column.at(i)).includes(',')) >= 0;
  if (doubtful < 0 || (style.pointIsDecimal && !hasComma())) return readings[0].values;
  const shown = new Set(
    style
      .neighbours()
      .map(marksReading)
      .flatMap((marks) => (marks.length === 1 ? marks : [])),
  );
  const settled = readings.find(({ way }) => shown.size === 1 && shown.has(way));
  if (settled) return settled.values;
  const meanings = readings.map(({ values }) => values[doubtful]).join(' or ');
  return column.fail(doubtful, `${showCell(column.at(doubtful))} may be ${meanings}. ${style.remedy}`);
}
