/** Finds the table in a file, and in it the column of x and those of the values. */
import { listOf, quote, suggest } from '../phrases.js';
import type { Cell } from './cells.js';
import { chooseRows, labelsOf, seriesOf, type Where } from './choose-rows.js';
import { parseContract } from './contracts.js';
import { DataTable, isUnits, type NumberRules } from './data-table.js';
import { joinDateParts } from './date-parts.js';
import { cellsAcross, hourColumns, readStampsAcross } from './hours-across.js';
import { isDate, ORDERS, parseStamp, unixMs } from './read-dates.js';
import { isMissing } from './read-numbers.js';
import type { Entries } from './series.js';
import { failIn, filled, headingKey, headingWords, isAmount, isValue, type Row, type Sheet, topRows } from './sheet.js';
import { couldBeDates } from './stamps.js';
import { findTimeColumns, readTimeColumns, saysEnd, saysStart } from './time-columns.js';

/** What the user says of a file, and how to blame each of those keys. */
export interface TableChoice {
  sheet?: string;
  where?: Where;
  /** The heading of the dates. */
  dates?: string;
  /** An undefined column is the only one that holds numbers. */
  columns: (string | undefined)[];
  /** In a history no column of numbers can be x, wherever it stands. */
  needsDates?: boolean;
  fail(key: 'sheet' | 'column' | 'where' | 'dates', causeAndRemedy: string): never;
  /** What to do where several columns hold numbers, given their headings. */
  askForColumn(headings: string): string;
}

export interface CurveTable extends Entries {
  /** Whether x can only be dates. Plain numbers may be dates too. */
  isDated: boolean;
  xHeading: string;
  xNumbers(rules: NumberRules): Float64Array;
  /** One for each column asked for. */
  values: { heading: string; read(rules: NumberRules): Float64Array }[];
  rowNumber(entry: number): number;
}

/** Dates that are about a price, and not the time for which it holds. */
const INCIDENTAL = /publi|creat|updat|expir|last ?trad|modif/;
const DELIVERY = /deliver|interval|period|valid|effective|gas ?day|flow|^(start|from|date|time|date ?time|timestamp)\b/;

/** The decade of a code does not matter to where it stands. */
const isContract = (cell: Cell) => parseContract(cell, 2000) !== undefined;

const isPoint = (row: Row) => isValue(filled(row)[0]) && filled(row).slice(1).some(isAmount);

const isLabelledPoint = ({ cells }: Row) =>
  cells.some(isAmount) && cells.some((cell) => isDate(cell) || isContract(cell));

/** Such as `Month, 15.03.2027`, where the day of trading heads the prices. */
const isHeadedByDates = (row: Row) =>
  !isValue(filled(row)[0]) && filled(row).length > 1 && filled(row).slice(1).every(isDate);

/** The hours of a day, or the 0, 1, … with which pandas heads columns that have no names. */
function isHeadedByNumbers({ cells }: Row, next: Row | undefined): boolean {
  if (isDate(cells[0]) || isContract(cells[0]) || !next) return false;
  if (hourColumns(cells).length > 0) return !isValue(cells[0]) || isDate(next.cells[0]);
  return (
    cells.length > 1 &&
    !isValue(cells[0]) &&
    isValue(next.cells[0]) &&
    cells.slice(1).every((cell, i) => String(cell) === String(i))
  );
}

function chooseSheet(sheets: Sheet[], { sheet: wanted, fail }: TableChoice): Sheet {
  const names = (some: Sheet[]) => some.flatMap(({ name }) => name ?? []);
  if (wanted !== undefined) {
    if (sheets[0].name === undefined) fail('sheet', 'a CSV file has no sheets. Remove this key.');
    const named = sheets.find(({ name = '' }) => headingKey(name) === headingKey(wanted));
    return (
      named ?? fail('sheet', `${sheets[0].fileName} has no sheet ${quote(wanted)}. ${suggest(wanted, names(sheets))}`)
    );
  }
  const holding = (test: (row: Row) => boolean) => sheets.filter((sheet) => topRows(sheet).some(test));
  const withData = holding(isPoint).length > 0 ? holding(isPoint) : holding(isLabelledPoint);
  const candidates = withData.every(({ isHidden }) => isHidden)
    ? withData
    : withData.filter(({ isHidden }) => !isHidden);
  if (candidates.length > 1)
    fail(
      'sheet',
      `several sheets of ${sheets[0].fileName} hold data. Add sheet, with ${listOf(names(candidates).map(quote), 'or')}.`,
    );
  return candidates[0] ?? sheets[0];
}

