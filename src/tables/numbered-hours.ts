/** Hours and settlement periods that a market numbers within each day. */
import { type Cell, type Column, showCell } from './cells.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, showDate } from './dates.js';
import { giveZone, type StampRules, type Stamps } from './stamps.js';
import { clocksChangeOn } from './zone-names.js';
import type { Zone } from './zones.js';

export interface Numbered {
  /** The labels, to read and to blame. */
  column: Column;
  kind: 'hour' | 'hour ending' | 'hour beginning' | 'period';
  /** The length of a period, where its heading states it, and where the heading is only a market's word for one. */
  statedMs?: number;
  usualMs?: number;
  /** Whether hour 25 is the repeated hour, and not the last of its day. */
  repeatsAs25?: boolean;
  /** The part of each hour, from 1, where a column of its own gives it. */
  parts?: Float64Array;
  zone?: Zone;
  isPriced(entry: number): boolean;
}

/** `3`, `HE03`, `Hour 3B`, `02X`, `Hour 3 Q2`. */
const LABEL =
  /^(?:he|h|hr|hour|hour ending|stunde|heure|hora|ora|uur|p|sp|period)?[ _.]?(\d{1,3})(?:\.0+)? ?([abx*])?(?: ?q([1-4]))?$/i;
const PERIODS_MS = [60, 30, 15, 10, 5].map((minutes) => minutes * MINUTE_MS);

export function parseLabel(cell: Cell): { number: number; isRepeat: boolean; quarter?: number } | undefined {
  const [, number, mark, quarter] = LABEL.exec(String(cell)) ?? [];
  if (number === undefined) return undefined;
  return {
    number: Number(number),
    isRepeat: /[bx*]/i.test(mark ?? ''),
    quarter: quarter ? Number(quarter) : undefined,
  };
}

const lengthOf = (midnight: number, zone?: Zone) =>
  zone ? zone.momentOf(midnight + DAY_MS) - zone.momentOf(midnight) : DAY_MS;

/** The entries of each day, by ascending day. */
function entriesByDay(midnights: Float64Array): [midnight: number, entries: number[]][] {
  const days = new Map<number, number[]>();
  midnights.forEach((midnight, i) => void (days.get(midnight)?.push(i) ?? days.set(midnight, [i])));
  return [...days].sort(([a], [b]) => a - b);
}

/** Whether the numbers start at 0 or at 1. */
function firstNumber(numbers: Float64Array, { kind, column }: Numbered, { stamps, remedies }: StampRules): number {
  if (kind === 'hour ending') return 1;
  if (numbers.includes(0)) return 0;
  if (kind === 'period' || stamps === 'end' || numbers.includes(24)) return 1;
  if (kind === 'hour beginning' || stamps === 'start') return 0;
  return column.fail(0, `the hours may count from 0 or from 1. ${remedies.stamps}`);
}

/**
 * The length of a period on each day, from how many fill it. Markets move to shorter periods and never back, so a later
 * day that longer ones would fill was cut short.
 */
function periodLengths(counts: number[], daysMs: number[], { column, statedMs, usualMs }: Numbered): number[] {
  if (statedMs) return counts.map(() => statedMs);
  const filling = counts.map((count, d) =>
    PERIODS_MS.find((ms) => [daysMs[d], DAY_MS, DAY_MS - HOUR_MS, DAY_MS + HOUR_MS].includes(count * ms)),
  );
  if (usualMs && counts.length === 1 && (filling[0] ?? 0) > usualMs)
    column.fail(
      column.length - 1,
      `${counts[0]} periods may be a day of hours, or part of a day of half hours. Head the column Hour, or Half hour.`,
    );
  let length =
    filling.find(Boolean) ??
    usualMs ??
    column.fail(
      0,
      'no day has all its periods, so their length is in doubt. Give a whole day, or write times such as 06:30.',
    );
  return filling.map((ms) => {
    length = Math.min(length, ms ?? length);
    return length;
  });
}

/**
 * On a day of 23 or 25 hours, some markets count on, and others name each hour by the clock. Turns the positions of one
 * such day, in milliseconds by their numbers, into clock readings.
 */
