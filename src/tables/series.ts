/** Stamps and values, entry by entry, become a series in order of time. */

import { listOf, quote } from '../phrases.js';
import { about, sentences, type Warning } from '../warnings.js';
import { type Column, findIndex, showCell } from './cells.js';
import type { Labels } from './choose-rows.js';
import { DAY_MS, showDate, timeOfDay } from './dates.js';
import { areDaily, readMoments } from './moments.js';
import { readProducts } from './products.js';
import { giveZone, type StampRules, type Stamps } from './stamps.js';
import { clocksChangeOn, clocksSkip } from './zone-names.js';
import { showMoment, UTC, type Zone } from './zones.js';

/** The rows of a table, or the cells of one with hours across the page. */
export interface Entries {
  x: Column;
  stamps(rules: StampRules, isPriced: (entry: number) => boolean): Stamps;
  /** The column that tells two entries of one time apart, and all the names in it. */
  seriesOf?(earlier: number, later: number): { heading: string; names: string[] } | undefined;
  labels?(): Labels[];
  /** The headings of the dates, and of another column that may be meant. */
  rivalDates?: [read: string, other: string];
}

export interface Series {
  /** Where each interval starts, strictly ascending. Without a zone these are clock readings. */
  moments: Float64Array;
  /** `[column][point]`, with NaN for a missing price. */
  values: Float64Array[];
  /** The entry that gave each point. */
  entries: Int32Array;
  /** For products: where each point's delivery ends. */
  ends?: Float64Array;
  /** What gave the stamps their zone. */
  zone?: string;
  /** Which end of its interval each stamp was taken to name. */
  stamps: 'start' | 'end';
  /** Whether stamps that were taken as starts run from just after one midnight to another, as ends do. */
  mayBeEnds?: boolean;
  /** Rows with a price that were left out, because the clocks skip their hour. */
  skipped: { entry: number; moment: number }[];
  /** An entry with a plain date that cuts a product short. */
  cutsProduct?: number;
  /** Where the rows of one name follow those of another, as when a market is renamed. */
  splice?: { entry: number; labels: Labels };
  rivalDates?: Entries['rivalDates'];
}

/** The entries that have a moment, in order of time and then of the file. */
function inOrder(moments: Float64Array): Int32Array {
  const all = new Int32Array(moments.length).map((_, i) => i);
  const order = moments.includes(Number.NaN) ? all.filter((i) => !Number.isNaN(moments[i])) : all;
  const isAscending = order.every((i, rank) => rank === 0 || moments[i] >= moments[order[rank - 1]]);
  // A plain array's sort is stable, and takes linear time on the runs that files have.
  return isAscending ? order : Int32Array.from(Array.from(order).sort((a, b) => moments[a] - moments[b]));
}

/** An interval starts where the one before it ends, except after a hole: it is no longer than those before it. */
function startsOfIntervals(ends: Float64Array): Float64Array {
  const gap = (i: number) => ends[i] - ends[i - 1];
  const startsRun = (i: number) => gap(i) === gap(i + 1) && gap(i) === gap(i + 2);
  const firstRun = findIndex(ends.length, startsRun);
  const shortest = ends.reduce((least, _, i) => (i > 0 ? Math.min(least, gap(i)) : least), Infinity);
  let usual = firstRun < 0 ? shortest : gap(firstRun);
  // In place, for a million points. Each start is written only when its end has served the next.
  let start = ends[0] - usual;
  for (let i = 1; i <= ends.length; i++) {
    if (startsRun(i)) usual = gap(i);
    const next = ends[i] - Math.min(gap(i), usual);
    ends[i - 1] = start;
    start = next;
  }
  return ends;
}

/** The same for stamps a day or more apart. A week or a month that ends on a date includes that day. */
function startsOfPeriods(ends: Float64Array, zone: Zone): Float64Array {
  const clocks = ends.map((end) => zone.clockAt(end));
  const arePlainDates = timeOfDay(clocks[0]) === 0;
  const dayOfMonth = (clock: number) => new Date(clock).getUTCDate();
  const areMonthEnds = arePlainDates && clocks.every((clock) => dayOfMonth(clock + DAY_MS) === 1);
  if (areMonthEnds || clocks.every((clock) => dayOfMonth(clock) === 1)) {
    const dates = Array.from(clocks, (clock) => new Date(clock + DAY_MS));
    const months = startsOfIntervals(
      Float64Array.from(dates, (date) => 12 * date.getUTCFullYear() + date.getUTCMonth()),
    );
    return months.map((month) => zone.momentOf(Date.UTC(Math.floor(month / 12), month % 12) + timeOfDay(clocks[0])));
  }
  const starts = startsOfIntervals(clocks.slice());
  const includesEnd = arePlainDates && clocks.every((clock, i) => clock - starts[i] > DAY_MS);
  return starts.map((start) => zone.momentOf(start + (includesEnd ? DAY_MS : 0)));
}