/** Above the first point stand titles, then headings, then perhaps units. */
function findHeader(sheet: Sheet, column: string | undefined): Row | undefined {
  const rows = topRows(sheet);
  const firstPoint = rows.findIndex(rows.some(isPoint) ? isPoint : isLabelledPoint);
  const above = firstPoint < 0 ? rows : rows.slice(0, firstPoint);
  const names = (cell: Cell) => column !== undefined && headingKey(cell) === headingKey(column);
  const isWorded = ({ cells }: Row) => !cells.some(isValue) && !cells.slice(1).every(isMissing);
  const worded = above.filter(isWorded);
  const widest = Math.max(0, ...worded.map((row) => row.cells.findLastIndex((cell) => cell !== '')));
  const full = worded.filter((row) => row.cells[widest]);
  const numbered = rows.slice(0, above.length + 1).find((row) => isHeadedByNumbers(row, rows[row.index + 1]));
  return (
    above.findLast((row) => row.cells.slice(1).some(names)) ??
    above.findLast((row) => row.cells.some(names)) ??
    (numbered && (full.length === 0 || hourColumns(numbered.cells).length > 0) ? numbered : undefined) ??
    full.findLast((row) => !isUnits(row)) ??
    full.at(-1) ??
    (firstPoint > 0 && isDate(filled(rows[firstPoint])[0]) ? above.findLast(isHeadedByDates) : undefined)
  );
}

const kindsIn = (table: DataTable, i: number) =>
  new Set(table.sample(i).map((cell) => (cell instanceof Date ? cell.getTime() : cell))).size;

const isUnique = (table: DataTable, i: number) => kindsIn(table, i) === table.sample(i).length;

const saysTraded = (heading: string) => /^trad\w* ?(date|day)/.test(headingWords(heading));

/** Beside a first column headed such as `Last updated`, another that has a date of its own for each row. */
function findRival(table: DataTable, columns: number[], first: number): number | undefined {
  const isTimeline = (i: number) => table.length > 1 && table.sample(i).every(isDate) && isUnique(table, i);
  const isIncidental = (i: number) => INCIDENTAL.test(headingWords(table.headings[i]));
  return isIncidental(first) && isTimeline(first)
    ? columns.find(
        (i) => !isIncidental(i) && ![saysTraded, saysEnd].some((says) => says(table.headings[i])) && isTimeline(i),
      )
    : undefined;
}

/** The column of dates or products, if there is one. `columns` are those that may be it, and `first` is the usual x. */
function findDates(table: DataTable, columns: number[], first: number): number | undefined {
  const words = (i: number) => headingWords(table.headings[i]);
  const kinds = (i: number) => kindsIn(table, i);
  const hasClock = (i: number) => {
    const { clock } = findTimeColumns(table, i, () => true);
    return clock !== undefined && kinds(clock) > 1;
  };
  const isOwn = (i: number) => isUnique(table, i);
  const isTradeDate = table.length > 1 && kinds(first) === 1 && !hasClock(first);
  const isUnix = (i: number) => /time|date|epoch|unix/.test(words(i)) && table.sample(i).every(unixMs);
  const dated = columns.filter((i) => table.sample(i).every(isDate) || isUnix(i));
  const usable = dated.filter((i) => !INCIDENTAL.test(words(i)));
  const products = columns.find(
    (i) =>
      (i === first || isLabel(table, first)) &&
      kinds(i) > +(table.length > 1) &&
      table.sample(i).every((cell) => isContract(cell) || isDate(cell)) &&
      !dated.includes(i),
  );
  const isDayOfTrading = saysTraded(table.headings[first]) && !isOwn(first) && !hasClock(first);
  const firstServes = columns.includes(first) && table.sample(first).some(isDate) && !isTradeDate && !isDayOfTrading;
  const isAside = INCIDENTAL.test(words(first));
  const delivery = usable.find((i) => isAside && DELIVERY.test(words(i)) && (isOwn(i) || hasClock(i)));
  const hasBetter = isAside && usable.length > 0 && !isOwn(first) && !hasClock(first);
  const found =
    delivery ??
    (firstServes && !hasBetter ? first : undefined) ??
    usable.find((i) => isOwn(i) || hasClock(i)) ??
    (products !== undefined && (isOwn(products) || usable.every((i) => i === first)) ? products : undefined) ??
    usable.findLast((i) => i !== first && isDayOfTrading && kinds(i) > 1) ??
    usable.find((i) => kinds(i) > 1) ??
    dated.find(isOwn) ??
    dated[0];
  // Beside levels, or dates written as numbers, a date that often repeats is only a remark.
  const isNumericX =
    isOwn(first) &&
    (couldBeDates(table.sample(first)) || !isLabel(table, first)) &&
    columns.some((i) => i !== first && table.sample(i).some(isAmount));
  const isRemark = (i: number) => i !== first && kinds(i) <= 0.75 * kinds(first) && !hasClock(i);
  if (found !== undefined && isNumericX && isRemark(found) && labelsOf(table, columns).length === 0) return undefined;
  const start = usable.find((i) => saysStart(table.headings[i]) && kinds(i) > 1);
  return found !== undefined && saysEnd(table.headings[found]) && !saysStart(table.headings[found]) && found !== first
    ? (start ?? found)
    : found;
}

