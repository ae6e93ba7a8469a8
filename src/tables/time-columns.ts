/** The columns that tell a row's time together with its date. */
import { type Cell, type Column, showCell } from './cells.js';
import type { DataTable } from './data-table.js';
import { DAY_MS, MINUTE_MS, timeOfDay } from './dates.js';
import { namesZone, stampZoneOf } from './moments.js';
import { refuseNestedIntervals } from './nested-intervals.js';
import { addNumberedTimes, type Numbered, parseLabel } from './numbered-hours.js';
import { isDate, numberAsStamp, parseStamp, parseTime, unixMs } from './read-dates.js';
import { headingKey, headingWords } from './sheet.js';
import { readStamps, remembering, type StampRules, type Stamps } from './stamps.js';
import { addTenors, namesTenors } from './tenors.js';

/** Each is an index of a column. */
export interface TimeColumns {
  date: number;
  /** Times of day, or numbered hours or periods. */
  clock?: number;
  numbered?: Numbered['kind'];
  /** Numbers the quarters or five minutes of an hour. */
  part?: number;
  /** Marks the repeated hour. */
  flag?: number;
  zone?: number;
  /** The last day of a product's delivery. */
  end?: number;
  /** The length of a product's delivery, in words. */
  tenor?: number;
  /** All these but the tenor, which may name a series, and others that say the same again. None holds prices. */
  all: number[];
}

const PLAIN_HOUR = /^(hour|hr|stunde|heure|hora|ora|uur|he|hourending)$/;
const HOUR =
  /\b(hours?|hr|he|hb|stunde|heures?|hora|ora|uur|(delivery|trading|trade|opr)(hour|hr)|hour(ending|beginning))\b/;
const PERIOD = /\b(\w*period(o|e|id)?|sp|\w*interval|isp|ptu|mtu|slot|block|quarter ?hour|half ?hour)\b/;
const FLAG = /^(dst(flag)?|repeated(hour)?(flag)?)$/;
const ZONE = /^(timezone|tz|zeitzone(von)?|(utc|gmt|tz)offset)$/;
/** `All times in UTC`, but not `Time of export: 12:00 UTC`. */
const TITLE_OF_ZONE = /^\W*(all )?(times?|timestamps?|time ?zone)\b\D*\b(utc|gmt)\b/i;
const [HALF_HOUR_MS, QUARTER_HOUR_MS] = [30 * MINUTE_MS, 15 * MINUTE_MS];

const saysEnding = (heading: string) =>
  /\b(he|(hour|hr|interval|period|time|week|month)?end(ing|ed)(time|date|utc)?)\b/.test(headingWords(heading));
export const saysEnd = (heading: string) =>
  saysEnding(heading) ||
  /\b((hour|hr|interval|period|delivery)?end(time|date)?|ende|bis|to|until)\b/.test(headingWords(heading));
export const saysStart = (heading: string) => /start|begin|\b(from|von|anfang|hb)\b/.test(headingWords(heading));

const saysFirstDay = (heading: string) =>
  saysStart(heading) || /\bfirst (delivery )?(day|date)\b/.test(headingWords(heading));
const saysLastDay = (heading: string) =>
  saysEnd(heading) || /\b(last (delivery )?(day|date)|stop|finish|thru|through)\b/.test(headingWords(heading));

const anyStamp = (cell: Cell) => parseStamp(cell, 'dmy') ?? parseStamp(cell, 'mdy') ?? numberAsStamp(cell);

function kindOf(heading: string): Numbered['kind'] | undefined {
  const words = headingWords(heading);
  if (/price|cost|rate|\bper\b|\/ ?h/i.test(heading)) return undefined;
  if (!HOUR.test(words) || /(quarter|half) hour/.test(words)) return PERIOD.test(words) ? 'period' : undefined;
  return saysEnd(heading) ? 'hour ending' : saysStart(heading) ? 'hour beginning' : 'hour';
}

/** `isFree` tells the columns that have no other use. */
export function findTimeColumns(table: DataTable, date: number, isFree: (index: number) => boolean): TimeColumns {
  const { headings } = table;
  const free = headings.map((_, i) => i).filter((i) => i !== date && isFree(i));
  const days = table.sample(date);
  const distinct = [...new Set(days.map((cell) => (cell instanceof Date ? cell.toISOString() : cell)))];
  const stamps = distinct.slice(0, 50).map(anyStamp);
  if (!stamps[0] && !unixMs(days[0])) return { date, all: [date] };
  const arePlainDays = stamps.every((stamp) => !stamp || timeOfDay(stamp.ms) === 0) && !unixMs(days[0]);
  const repeat = distinct.length < days.length;
  const headed = (pattern: RegExp) => free.find((i) => pattern.test(headingKey(headings[i])));

  // Away from the dates, or under a heading that may mean something else, a clock counts only where days need one.
  const times = free.filter((i) => parseTime(table.cell(0, i)) && (i === date + 1 || repeat));
  const isClock = (i: number) =>
    i === date + 1 && headings.length > 2 && PLAIN_HOUR.test(headingKey(headings[i]))
      ? parseLabel(table.cell(0, i)) !== undefined
      : (repeat || !arePlainDays) && table.sample(i).every(parseLabel);
  const numbered = free.filter((i) => kindOf(headings[i]) && isClock(i));
  const highest = (i: number) => Math.max(...table.sample(i).map((cell) => parseLabel(cell)?.number ?? 0));
  const hour = numbered.find((i) => kindOf(headings[i]) !== 'period');
  const periods = numbered.filter((i) => kindOf(headings[i]) === 'period');
  const period = periods.find((i) => highest(i) > 12 || hour === undefined);
  const varying = times.filter((i) => new Set(table.sample(i)).size > 1 || (i === date + 1 && numbered.length === 0));
  const time = varying.find((i) => saysStart(headings[i])) ?? varying[0];
  const clock = arePlainDays ? (time ?? period ?? hour) : undefined;
  const isEnd = (i: number) => saysLastDay(headings[i]) && table.sample(i).every(isDate);
  const found = {
    clock,
    part: clock === hour && hour !== undefined ? periods.find((i) => highest(i) > 1) : undefined,
    flag: headed(FLAG),
    zone: headed(ZONE),
    end: arePlainDays && clock === undefined && saysFirstDay(headings[date]) ? free.find(isEnd) : undefined,
  };
  return {
    date,
    ...found,
    tenor: arePlainDays && clock === undefined ? free.find((i) => namesTenors(table.sample(i))) : undefined,
    numbered: clock === undefined || clock === time ? undefined : kindOf(headings[clock]),
    all: [date, ...times, ...numbered, ...Object.values(found).flatMap((index) => index ?? [])],
  };
}