function looksLikeEnds({ clocks, areStarts, areEnds }: Stamps, order: Int32Array): boolean {
  if (areStarts || areEnds || order.length < 4) return false;
  const [first, second, last] = [order[0], order[1], order[order.length - 1]].map((i) => clocks[i]);
  return timeOfDay(first) === second - first && timeOfDay(last) === 0;
}

const toldApart = ({ heading, names }: Pick<Labels, 'heading' | 'names'>, { remedies }: StampRules): Warning => ({
  cause: `${quote(heading)} tells apart: ${listOf(names.map(quote))}`,
  remedy: remedies.where.replace('HEADING', () => quote(heading)).replace('NAME', () => quote(names[0])),
});

const chooseAmong = (labels: Pick<Labels, 'heading' | 'names'>, rules: StampRules) =>
  sentences([toldApart(labels, rules)])[0];

/** Series that never share a stamp are still several if they are base and peak products, or take turns. */
function findSplice({ x, labels: find }: Entries, series: Series, rules: StampRules): Series['splice'] {
  let splice: Series['splice'];
  for (const labels of find?.() ?? []) {
    if (labels.areLoads && !series.ends) continue;
    const seen: string[] = [];
    for (let point = 0; point < (series.ends ? x : series.entries).length; point++) {
      const entry = series.ends ? point : series.entries[point];
      const name = labels.nameOf(entry);
      if (name === '' || name === seen.at(-1)) continue;
      if (labels.areLoads ? seen.length > 0 : seen.includes(name))
        x.fail(entry, `the file holds several series, which ${chooseAmong(labels, rules)}`);
      if (seen.push(name) > 1) splice ??= { entry, labels };
    }
  }
  return splice;
}

function repeatRefuser({ x, seriesOf }: Entries, stamps: Stamps, rules: StampRules) {
  const { zone, remedies } = rules;
  return (earlier: number, later: number): never => {
    const clock = stamps.clocks[later];
    // Other cells may differ between the two passes of a repeated hour, but a second series repeats more than that.
    const isClockChange =
      !zone && clocksChangeOn(clock - timeOfDay(clock)) && new Set(stamps.clocks).size > 0.75 * stamps.length;
    const rival = isClockChange ? undefined : seriesOf?.(earlier, later);
    const mayBeHourly = areDaily(stamps) && 23 * new Set(stamps.clocks).size <= stamps.length;
    const headHours = mayBeHourly ? ' If a column numbers the hours or periods, head it Hour or Period.' : '';
    if (rival) x.fail(later, `the file holds several series, which ${chooseAmong(rival, rules)}${headHours}`);
    const hint = zone
      ? ` The clocks of ${zone.name} do not explain it. ${remedies.zone}`
      : ` If the clocks go back here, ${giveZone(rules)}`;
    return x.fail(
      later,
      `the date ${showDate(clock)} is repeated from ${x.place(earlier)}. Keep one of the two.${areDaily(stamps) ? headHours : hint}`,
    );
  };
}

/** Without a zone, the empty row of a skipped hour would pass for a missing price. */
function refuseSkippedHour(
  { moments, entries }: Series,
  x: Column,
  rules: StampRules,
  isPriced: (entry: number) => boolean,
): void {
  for (let from = 1, to = 1; from < moments.length; from = ++to) {
    while (to < moments.length && !isPriced(entries[to])) to++;
    if (to === from || to === moments.length || moments[to] - moments[from] !== DAY_MS / 24) continue;
    if (clocksSkip(moments[from]) && clocksSkip(moments[to] - 1))
      x.fail(
        entries[from],
        `${showMoment(moments[from])} has no price. If the clocks skip this hour, ${giveZone(rules)}`,
      );
  }
}

