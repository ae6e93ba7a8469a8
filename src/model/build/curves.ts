import type { Expr } from '../../formula/expr.js';
import { interpret } from '../../formula/interpret.js';
import type { Table } from '../../formula/scalar-functions.js';
import { isMatrix, type Site } from '../../formula/values.js';
import { quote, showNumber } from '../../phrases.js';
import { type Cell, type Column, showCell } from '../../tables/cells.js';
import { curveColumns } from '../../tables/curve-table.js';
import { headingKey } from '../../tables/data-table.js';
import { DAY_MS, parseDuration, showDate, YEAR_MS } from '../../tables/dates.js';
import {
  type DateOrder,
  isDate,
  numberAsDate,
  ORDERS,
  parseDate,
  parseDateFormat,
  readDates,
} from '../../tables/read-dates.js';
import { readSheets, type Sheet } from '../../tables/read-sheets.js';
import type { KeyPath, ModelSource } from '../source.js';
import { coverageDoubts } from './coverage.js';
import type { Reader } from './reader.js';
import type { Curve } from './scope.js';
import { buildSchedule, readDate } from './time.js';

export type CurveFiles = Map<string, Sheet[]>;

/** A curve's points as written. `x` is read as numbers or as dates, once it is known which. */
interface Points {
  x: Column;
  /** Whether times of day stand beside x. */
  withTimes?: boolean;
  numbers(): number[];
  dates(order: DateOrder | undefined): number[];
  ys: number[];
  /** The heading of the values in a file, where the model did not choose them by it. */
  unchosenHeading?: string;
}

const GIVE_ORDER = 'Give the curve dateFormat: DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD.';
const NEITHER = 'is not a number or a date. Write one such as 0.5, 2027-04-01, 2027-04-01 06:00 or Apr-27.';
const GIVE_MARK = 'Give the curve decimal: "." or decimal: ",".';
const ON_HOURS = ' For hourly data, write times as 06:00, on a clock with no daylight saving.';
/** Read as a formula, a mistyped date would be a subtraction or a division. */
const SHAPED_AS_DATE = /^\d{4}(-\d\d?){1,2}$|^\d{4}(\/\d\d?){2}$|^(\d\d?[-/]){2}(19|20|21)\d\d$/;
/** No model runs for this many years, so a constant below it is a time, and no serial number of a date. */
const LONGEST_HORIZON = 1000;

export async function parseCurveFiles(reader: Reader, files: ModelSource['files']): Promise<CurveFiles> {
  const parsed: CurveFiles = new Map();
  const curves = reader.definition.curves ?? {};
  for (const [name, { file }] of Object.entries(curves)) {
    if (file === undefined || parsed.has(file)) continue;
    if (!Object.hasOwn(files, file))
      reader.fail(['curves', name, 'file'], `${quote(file)} did not come with the model. Send it too, or give points.`);
    const headings = Object.values(curves).flatMap((curve) => (curve.file === file ? String(curve.column ?? '') : []));
    parsed.set(file, await readSheets(Buffer.from(files[file], 'base64'), file, headings));
  }
  return parsed;
}

function pointsInFile(reader: Reader, name: string, sheets: Sheet[]): Points {
  const { sheet, column, decimal } = reader.definition.curves?.[name] ?? {};
  const { table, x, y } = curveColumns(sheets, {
    sheet: sheet?.toString(),
    column: column?.toString(),
    fail: (key, message) => reader.fail(['curves', name, key], message),
  });
  const withTimes = y !== x + 1 && table.holdsTimes(x + 1);
  return {
    x: table.column(x),
    withTimes,
    numbers: () => table.numbers(x, decimal, GIVE_MARK, NEITHER),
    dates: (order) => table.dates(x, withTimes, order, GIVE_ORDER),
    ys: table.numbers(y, decimal, GIVE_MARK),
    unchosenHeading: column === undefined ? table.headings[y] : undefined,
  };
}

