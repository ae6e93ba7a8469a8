import { LIMITS } from '../limits.js';
import { listOf, nearest, quote, showNumber } from '../phrases.js';
import { DataTable } from '../tables/data-table.js';
import { readMoments } from '../tables/moments.js';
import { readSheets } from '../tables/read-sheets.js';
import { failIn, headingKey, type Row, type Sheet, topRows } from '../tables/sheet.js';
import { EDIT_THE_FILE } from '../tables/stamps.js';
import { findTimeColumns, readTimeColumns, type TimeColumns } from '../tables/time-columns.js';
import { Calendar } from './calendar.js';
import type { Axis, Model } from './model.js';
import { declaredAxes, orderNames, withOrders } from './pipeline.js';
import { readBytes } from './read/source-files.js';
import { describeGrid, indexOfLevel } from './regimes.js';

/** A point at which to ask a fitted policy. */
export interface Point {
  step: number;
  state: number[];
  /** A grid index for each axis. */
  regime: number[];
  /** Where the file has it, from 1. */
  row: number;
}

const GIVE_DIGITS = 'Write it without thousands separators, and with more or fewer than three decimals.';

const readNumbers = (table: DataTable, index: number) => Array.from(table.numbers(index, { remedy: GIVE_DIGITS }));

/** The table under the row that names the most of the model's columns. */
function findTable(sheets: Sheet[], names: string[]): DataTable {
  const keys = new Set(names.map(headingKey));
  const score = (row: Row) => row.cells.filter((cell) => keys.has(headingKey(cell))).length;
  const tables = sheets.flatMap((sheet) => {
    const [header] = topRows(sheet).sort((a, b) => score(b) - score(a));
    return header && score(header) > 0 ? [{ sheet, header }] : [];
  });
  if (tables.length === 0) {
    const cause = sheets[0].length === 0 ? 'the file is empty' : 'no row has the headings of this model';
    failIn(sheets[0], [], `${cause}. Head the columns ${listOf(names)}, with one point in each row below.`);
  }
  if (tables.length > 1)
    failIn(tables[1].sheet, [], `sheet ${quote(tables[0].sheet.name ?? '')} holds points too. Keep them on one sheet.`);
  return new DataTable(tables[0].sheet, tables[0].header);
}

/** The column of each name that has one. A heading that is exactly one name serves no other. */
function findColumns(table: DataTable, names: string[]): Map<string, number> {
  const columns = new Map<string, number>();
  for (const name of names) {
    const index = table.find(name);
    if (index !== undefined && (table.headings[index] === name || !names.includes(table.headings[index])))
      columns.set(name, index);
  }
  return columns;
}

function readSteps(table: DataTable, index: number, { time }: Model): number[] {
  const steps = readNumbers(table, index);
  const wrong = steps.findIndex((step) => !Number.isInteger(step) || step < 0 || step >= time.steps);
  const range = Number.isFinite(time.steps) ? `from 0 to ${time.steps - 1}` : 'from 0';
  if (wrong >= 0)
    table
      .column(index)
      .fail(wrong, `no decision has the step ${showNumber(steps[wrong])}. Give a whole number ${range}.`);
  return steps;
}

function readStepsByDate(table: DataTable, columns: TimeColumns, { time }: Model): number[] {
  const [calendar, dates] = [new Calendar(time), table.column(columns.date)];
  const rules = { zone: calendar.zone, remedies: EDIT_THE_FILE };
  const stamps = readTimeColumns(table, columns, rules, () => true);
  // Points come in any order and may share a date, so neither tells the two ends of an interval or a repeated hour.
  stamps.areEnds = false;
  const { moments, skipped } = readMoments(stamps, dates, rules, () => true);
  if (skipped.length > 0) dates.fail(skipped[0], 'the clocks skip this time. Give one that exists.');
  return Array.from(moments, (moment, i) => {
    const isTwice = calendar.zone && !calendar.countsDays && calendar.zone.momentsOf(stamps.clocks[i]).length > 1;
    if (isTwice && !stamps.abbreviations?.[i] && Number.isNaN(stamps.offsets?.[i] ?? Number.NaN))
      dates.fail(i, `this hour comes twice. ${EDIT_THE_FILE.zone}`);
    const step = calendar.stepAt(moment);
    if (Number.isInteger(step) && step >= 0 && step < time.steps) return step;
    const closest = calendar.momentOf(Math.max(0, Math.min(time.steps - 1, Math.round(step))));
    return dates.fail(i, `no decision falls on ${calendar.show(moment)}. The nearest is on ${calendar.show(closest)}.`);
  });
}