function inOrderOfTime(entries: Entries, columns: Float64Array[], rules: StampRules): Series {
  const { x } = entries;
  const isPriced = (i: number) => columns.some((values) => !Number.isNaN(values[i]));
  const stamps = entries.stamps(rules, isPriced);
  const refuseRepeat = repeatRefuser(entries, stamps, rules);
  const dayZone = rules.zone && (rules.stampZone ?? rules.zone);
  const { pieces, doubtful } = readProducts(stamps, x, columns, refuseRepeat);
  if (pieces) {
    const [moments, ends] = [pieces.starts, pieces.ends].map((clocks) =>
      Float64Array.from(clocks, (clock) => dayZone?.momentOf(clock) ?? clock),
    );
    const { values } = pieces;
    return {
      moments,
      ends,
      values,
      entries: Int32Array.from(pieces.entries),
      zone: dayZone?.name,
      stamps: 'start',
      skipped: [],
    };
  }

  const read = readMoments(stamps, x, rules, isPriced);
  const order = inOrder(read.moments);
  if (order.length === 0) x.fail(0, `no row has a time that exists. ${rules.remedies.zone}`);
  const isAsWritten = order.length === x.length && order.every((i, rank) => i === rank);
  const sorted = (values: Float64Array) =>
    isAsWritten ? values : new Float64Array(order.length).map((_, rank) => values[order[rank]]);
  let moments = sorted(read.moments);
  const repeat = findIndex(order.length, (rank) => rank > 0 && moments[rank] === moments[rank - 1]);
  if (repeat >= 0) refuseRepeat(order[repeat - 1], order[repeat]);
  if (stamps.areEnds) {
    if (order.length === 1)
      x.fail(order[0], `${showCell(x.at(order[0]))} ends an interval of unknown length. ${rules.remedies.stamps}`);
    const isLocal = areDaily(stamps) && !stamps.offsets;
    moments = isLocal ? startsOfPeriods(moments, dayZone ?? UTC) : startsOfIntervals(moments);
  }
  const series: Series = {
    moments,
    values: columns.map(sorted),
    entries: order,
    zone: read.zone,
    stamps: stamps.areEnds ? 'end' : 'start',
    mayBeEnds: !rules.stamps && looksLikeEnds(stamps, order),
    skipped: read.skipped.map((entry) => ({ entry, moment: (dayZone ?? UTC).momentOf(stamps.clocks[entry]) })),
    cutsProduct: doubtful,
  };
  if (!rules.zone) refuseSkippedHour(series, x, rules, isPriced);
  return series;
}

/** `columns` hold a value for each entry. */
export function readSeries(entries: Entries, columns: Float64Array[], rules: StampRules): Series {
  const series = inOrderOfTime(entries, columns, rules);
  return { ...series, splice: findSplice(entries, series, rules), rivalDates: entries.rivalDates };
}

/** What was left out or guessed between two moments. Each doubt continues a sentence that names the table. */
export function readingDoubts(
  series: Series,
  x: Column,
  rules: StampRules,
  from = -Infinity,
  to = Infinity,
): Warning[] {
  const skipped = series.skipped.filter(({ moment }) => moment >= from && moment < to);
  const doubts: Warning[] = [];
  if (skipped.length > 0)
    doubts.push({
      cause: `has ${skipped.length === 1 ? 'a price' : `${skipped.length} prices`} in an hour that the clocks skip, first in ${x.place(skipped[0].entry)}`,
      remedy: 'Such rows are left out.',
    });
  if (series.mayBeEnds)
    doubts.push({
      cause: 'runs from just after one midnight to another, so its stamps may end their intervals',
      remedy: `They are read as starts. ${rules.remedies.stamps}`,
    });
  if (series.cutsProduct !== undefined)
    doubts.push({
      cause: `has a plain date within a product, in ${x.place(series.cutsProduct)}`,
      remedy:
        'Its value holds until the next point. For a month write Apr-27, and for one day 2027-04-01 - 2027-04-01.',
    });
  if (series.splice) {
    const joins = `joins, from ${x.place(series.splice.entry)}, series that`;
    doubts.push(...about(joins, [toldApart(series.splice.labels, rules)]));
  }
  if (series.rivalDates) {
    const [read, other] = series.rivalDates.map(quote);
    doubts.push({ cause: `is dated by ${read}, and ${other} may be meant`, remedy: rules.remedies.dates });
  }
  return doubts;
}
