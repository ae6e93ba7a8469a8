/** A curve over dates becomes a table over `t`. */

import type { Table } from '../../formula/scalar-functions.js';
import { quote, showCount } from '../../phrases.js';
import { type Column, sampleOf, showCell } from '../../tables/cells.js';
import { DAY_MS, showDate } from '../../tables/dates.js';
import { ORDERS, parseDateFormat, parseStamp } from '../../tables/read-dates.js';
import { meansOverSteps } from '../../tables/resample.js';
import { readingDoubts, readSeries, type Series } from '../../tables/series.js';
import type { StampRules } from '../../tables/stamps.js';
import { about } from '../../warnings.js';
import { type Calendar, calendarOf } from '../calendar.js';
import type { CurveSummary } from '../source.js';
import { coverageDoubts } from './coverage.js';
import type { Points } from './curve-points.js';
import type { Reader } from './reader.js';
import { buildSchedule, readZone } from './time.js';

export interface ReadCurve {
  table: Table;
  summary: CurveSummary;
}

const REMEDIES: StampRules['remedies'] = {
  dateOrder: 'Give the curve dateFormat: DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD.',
  zone: 'Give the curve the zone of its stamps, such as zone: America/New_York or zone: UTC-5.',
  stamps: 'Give the curve stamps: start or stamps: end.',
  where: 'Choose one with where, as in where: {HEADING: NAME}.',
  dates: 'Name the column that you mean with dates.',
};

export function readDateOrder(reader: Reader, name: string): StampRules['dateOrder'] {
  const format = reader.definition.curves?.[name].dateFormat;
  if (format === undefined) return undefined;
  return (
    parseDateFormat(format) ??
    reader.fail(
      ['curves', name, 'dateFormat'],
      `${quote(format)} gives no order of day, month and year. Write DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD.`,
    )
  );
}

function stampRules(reader: Reader, name: string, calendar?: Calendar): StampRules {
  const at = ['curves', name, 'zone'];
  if (!calendar?.zone) reader.forbid(at, 'the model has no zone to turn these stamps into. Give time.zone too.');
  return {
    zone: calendar?.zone,
    stampZone: readZone(reader, at),
    stamps: reader.definition.curves?.[name].stamps,
    dateOrder: readDateOrder(reader, name),
    nearYear: calendar && new Date(calendar.startMs).getUTCFullYear(),
    remedies: REMEDIES,
  };
}

/** The usual order is a guess, and a poor one if it puts the whole curve in the past while another does not. */
function refuseOtherOrder(x: Column, { moments, entries }: Series, calendar: Calendar): void {
  const [cells, start] = [sampleOf(x), calendar.clockAt(calendar.startMs)];
  for (const order of cells.length === x.length ? ORDERS : []) {
    const others = cells.map((cell) => parseStamp(cell, order)?.ms ?? Number.NaN);
    const i = others.findIndex((ms) => ms >= start);
    const read = moments[entries.indexOf(i)];
    if (others[i] - read >= 2 * DAY_MS && !others.some(Number.isNaN) && others.some((ms) => ms <= start))
      x.fail(i, `${showCell(cells[i])} may be ${calendar.show(read)} or ${showDate(others[i])}. ${REMEDIES.dateOrder}`);
  }
}

function refuseLateStart(name: string, x: Column, series: Series, calendar: Calendar): void {
  const { moments, values, entries } = series;
  const first = values[0].findIndex((value) => !Number.isNaN(value));
  if (first < 0) x.fail(entries[0], `the curve ${name} has no price in any row. Check its column and its file.`);
  const lateMs = moments[first] - calendar.startMs;
  if (lateMs <= 0) return;
  const isOneLate = first === 0 && series.stamps === 'start' && !series.ends && lateMs === moments[1] - moments[0];
  x.fail(
    entries[first],
    `the curve ${name} begins on ${calendar.show(moments[first])}, after the start, ${calendar.show(calendar.startMs)}. Add a value for the start, or start later.${isOneLate ? ' If each stamp ends its interval, give the curve stamps: end.' : ''}`,
  );
}