function placeOnUnevenDay(stamps: Stamps, midnight: number, entries: number[], positions: Float64Array, how: Numbered) {
  const zone = how.zone as Zone;
  const [start, dayMs] = [zone.momentOf(midnight), lengthOf(midnight, zone)];
  const priced = entries.filter(how.isPriced).map((i) => positions[i]);
  const latest = priced.reduce((most, position) => Math.max(most, position), 0);
  const isSkipped = (position: number) => zone.momentsOf(midnight + position).length === 0;
  const follows = priced[priced.findIndex((position) => position >= DAY_MS) - 1];
  const repeatsAs25 = how.kind !== 'period' && (how.repeatsAs25 || follows < 4 * HOUR_MS);
  const isNamed = entries.some((i) => stamps.repeats.has(i)) || new Set(priced).size < priced.length;
  const countsOn =
    dayMs > DAY_MS
      ? !repeatsAs25 && (latest >= DAY_MS || (how.kind === 'period' && !isNamed))
      : latest < dayMs && (how.kind === 'period' || priced.some(isSkipped));
  const change = zone.changes(start - 1, start + dayMs)[0];
  // Named by its end, the hour before the gap may bear the skipped hour's number: 1, 3, 4.
  const isOneEarly = !priced.some((position) => !isSkipped(position) && isSkipped(position + HOUR_MS));
  for (const i of entries) {
    const position = positions[i];
    const moment = countsOn ? start + position : position >= DAY_MS ? change + position - DAY_MS : undefined;
    if (moment === undefined) {
      stamps.clocks[i] = midnight + position - (isOneEarly && isSkipped(position) && how.isPriced(i) ? HOUR_MS : 0);
    } else if (position >= dayMs || (!how.isPriced(i) && (stamps.repeats.has(i) || !countsOn))) {
      stamps.clocks[i] = Number.NaN;
    } else {
      stamps.clocks[i] = zone.clockAt(moment);
      stamps.note(i, { offsetMs: zone.offsetAt(moment) });
    }
  }
}

/** Moves each stamp from its midnight to the start of its numbered hour or period. */
export function addNumberedTimes(stamps: Stamps, how: Numbered, rules: StampRules): void {
  const { column, kind, zone, isPriced } = how;
  const noun = kind === 'period' ? 'period' : 'hour';
  const needsZone = `If the clocks change on this day, ${giveZone(rules)}`;
  let { parts } = how;
  const numbers = new Float64Array(column.length).map((_, i) => {
    const label =
      parseLabel(column.at(i)) ?? column.fail(i, `${showCell(column.at(i))} is no ${noun}. Give its number.`);
    stamps.note(i, label);
    if (label.quarter) {
      parts ??= new Float64Array(column.length).fill(1);
      parts[i] = label.quarter;
    }
    return label.number;
  });
  const first = firstNumber(numbers, how, rules);
  const partMs = HOUR_MS / (parts?.reduce((most, part) => Math.max(most, part)) ?? 1);
  const days = entriesByDay(stamps.clocks);
  const daysMs = days.map(([midnight]) => lengthOf(midnight, zone));
  const counts = days.map(([, entries]) => entries.reduce((most, i) => Math.max(most, numbers[i] + 1 - first), 0));
  const lengths = kind === 'period' ? periodLengths(counts, daysMs, how) : days.map(() => HOUR_MS);
  const positions = new Float64Array(column.length);

  for (const [d, [midnight, entries]] of days.entries()) {
    const limitMs = Math.max(daysMs[d], DAY_MS);
    for (const i of entries) {
      positions[i] = (numbers[i] - first) * lengths[d] + (parts ? (parts[i] - 1) * partMs : 0);
      if (positions[i] < 0 || (positions[i] >= limitMs && isPriced(i))) {
        const remedy = zone
          ? `${showDate(midnight)} has ${daysMs[d] / HOUR_MS} hours in ${zone.name}. ${rules.remedies.zone}`
          : needsZone;
        column.fail(
          i,
          `${showCell(column.at(i))} is no ${noun} from ${first} to ${first - 1 + limitMs / lengths[d]}. ${remedy}`,
        );
      }
      const isSpare = positions[i] >= limitMs || (stamps.repeats.has(i) && !isPriced(i));
      stamps.clocks[i] = isSpare ? Number.NaN : midnight + positions[i];
    }
    const timed = entries.filter((i) => !Number.isNaN(stamps.clocks[i]));
    if (daysMs[d] !== DAY_MS) placeOnUnevenDay(stamps, midnight, timed, positions, how);
    const last = entries.filter(isPriced).reduce((a, b) => (positions[b] > positions[a] ? b : a), entries[0]);
    const lacksLastHour = positions[last] + lengths[d] === DAY_MS - HOUR_MS && (kind === 'period' || counts[d] > 23);
    if (lacksLastHour && !zone && clocksChangeOn(midnight)) column.fail(last, `this day has 23 hours. ${needsZone}`);
  }
  // Hours from 1 are intervals already. Those from 0 are readings of the clock, which may be ends.
  stamps.areStarts = first === 1 || kind === 'period';
}
