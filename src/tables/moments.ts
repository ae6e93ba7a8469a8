/** From clock readings as written to moments. */
import { type Column, showCell } from './cells.js';
import { DAY_MS, timeOfDay } from './dates.js';
import { headingWords } from './sheet.js';
import type { StampRules, Stamps } from './stamps.js';
import { meaningOf, zoneInHeading } from './zone-names.js';
import type { Zone } from './zones.js';

export interface Moments {
  /** For each entry. NaN for one that is left out. */
  moments: Float64Array;
  /** Entries that hold a price, in an hour that the clocks skip. */
  skipped: number[];
  /** What gave the zone: its name, or the stamps' own offsets. */
  zone?: string;
}

/** `UTCTime` and `DATETIMEUTC` show no break between their words. `Time (Z)` and `time_zulu` are UTC too. */
function saidBy(heading: string) {
  const words = headingWords(heading.replace(/\b(utc|gmt)|(utc|gmt)\b/gi, ' $& ')).replace(/\b(z|zulu)\b/, 'utc');
  return zoneInHeading(heading, words.split(' '));
}

export const namesZone = (heading: string) => Object.keys(saidBy(heading)).length > 0;

/** The zone of times of day that name none. A heading that says UTC, or gives an offset, names one. */
export function stampZoneOf(heading: string, { zone, stampZone }: StampRules): Zone | undefined {
  if (!zone) return undefined;
  const said = saidBy(heading);
  return (said.isExact ? said.zone : undefined) ?? stampZone ?? said.zone ?? zone;
}

/** Whether the stamps are whole days apart. */
export function areDaily({ clocks }: Stamps): boolean {
  const first = timeOfDay(clocks[0]);
  return clocks.every((clock) => timeOfDay(clock) === first);
}

/** Where stamps are ends, some files close each day with 00:00 under that same day's date. */
function carryMidnights({ clocks }: Stamps): void {
  for (let i = 2; i < clocks.length; i++) {
    const lead = clocks[i - 1] - clocks[i];
    const closesDay = lead > 0 && lead < DAY_MS && DAY_MS - lead === clocks[i - 1] - clocks[i - 2];
    if (closesDay && timeOfDay(clocks[i]) === 0) clocks[i] += DAY_MS;
  }
}

function runsBackwards({ clocks }: Stamps): boolean {
  let balance = 0;
  for (let i = 1; i < clocks.length; i++) balance += Math.sign(clocks[i] - clocks[i - 1]) || 0;
  return balance < 0;
}

/** An interval that ends as the clocks change may bear the old clock's time or the new one's. */
function endingMoments(zone: Zone, clock: number): number[] {
  const [after, before] = [zone.momentsOf(clock), zone.momentsOf(clock - 1).map((moment) => moment + 1)];
  return after.length === 1 && before.length === 1 ? after : [...new Set([...after, ...before])].sort((a, b) => a - b);
}

/** Entries whose clock reading stands at a change of the clocks, in file order. */
interface Rivals {
  zone: Zone;
  options: number[];
  entries: number[];
}

/** Gives each entry of an hour that comes twice its turn. A third gets the second's moment, and is refused later. */
function takeTurns(stamps: Stamps, rivals: Map<number, Rivals>, moments: Float64Array): void {
  // A flag on other rows too says that summer time is in force, and not that an hour is repeated.
  const flagsCount = [...stamps.repeats].every((i) => rivals.has(stamps.clocks[i]) || Number.isNaN(stamps.clocks[i]));
  const isFlagged = (i: number) => flagsCount && stamps.repeats.has(i);
  const isBackwards = rivals.size > 0 && runsBackwards(stamps);
  for (const [clock, { zone, options, entries }] of rivals) {
    const inOrder = (isBackwards ? entries.toReversed() : entries).sort((a, b) => +isFlagged(a) - +isFlagged(b));
    inOrder.forEach((i, turn) => {
      const isAlone = entries.length === 1 && !isFlagged(i);
      moments[i] = isAlone ? zone.momentOf(clock) : options[Math.min(1, turn + +isFlagged(i))];
    });
  }
}

export function readMoments(
  stamps: Stamps,
  column: Column,
  rules: StampRules,
  isPriced: (i: number) => boolean,
): Moments {
  const { clocks, offsets, abbreviations, areEnds } = stamps;
  if (areEnds) carryMidnights(stamps);
  if (!rules.zone) return { moments: clocks, skipped: [] };
  const isDaily = areDaily(stamps);
  // A day is the same day in any zone that a heading may name.
  const heading = isDaily && timeOfDay(clocks[0]) === 0 ? '' : stamps.heading;
  const [assumed, headingName] = [stampZoneOf(heading, rules) as Zone, saidBy(heading).name];
  const meaningAt = (i: number) => {
    const name = abbreviations?.[i] ?? headingName;
    if (name === undefined) return assumed;
    return (
      meaningOf(name, clocks[i], assumed, rules.stampZone !== undefined) ??
      column.fail(
        i,
        `${name.toUpperCase()} at ${showCell(column.at(i))} may be a fixed offset, or local time. ${rules.remedies.zone}`,
      )
    );
  };

  const [skipped, rivals] = [[] as number[], new Map<number, Rivals>()];
  const leaveOut = (i: number) => {
    if (isPriced(i)) skipped.push(i);
    return Number.NaN;
  };
  let used: Zone | undefined;
  const moments = clocks.map((clock, i) => {
    if (Number.isNaN(clock)) return clock;
    const meaning = offsets && !Number.isNaN(offsets[i]) ? offsets[i] : meaningAt(i);
    if (typeof meaning === 'number') return clock - meaning;
    used = meaning;
    const offset = meaning.steadyOffset(clock);
    if (offset !== undefined) return clock - offset;
    if (isDaily) return meaning.momentOf(clock);
    const options = areEnds ? endingMoments(meaning, clock) : meaning.momentsOf(clock);
    if (options.length > 1 && !rivals.get(clock)?.entries.push(i))
      rivals.set(clock, { zone: meaning, options, entries: [i] });
    return options[0] ?? leaveOut(i);
  });
  takeTurns(stamps, rivals, moments);
  if (areEnds)
    // In spring, 02:00 on the old clock and 03:00 on the new end the same interval. A full grid has a row for each.
    for (let i = 0, last = -1; i < clocks.length; i++) {
      if (Number.isNaN(moments[i])) continue;
      if (moments[i] === moments[last] && clocks[i] !== clocks[last] && !offsets) {
        const [old, renamed] = clocks[i] < clocks[last] ? [i, last] : [last, i];
        const spare = isPriced(old) ? renamed : old;
        moments[spare] = leaveOut(spare);
      }
      last = i;
    }
  return { moments, skipped, zone: used?.name ?? "the stamps' own offsets" };
}