/** The missing prices that the model would have read. */
function missingDoubts(
  { moments, values: [prices], entries, ends }: Series,
  x: Column,
  calendar: Calendar,
  endMs: number,
) {
  let [count, first] = [0, -1];
  for (let i = prices.findIndex(Number.isNaN); i >= 0 && moments[i] < endMs; i++) {
    if (!Number.isNaN(prices[i])) continue;
    const untilMs =
      ends?.[i] ??
      moments[i] + Math.min(moments[i] - moments[i - 1] || Infinity, moments[i + 1] - moments[i] || Infinity);
    if (untilMs > calendar.startMs && count++ === 0) first = i;
  }
  if (count === 0) return [];
  const where = `${calendar.show(moments[first])} (${x.place(entries[first])})`;
  const missing = count === 1 ? '1 missing price, on' : `${showCount(count)} missing prices, the first on`;
  return [{ cause: `has ${missing} ${where}`, remedy: 'The last price holds.' }];
}

/** The points that have a price. A line would run through a gap, so there the last price is written in. */
function withoutGaps({ moments, values: [prices] }: Series, fillsGaps: boolean) {
  if (!prices.includes(Number.NaN)) return { moments, values: prices };
  const values = prices.slice();
  if (fillsGaps) for (let i = 1; i < values.length; i++) if (Number.isNaN(values[i])) values[i] = values[i - 1];
  const hasPrice = (_: number, i: number) => !Number.isNaN(values[i]);
  return { moments: moments.filter(hasPrice), values: values.filter(hasPrice) };
}

function summarise(
  name: string,
  { moments, values: [prices], zone, stamps }: Series,
  calendar: Calendar,
): CurveSummary {
  const priced = prices.includes(Number.NaN) ? prices.filter((price) => !Number.isNaN(price)) : prices;
  const [points, total] = [priced.length, priced.reduce((sum, price) => sum + price, 0)];
  const [first, last] = [moments[0], moments[moments.length - 1]].map((moment) => calendar.stamp(moment));
  return { name, points, first, last, zone, stamps, gaps: prices.length - points, mean: total / points };
}

/** Sized at once: an array that grows to a million numbers leaves twice as many behind. */
function toArray(length: number, at: (index: number) => number): number[] {
  const array = new Array<number>(length);
  for (let i = 0; i < length; i++) array[i] = at(i);
  return array;
}

export function overDates(reader: Reader, name: string, points: Points): ReadCurve {
  const { file, interpolation = 'step', resample } = reader.definition.curves?.[name] ?? {};
  const schedule = buildSchedule(reader);
  const calendar = calendarOf(schedule);
  const rules = stampRules(reader, name, calendar);
  const series = readSeries(points, [points.ys(true)], rules);
  if (!calendar)
    reader.fail(
      ['curves', name],
      `the curve has dates, such as ${showCell(points.x.at(0))}, and the model has no calendar. Give time a start, an end and a step.`,
      'key',
    );
  const endMs = calendar.momentOf(schedule.steps);
  refuseLateStart(name, points.x, series, calendar);
  if (!rules.dateOrder && series.moments[series.moments.length - 1] < calendar.startMs)
    refuseOtherOrder(points.x, series, calendar);
  const use = {
    calendar,
    endMs,
    stepMs: resample ? 0 : calendar.stepMs / schedule.substeps,
    holds: interpolation !== 'linear',
    inFile: file !== undefined,
  };
  const doubts = [
    ...readingDoubts(
      file === undefined ? { ...series, cutsProduct: undefined, mayBeEnds: false } : series,
      points.x,
      rules,
      calendar.startMs,
      endMs,
    ),
    ...missingDoubts(series, points.x, calendar, endMs),
    ...coverageDoubts(series, use),
  ];
  reader.warn(about(`The curve ${name}`, doubts));
  const priced = withoutGaps(series, interpolation === 'linear');
  const { moments, values } = resample ? meansOverSteps(priced.moments, priced.values, calendar) : priced;
  const xs = toArray(moments.length, (i) => calendar.elapsedAt(moments[i]));
  const ys = toArray(values.length, (i) => values[i]);
  return { table: { name, interpolation, xs, ys, dated: true }, summary: summarise(name, series, calendar) };
}