/**
 * Beside dates, a column that names a product in each row says more: when each delivery ends. It takes their place if
 * they are the products' first days, or if it stands first and they are only something about each product.
 */
function orProducts(table: DataTable, columns: number[], dates: number | undefined): number | undefined {
  if (dates === undefined || table.length < 2) return dates;
  const periodOf = (cell: Cell) => {
    const stamp = parseStamp(cell, undefined) ?? parseContract(cell, 2000);
    return stamp?.untilMs === undefined ? undefined : stamp;
  };
  const namesProducts = (i: number) =>
    table.sample(i).every(periodOf) && new Set(table.sample(i)).size === table.sample(i).length;
  const products = periodOf(table.cell(0, dates)) ? undefined : columns.find(namesProducts);
  if (products === undefined) return dates;
  const areFirstDays = ORDERS.some((order) =>
    table.sample(dates).every((cell, i) => parseStamp(cell, order)?.ms === periodOf(table.sample(products)[i])?.ms),
  );
  const heading = table.headings[dates];
  const areAside = products === columns[0] && !saysStart(heading) && !/^(date|time|)$|deliver/i.test(heading);
  return areFirstDays || areAside ? products : dates;
}

/** A first column that is not the dates must be a label or a count of rows. Else it may be a level, and the real x. */
function isLabel(table: DataTable, index: number): boolean {
  const cells = table.sample(index);
  const countsRows =
    /^(|index|unnamed: 0)$/i.test(table.headings[index]) && cells.every((cell) => /^\d+$/.test(String(cell)));
  const isConstant = table.length > 1 && cells.every((cell) => String(cell) === String(cells[0]));
  const isId = /\bid\b/.test(headingWords(table.headings[index]));
  return !cells.some(isAmount) || isConstant || isId || (table.header !== undefined && countsRows);
}

function chooseValues(
  table: DataTable,
  x: number,
  others: number[],
  column: string | undefined,
  choice: TableChoice,
): number {
  const { fileName } = table.sheet;
  if (column !== undefined) {
    const found = table.find(column);
    if (found === x)
      choice.fail('column', `this is the first column of ${fileName}, which is x. Put the dates or x values first.`);
    const headings = others.flatMap((i) => table.headings[i] || []);
    const remedy =
      headings.length > 0 ? suggest(column, headings) : 'It has no headings: add them, or remove this key.';
    return found ?? choice.fail('column', `${fileName} has no column ${quote(column)}. ${remedy}`);
  }
  const numeric = others.filter((i) => table.sample(i).some(isAmount));
  if (numeric.length > 1) {
    const labels = numeric.map((i) => table.label(i));
    const remedy = table.header ? choice.askForColumn(listOf(labels, 'or')) : 'Give them headings, and name one.';
    choice.fail('column', `several columns of ${fileName} hold numbers. ${remedy}`);
  }
  // With no number anywhere, reading the last column names the first cell that is wrong.
  return (
    numeric[0] ??
    others.findLast((i) => table.sample(i).some((cell) => cell !== '')) ??
    failIn(table.sheet, [], 'a curve needs two columns, x and values. Separate them with commas, semicolons or tabs.')
  );
}

