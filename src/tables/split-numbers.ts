/** In a file that commas separate, an unquoted `1,234` or `20,5` falls into two cells. */
import { type Cell, findIndex, sampleOf } from './cells.js';
import { isNumber, parseNumber } from './read-numbers.js';
import { failIn, headingWords, type Row, type Sheet } from './sheet.js';

const THOUSANDS = /^-?[1-9]\d{0,2},\d{3}(\.\d+)?$/;
const WORDED = /\b(notes?|comments?|remarks?|source|units?|currency)\b/;
/** As factors: a number this far from its column's median is out of place, and one this near is at home. */
const [FAR, NEAR] = [30, 3];

const isWhole = (cell: Cell) => typeof cell === 'string' && !cell.includes('.') && /^-?\d+$/.test(cell);

/** Most often the row then has too many cells. */
export function refuseExtraCells(sheet: Sheet, rows: Int32Array, header: Row | undefined): void {
  const model = header?.index ?? rows[0];
  const used = (row: number) => {
    let count = sheet.width(row);
    while (sheet.cell(row, count - 1) === '') count--;
    return count;
  };
  const refuse = (row: number, count: (row: number) => number) =>
    failIn(
      sheet,
      [`row ${sheet.number(row)}`],
      `the row has ${count(row)} cells, and row ${sheet.number(model)} has ${count(model)}. Put a number that holds a comma in quotes, and give every column a heading.`,
    );
  const expected = used(model);
  const odd = rows.find((row) =>
    header
      ? sheet.width(row) > expected && used(row) > expected
      : Math.min(used(row), expected) > 1 && used(row) !== expected,
  );
  if (odd !== undefined) refuse(odd, used);
  // A last column that is mostly empty takes in the extra cell, and only the extra comma shows.
  const longer = rows.find((row) => sheet.width(row) > sheet.width(model));
  if (longer !== undefined && rows.some((row) => sheet.width(row) === sheet.width(model) && used(row) < expected))
    refuse(longer, sheet.width);
}

/** The test of whether a whole number in this column, and the digits in the next, are one number. */
function splitTest(sheet: Sheet, rows: Int32Array, headings: string[], index: number) {
  const sampled = sampleOf({ length: rows.length, at: (i) => rows[i] });
  const last = headings.length - 1;
  const pairAt = (row: number) => `${sheet.cell(row, index)},${sheet.cell(row, index + 1)}`;
  const couldBeSplit = (row: number) =>
    isWhole(sheet.cell(row, index)) &&
    sheet.cell(row, last) !== '' &&
    (THOUSANDS.test(pairAt(row)) || /,\d+$/.test(pairAt(row)));
  const others = sampled.filter((row) => !couldBeSplit(row));
  const sizes = sampled
    .filter((row) => !couldBeSplit(row) || !THOUSANDS.test(pairAt(row)))
    .flatMap((row) => Math.abs(parseNumber(sheet.cell(row, index), '.') ?? 0) || []);
  const median = sizes.sort((a, b) => a - b)[sizes.length >> 1];
  const distance = (value: number) => Math.max(Math.abs(value) / median, median / Math.abs(value));
  const nextCells = others.map((row) => sheet.cell(row, index + 1));
  const nextHoldsWords =
    !nextCells.some(isNumber) &&
    (WORDED.test(headingWords(headings[index + 1])) || nextCells.some((cell) => /\p{L}{2}/u.test(String(cell))));
  const someAreShort = others.some((row) => sheet.width(row) <= last);
  const haveDecimals = others.every((row) => !isWhole(sheet.cell(row, index)));
  const nextIsPadded = nextCells.some((cell) => /^0\d/.test(String(cell)));
  const nextSizes = nextCells.flatMap((cell) => parseNumber(cell, '.') ?? parseNumber(cell, ',') ?? []).map(Math.abs);
  const isLone = sampled.length - others.length <= 1 && others.length > 1;
  const areCents = (digits: string) =>
    (someAreShort && (isLone || nextSizes.length === 0)) ||
    (/^0\d/.test(digits) && !nextIsPadded && others.length > 0) ||
    (nextSizes.length > 1 && Number(digits) > 0 && FAR * Number(digits) < Math.min(...nextSizes));
  return (row: number) => {
    if (!couldBeSplit(row)) return false;
    if (nextHoldsWords) return true;
    const pair = pairAt(row);
    if (!THOUSANDS.test(pair)) return haveDecimals && /,\d\d?$/.test(pair) && areCents(pair.split(',')[1]);
    const [apart, joined] = [Number.parseInt(pair, 10), Number(pair.replace(',', ''))].map(distance);
    if (/,0\d\d/.test(pair) && !nextIsPadded && others.length > 0) return true;
    return someAreShort ? joined < apart : joined < NEAR && apart > FAR;
  };
}

/** A row that also omits its last cell has the right count. A split in an earlier column shifts the one that is read. */
export function refuseSplitNumbers(sheet: Sheet, rows: Int32Array, headings: string[], read: number): void {
  const last = headings.length - 1;
  const holdsNumbers = (index: number) => rows.subarray(0, 100).some((row) => isNumber(sheet.cell(row, index)));
  let word: Cell = '';
  const endsInNumber = (row: number) => {
    const cell = sheet.cell(row, last);
    if (cell !== word && isNumber(cell)) return true;
    word = cell;
    return false;
  };
  const hasOddRows = () =>
    rows.some((row) => sheet.width(row) <= last) ||
    (!rows.subarray(0, 100).every(endsInNumber) && rows.some(endsInNumber));
  for (let index = 0; index <= read && index < last; index++) {
    if (index < read && !(holdsNumbers(index) && hasOddRows())) continue;
    const isSplit = splitTest(sheet, rows, headings, index);
    const row = rows[findIndex(rows.length, (i) => isSplit(rows[i]))];
    if (row === undefined) continue;
    const [whole, rest] = [sheet.cell(row, index), sheet.cell(row, index + 1)];
    failIn(
      sheet,
      [`row ${sheet.number(row)}`],
      `"${whole},${rest}" may be one number, in a row that omits its last cell. If so, put it in quotes. If they are two, write the first as ${whole}.0.`,
    );
  }
}
