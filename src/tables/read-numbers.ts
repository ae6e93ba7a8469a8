import { type Cell, type Column, consistentReadings, firstInDoubt, showCell } from './cells.js';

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

export function parseNumber(written: Cell, mark: DecimalMark): number | undefined {
  if (typeof written !== 'string') return typeof written === 'number' && Number.isFinite(written) ? written : undefined;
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
}

function refuseMixedCurrencies({ cells, place, fail }: Column): void {
  const signs = cells.map((cell) => CURRENCY.exec(String(cell))?.[0].trim());
  const first = signs.findIndex(Boolean);
  const other = signs.findIndex((sign) => sign && sign !== signs[first]);
  if (other >= 0) fail(other, `this is in ${signs[other]}, and ${place(first)} in ${signs[first]}. Use one currency.`);
}

export function readNumbers(column: Column, style: NumberStyle): number[] {
  const readings = consistentReadings(column, style.decimal ? [style.decimal] : MARKS, parseNumber, {
    unreadable: (cell) =>
      isNumber(cell)
        ? `${showCell(cell)} does not fit decimal: "${style.decimal}". Correct one of them.`
        : `${showCell(cell)} ${style.notANumber ?? 'is not a number. Give a plain one, with no unit.'}`,
    mixed: 'the decimal mark',
  });
  refuseMixedCurrencies(column);
  const doubtful = firstInDoubt(readings);
  if (doubtful < 0 || (style.pointIsDecimal && !column.cells.some((cell) => String(cell).includes(','))))
    return readings[0].values;
  const shown = new Set(
    style
      .neighbours()
      .map(marksReading)
      .flatMap((marks) => (marks.length === 1 ? marks : [])),
  );
  const settled = readings.find(({ way }) => shown.size === 1 && shown.has(way));
  if (settled) return settled.values;
  const meanings = readings.map(({ values }) => values[doubtful]).join(' or ');
  return column.fail(doubtful, `${showCell(column.cells[doubtful])} may be ${meanings}. ${style.remedy}`);
}