function pointsInModel(reader: Reader, path: KeyPath): Points {
  const refuse = (at: KeyPath) => reader.fail(at, 'each point is a pair. Write [[x, y], …].');
  const pairAt = (i: number): [Cell, number] => {
    const pair = reader.raw([...path, i]);
    if (!Array.isArray(pair) || pair.length !== 2) return refuse([...path, i]);
    if (SHAPED_AS_DATE.test(pair[0]) && !isDate(pair[0]))
      reader.fail([...path, i, 0], 'the calendar has no such day. Write year-month-day.');
    const isFormula = typeof pair[0] !== 'string' || !isDate(pair[0]) || reader.scope.knows(pair[0].split(/\W/)[0]);
    return [isFormula ? reader.number([...path, i, 0]) : pair[0], reader.number([...path, i, 1])];
  };
  const computed = (): [Cell, number][] => {
    const matrix = reader.value(path);
    return isMatrix(matrix) && matrix[0].length === 2 ? matrix.map(([x, y]) => [x.value, y.value]) : refuse(path);
  };
  const written = reader.raw(path);
  const pairs = Array.isArray(written) && written.length > 0 ? written.map((_, i) => pairAt(i)) : computed();
  const x: Column = {
    cells: pairs.map(([cell]) => cell),
    place: (i) => `points[${i}]`,
    fail: (i, message) => reader.fail([...path, i, 0], message),
  };
  return {
    x,
    numbers: () => x.cells as number[],
    dates: (order) => readDates(x, order, GIVE_ORDER),
    ys: pairs.map(([, y]) => y),
  };
}

/** The indices of the points, by ascending x. */
function ascending({ x }: Points, xs: number[], show: (index: number) => string, hint = ''): number[] {
  const order = xs.map((_, i) => i).sort((a, b) => xs[a] - xs[b]);
  const repeat = order.findIndex((i, rank) => rank > 0 && xs[i] === xs[order[rank - 1]]);
  if (repeat >= 0)
    x.fail(
      order[repeat],
      `${show(order[repeat])} is repeated from ${x.place(order[repeat - 1])}. Keep one of the two.${hint}`,
    );
  return order;
}

function overNumbers(points: Points): Pick<Table, 'xs' | 'ys'> {
  const xs = points.numbers();
  const order = ascending(points, xs, (i) => `x = ${xs[i]}`);
  return { xs: order.map((i) => xs[i]), ys: order.map((i) => points.ys[i]) };
}

/** The usual order is a guess, and a poor one if it puts the whole curve in the past while another does not. */
function refuseOtherOrder({ cells, fail }: Column, dates: number[], startMs: number): void {
  for (const order of ORDERS) {
    const others = cells.map((cell) => parseDate(cell, order) ?? Number.NaN);
    const i = others.findIndex((ms) => ms >= startMs);
    if (i >= 0 && !others.some(Number.isNaN) && others.some((ms) => ms <= startMs))
      fail(i, `${showCell(cells[i])} may be ${showDate(dates[i])} or ${showDate(others[i])}. ${GIVE_ORDER}`);
  }
}

function overDates(
  reader: Reader,
  name: string,
  points: Points,
  dateOrder?: DateOrder,
): Pick<Table, 'xs' | 'ys' | 'dated'> {
  const path = ['curves', name];
  const dates = points.dates(dateOrder);
  if (reader.definition.time.start === undefined)
    reader.fail(
      path,
      `the curve has dates, such as ${showCell(points.x.cells[0])}, and the model has no calendar. Give time a start, an end and a step.`,
      'key',
    );
  const [startMs, endMs] = [readDate(reader, 'start'), readDate(reader, 'end')];
  const stepMs = parseDuration(String(reader.definition.time.step)) ?? DAY_MS;
  const order = ascending(points, dates, (i) => `the date ${showDate(dates[i])}`, stepMs < DAY_MS ? ON_HOURS : '');
  const sorted = order.map((i) => dates[i]);
  if (sorted[0] > startMs)
    points.x.fail(
      order[0],
      `the curve ${name} begins on ${showDate(sorted[0])}, after the start, ${showDate(startMs)}. Add a value for the start, or start later.`,
    );
  if (!dateOrder && sorted[sorted.length - 1] < startMs) refuseOtherOrder(points.x, dates, startMs);
  const { file, interpolation } = reader.definition.curves?.[name] ?? {};
  const use = { startMs, endMs, stepMs: stepMs / buildSchedule(reader).substeps, holds: interpolation !== 'linear' };
  for (const doubt of coverageDoubts(sorted, use, file !== undefined))
    reader.warnings.push(`The curve ${name} ${doubt}`);
  return { xs: sorted.map((ms) => (ms - startMs) / YEAR_MS), ys: order.map((i) => points.ys[i]), dated: true };
}