export function addTimesOfDay(stamps: Stamps, { at, fail }: Column): void {
  const parse = remembering(parseTime);
  for (let i = 0; i < stamps.length; i++) {
    const time = parse(at(i)) ?? fail(i, 'this is not a time of day. Write one from 00:00 to 24:00.');
    stamps.clocks[i] += time.ms;
    stamps.note(i, time);
  }
  stamps.dropFalseOffsets();
}

function readParts({ length, at, fail }: Column): Float64Array {
  const parts = new Float64Array(length).map((_, i) => parseLabel(at(i))?.number ?? 0);
  const most = parts.reduce((a, b) => Math.max(a, b));
  const wrong = parts.includes(0) ? parts.indexOf(0) : [2, 4, 6, 12].includes(most) ? -1 : parts.indexOf(most);
  if (wrong >= 0) fail(wrong, `${showCell(at(wrong))} fits no parts of an hour. Number them 1 to 2, 4, 6 or 12.`);
  return parts;
}

function addZones(stamps: Stamps, { at, fail }: Column, { zone, stampZone, remedies }: StampRules): void {
  const parse = remembering((cell) => parseTime(`00:00 ${cell}`));
  for (let i = 0; i < stamps.length; i++) {
    const said = parse(at(i));
    if (said) stamps.note(i, said);
    else if (!stampZone && at(i) !== zone?.name)
      fail(i, `${showCell(at(i))} is no offset or known abbreviation of a zone. ${remedies.zone}`);
  }
}

/** Each row's time, as written. `isPriced` tells a row with a price from one that only fills the grid. */
export function readTimeColumns(
  table: DataTable,
  { date, clock, numbered, part, flag, zone, end, tenor }: TimeColumns,
  rules: StampRules,
  isPriced: (row: number) => boolean,
): Stamps {
  const stamps = readStamps(table.column(date), rules);
  const heading = table.fullHeading(clock ?? date);
  const both = clock === undefined ? heading : `${table.fullHeading(date)} ${heading}`;
  const isSettled = rules.stampZone || namesZone(both) || /local/i.test(both);
  stamps.heading = (isSettled ? undefined : table.titles().find((title) => TITLE_OF_ZONE.test(title))) ?? both;
  if (flag !== undefined)
    for (let i = 0; i < table.length; i++)
      if (/^(y|yes|true|1)$/i.test(String(table.cell(i, flag)))) stamps.repeats.add(i);
  if (clock !== undefined) {
    // What a date says of its midnight may not hold for the rest of its day.
    Object.assign(stamps, { offsets: undefined, abbreviations: undefined, untils: undefined, areStarts: false });
    const column = table.column(clock);
    if (!numbered) addTimesOfDay(stamps, column);
    else {
      const key = headingWords(table.headings[clock]).replaceAll(' ', '');
      const how: Numbered = {
        column,
        kind: numbered,
        usualMs: /^(settlementperiod|sp)$/.test(key) ? HALF_HOUR_MS : undefined,
        statedMs: /halfhour/.test(key) ? HALF_HOUR_MS : /quarterhour/.test(key) ? QUARTER_HOUR_MS : undefined,
        repeatsAs25: key === 'oprhr',
        parts: part === undefined ? undefined : readParts(table.column(part)),
        zone: stampZoneOf(stamps.heading, rules),
        isPriced,
      };
      addNumberedTimes(stamps, how, rules);
    }
  }
  if (zone !== undefined && rules.zone) addZones(stamps, table.column(zone), rules);
  if (end !== undefined) {
    // 23:59 closes the last day.
    const tos = readStamps(table.column(end), rules).clocks.map((to) =>
      timeOfDay(to) >= DAY_MS - MINUTE_MS ? to - timeOfDay(to) : to,
    );
    if (tos.every((to, i) => timeOfDay(to) === 0 && to >= stamps.clocks[i])) stamps.noteEnds(new Map(tos.entries()));
  }
  if (tenor !== undefined && !stamps.untils) addTenors(stamps, table.column(tenor));
  if (clock === undefined && !stamps.untils) {
    const last = table.headings.findIndex((other, i) => i !== date && (saysLastDay(other) || /expir/i.test(other)));
    refuseNestedIntervals(stamps, table.column(date), last < 0 ? undefined : table.column(last));
  }
  const isEnd =
    saysEnding(saysStart(heading) ? heading : both) ||
    (saysEnd(heading) && !saysStart(heading) && stamps.clocks.some(timeOfDay));
  stamps.areStarts ||= !rules.stamps && saysStart(heading) && !isEnd;
  stamps.settleEnds(rules, isEnd);
  return stamps;
}
