/** Shares out the points of a grid between its pins. */
import type { Axis, Continuum, Pin } from '../../model/model.js';
import { magnitudeOf } from './breaks.js';
import { ENTRY, entryLength } from './feasible.js';
import type { Range } from './state-bounds.js';

/**
 * Evenly spaced points, numbered `first` to `last`, from `low` to `high`. They serve the levels from `start` to the next
 * stretch's. Those three are shares of the grid's range. Stretches share a point at a kink, and each has its own at a jump.
 */
export interface Stretch<T = number> {
  start: T;
  low: T;
  high: T;
  first: T;
  last: T;
}

export const FIELDS = ['start', 'low', 'high', 'first', 'last'] as const;

/** Pads a list, and is never chosen. */
const UNUSED: Stretch = { start: Infinity, low: 1, high: 1, first: Infinity, last: Infinity };
/** A share of the axis's magnitude. */
const BESIDE = 2 ** -40;
/** A grid takes no more pins than one for this many intervals. */
const INTERVALS_PER_PIN = 4;

/** `pins` come in order of importance. The points at a jump lie `beside` it, so that rounding cannot change their sides. */
export function stretchesOf([low, high]: Range, pins: readonly Pin[], intervals: number, beside: number): Stretch[] {
  const inside = pins
    .filter(({ level, jumps }) => Math.min(level - low, high - level) > (jumps ? 0 : beside))
    .slice(0, Math.floor(intervals / INTERVALS_PER_PIN))
    .sort((x, y) => x.level - y.level)
    .map(({ level, jumps }) => ({
      at: (level - low) / (high - low),
      jumps,
      margin: jumps ? beside / (high - low) : 0,
    }));
  const cuts = [{ at: 0, jumps: false, margin: 0 }, ...inside, { at: 1, jumps: false, margin: 0 }];
  const parts = cuts.slice(1).map((end, i) => {
    const start = cuts[i];
    const ends = [start.at + start.margin, end.at - end.margin];
    // A jump at the very end of the range leaves that level a stretch of its own.
    const point = i === 0 ? 0 : i === inside.length ? 1 : (start.at + end.at) / 2;
    return { start, end, ends: ends[0] < ends[1] ? ends : [point, point], least: Number(ends[0] < ends[1]) };
  });
  const spare = intervals - inside.filter(({ jumps }) => jumps).length;
  let [used, skipped, owed] = [0, 0, parts.reduce((sum, { least }) => sum + least, 0)];
  return parts.map(({ start, end, ends, least }) => {
    skipped += Number(start.jumps);
    owed -= least;
    const first = used + skipped;
    used = Math.min(Math.max(Math.round(end.at * spare), used + least), spare - owed);
    return { start: start.at, low: ends[0], high: ends[1], first, last: used + skipped };
  });
}

/** The stretches of an axis with pins: a row for each date, which lists the `FIELDS` of equally many for each regime. */
export function stretchTable({ size, continuous }: Axis) {
  const { feasible, pins, isHalved } = continuous as Required<Continuum>;
  const split = isHalved ? 2 : 1;
  const beside = BESIDE * magnitudeOf(continuous as Continuum);
  const numbers = new Map<string, number>();
  const rows: Stretch[][][] = [];
  const rowAt = feasible.rowAt.map((row, date) => {
    const [entries, list] = [feasible.rows[row], pins.listAt[date]];
    const key = `${row} ${list}`;
    if (!numbers.has(key)) {
      const byRegime = Array.from({ length: entries.length / entryLength(feasible) }, (_, regime) => {
        const at = regime * entryLength(feasible) + ENTRY.before;
        return stretchesOf([entries[at], entries[at + 1]], pins.lists[list], (size - 1) / split, beside);
      });
      numbers.set(key, rows.push(byRegime) - 1);
    }
    return numbers.get(key) as number;
  });
  const length = rows.flat().reduce((most, own) => Math.max(most, own.length), 1);
  const entry = (stretches: Stretch[]) =>
    Array.from({ length }, (_, i) => stretches[i] ?? UNUSED).flatMap(({ start, low, high, first, last }) => [
      start,
      low,
      high,
      split * first,
      split * last,
    ]);
  return { rowAt, rows: rows.map((byRegime) => byRegime.flatMap(entry)) };
}