/** `t` or `t + 0.25`, but not `2027 + t`. */
const isTime = (x: Expr) =>
  !x.reads('state', 'level', 'toLevel', 'change', 'control', 'noise') &&
  interpret(x, { t: [0], n: [0], k: [0] }) < LONGEST_HORIZON;

/** Catches an x in other units than the call's, which would quietly give one value for the whole contract. */
function checkCall(reader: Reader, { name, xs, dated }: Table, x: Expr, site: Site): void {
  if (dated && (x.kind === 'n' || x.kind === 'k'))
    site.fail(`${name} has dates, and ${x.kind} counts steps. Write ${name}(t).`);
  if (dated || x.kind !== 't' || xs.length < 2) return;
  const { horizon, startMs } = buildSchedule(reader);
  const remedy = `Write its x as dates, such as 2027-04-01 06:00, or call it in its own unit, as in ${name}(n).`;
  if (xs[0] > Math.max(horizon, startMs === undefined ? LONGEST_HORIZON : 0))
    site.fail(`${name} begins at x = ${showNumber(xs[0])}, and t ends at ${showNumber(horizon)}. ${remedy}`);
  const warning = `t ends at ${showNumber(horizon)}, before the second point of the curve ${name}. ${remedy}`;
  if (xs.length > 3 && xs[1] >= horizon && !reader.warnings.includes(warning)) reader.warnings.push(warning);
}

/** In `rate(level)`, values headed `level` mean that the file's columns are the wrong way round. */
function refuseSwappedColumns(
  reader: Reader,
  name: string,
  { unchosenHeading = '' }: Points,
  x: Expr,
  site: Site,
): void {
  if (x.kind !== 'level' && x.kind !== 'toLevel') return;
  const axis = Object.keys(reader.definition.regimes ?? {})[x.value];
  if (unchosenHeading && headingKey(unchosenHeading) === headingKey(axis))
    site.fail(
      `${name} is called with ${axis}, but in its file ${quote(unchosenHeading)} heads the values, and the first column is x. Swap the columns, or confirm them with column.`,
    );
}

export function buildCurve(reader: Reader, name: string, files: CurveFiles): Curve {
  const at = (key: string) => ['curves', name, key];
  const { file, points: written, dateFormat, interpolation = 'step' } = reader.definition.curves?.[name] ?? {};
  if ((file === undefined) === (written === undefined))
    reader.fail(['curves', name], 'a curve takes either points or a file. Give one of them.', 'key');
  const stray = file === undefined && ['column', 'sheet', 'decimal'].find((key) => reader.has(at(key)));
  if (stray) reader.fail(at(stray), `${stray} applies to a file, and this curve has points. Remove it.`, 'key');
  const order =
    dateFormat === undefined
      ? undefined
      : (parseDateFormat(dateFormat) ??
        reader.fail(
          at('dateFormat'),
          `${quote(dateFormat)} gives no order of day, month and year. Write DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD.`,
        ));

  const points =
    file === undefined ? pointsInModel(reader, at('points')) : pointsInFile(reader, name, files.get(file) as Sheet[]);
  const dated = (): Table => ({ name, interpolation, ...overDates(reader, name, points, order) });
  const hasDates = points.x.cells.some(
    (cell) => isDate(cell) || (points.withTimes && numberAsDate(cell) !== undefined),
  );
  const table: Table = hasDates ? dated() : { name, interpolation, ...overNumbers(points) };
  const couldBeDates = !hasDates && points.x.cells.every((cell) => numberAsDate(cell) !== undefined);
  const mayBeSerial = couldBeDates && (file !== undefined || reader.definition.time.start !== undefined);
  // 46478 is a date in `forward(t)` and a volume in `rate(level)`: only the call can tell.
  let serial: Table | undefined;
  return (x, site) => {
    const isSerial = mayBeSerial && isTime(x);
    if (isSerial) serial ??= dated();
    const called = isSerial ? (serial as Table) : table;
    checkCall(reader, called, x, site);
    refuseSwappedColumns(reader, name, points, x, site);
    return called;
  };
}