function acrossThePage(table: DataTable, date: number, hours: number[], others: number[]): CurveTable {
  const rowOf = (entry: number) => Math.floor(entry / hours.length);
  return {
    x: cellsAcross(table, hours, (row) => table.cell(row, date)),
    isDated: true,
    xHeading: table.headings[date],
    xNumbers: (rules) => table.numbers(date, rules),
    values: [{ heading: '', read: (rules) => table.numbersIn(cellsAcross(table, hours), rules) }],
    stamps: (rules, isPriced) => readStampsAcross(table, date, hours, rules, isPriced),
    seriesOf: (earlier, later) => seriesOf(table, others, rowOf(earlier), rowOf(later)),
    labels: () => labelsOf(table, others, rowOf),
    rowNumber: (entry) => table.rowNumber(rowOf(entry)),
  };
}

export function findCurveTable(sheets: Sheet[], choice: TableChoice): CurveTable {
  const sheet = chooseSheet(sheets, choice);
  const taken = [...choice.columns, choice.dates, ...Object.keys(choice.where ?? {})].flatMap((name) => name ?? []);
  const written = new DataTable(sheet, findHeader(sheet, choice.columns.find(Boolean)));
  const whole = joinDateParts(written, taken, (i) => isLabel(written, i) || !isUnique(written, i));
  const { table, columns: chosen } = chooseRows(whole, choice.where ?? {}, (message) => choice.fail('where', message));
  const all = table.headings.flatMap((heading, i) =>
    heading || table.sample(i).some((cell) => cell !== '') ? [i] : [],
  );
  const open = all.filter((i) => !chosen.includes(i));
  const first = open[0] ?? all[0];
  const dates =
    choice.dates === undefined
      ? (orProducts(table, open, findDates(table, open, first)) ?? chosen.find((i) => isDate(table.cell(0, i))))
      : table.require(choice.dates, (message) => choice.fail('dates', message));
  const x = dates ?? first;
  const named = choice.columns.map((column) => (column === undefined ? undefined : table.find(column)));

  const hours = choice.columns.length === 1 && choice.columns[0] === undefined ? hourColumns(table.headings) : [];
  const others = open.filter((i) => i !== x && !hours.includes(i));
  if (hours.length > 0 && (dates !== undefined || couldBeDates(table.sample(x))))
    return acrossThePage(table, x, hours, others);

  const times = findTimeColumns(table, x, (i) => !named.includes(i));
  const spare = hours.length > 0 ? open.filter((i) => i !== x) : others;
  const isLoneValue = spare.length === 1 && times.clock === undefined;
  const untimed = spare.filter((i) => isLoneValue || !times.all.includes(i));
  const holdsValues = named.includes(first) || !untimed.some((i) => i !== first && table.sample(i).some(isAmount));
  const isAside = x > first && !holdsValues && !times.all.includes(first);
  if (isAside && choice.dates === undefined && !choice.needsDates && !isLabel(table, first))
    failIn(
      sheet,
      [`column ${table.label(x)}`],
      'this column holds dates, but the first column is x. Move the dates there, delete them, or name them with dates.',
    );
  const candidates = untimed.filter((i) => !isAside || i !== first || !isLabel(table, first));
  const ys = choice.columns.map((column) => chooseValues(table, x, candidates, column, choice));
  const labels = open.filter((i) => !ys.includes(i) && !times.all.includes(i));
  const rival = choice.dates === undefined ? findRival(table, open, first) : undefined;
  return {
    x: table.column(x),
    isDated:
      (dates !== undefined && !unixMs(table.cell(0, x))) || times.clock !== undefined || table.sample(x).some(isDate),
    xHeading: table.headings[x],
    xNumbers: (rules) => table.numbers(x, rules),
    values: ys.map((y) => ({ heading: table.headings[y], read: (rules) => table.numbers(y, rules) })),
    stamps: (rules, isPriced) => readTimeColumns(table, times, rules, isPriced),
    seriesOf: (earlier, later) => seriesOf(table, labels, earlier, later),
    labels: () => labelsOf(table, labels),
    rivalDates: rival === undefined ? undefined : [table.headings[x], table.headings[x === first ? rival : first]],
    rowNumber: (entry) => table.rowNumber(entry),
  };
}