function readLevels(table: DataTable, index: number, axis: Axis): number[] {
  return readNumbers(table, index).map(
    (level, i) =>
      indexOfLevel(axis, level) ??
      table
        .column(index)
        .fail(
          i,
          `${showNumber(level)} is not ${axis.continuous ? 'in the range' : 'on the grid'} of ${axis.name}. Give a level from ${describeGrid(axis)}.`,
        ),
  );
}

/** Reads the points of a query from CSV or xlsx. `warn` hears of the columns that the model has no use for. */
export async function readPoints(path: string, model: Model, warn?: (warning: string) => void): Promise<Point[]> {
  const factorNames = model.factors.map(({ name }) => name);
  const axes = declaredAxes(model.axes);
  const own = [...factorNames, ...axes.map(({ name }) => name), ...axes.flatMap(orderNames)];
  const clock = ['step', ...(model.time.startMs === undefined ? [] : ['date'])].filter((name) => !own.includes(name));
  const names = [...clock, ...own];
  const table = findTable(await readSheets(await readBytes(path, LIMITS.tableFileBytes), path, factorNames), names);
  const columns = findColumns(table, names);

  const used = new Set(columns.values());
  const [step, date] = ['step', 'date'].map((name) => (clock.includes(name) ? columns.get(name) : undefined));
  const times = date === undefined ? undefined : findTimeColumns(table, date, (i) => !used.has(i));
  for (const index of times?.all ?? []) used.add(index);
  const absent = names.filter((name) => !columns.has(name));
  for (const heading of table.headings.filter((heading, i) => heading && !used.has(i))) {
    const meant = nearest(heading, absent);
    if (meant) table.failInHeader(`unknown column ${quote(heading)}. Did you mean ${quote(meant)}?`);
    warn?.(`${path}: the column ${quote(heading)} is not a factor or a regime of the model, and is ignored.`);
  }
  const missing = factorNames.filter((name) => !columns.has(name));
  if (missing.length > 0)
    table.failInHeader(`there is no column for ${listOf(missing.map(quote))}. Give every factor one.`);

  const byDate = times ? readStepsByDate(table, times, model) : [];
  const steps = step === undefined ? byDate : readSteps(table, step, model);
  const clash = byDate.findIndex((dated, i) => dated !== steps[i]);
  if (clash >= 0)
    table.failInRow(
      clash,
      `the date is step ${byDate[clash]}, and the step is ${steps[clash]}. Remove one of the two columns.`,
    );
  const state = factorNames.map((name) => readNumbers(table, columns.get(name) as number));
  const levels = axes.map((axis) =>
    columns.has(axis.name) ? readLevels(table, columns.get(axis.name) as number, axis) : [],
  );
  const orders = axes.map((axis) =>
    orderNames(axis).map((name) => (columns.has(name) ? readNumbers(table, columns.get(name) as number) : [])),
  );
  return Array.from({ length: table.length }, (_, i) => ({
    step: steps[i] ?? 0,
    state: state.map((values) => values[i]),
    regime: withOrders(
      model.axes,
      axes.map((axis, a) => levels[a][i] ?? axis.initial),
      (a) => orders[a].map((column) => column[i] ?? 0),
      (message) => table.failInRow(i, message),
    ),
    row: table.rowNumber(i),
  }));
}
