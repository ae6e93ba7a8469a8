/** Ways in which a dated curve can be read correctly and still not be what its user meant. */

import { findIndex, sampleOf } from '../../tables/cells.js';
import { DAY_MS } from '../../tables/dates.js';
import type { Series } from '../../tables/series.js';
import { type Warning, warnIf } from '../../warnings.js';
import type { Calendar } from '../calendar.js';

/** How a model reads a curve. */
interface Use {
  calendar: Calendar;
  endMs: number;
  /** Between simulation steps; 0 where all the points in a step count. */
  stepMs: number;
  /** Whether a value holds until the next, without interpolation. */
  holds: boolean;
  /** A file is most often a regular series. Points in the model are as often a few events, and get more leeway. */
  inFile: boolean;
}

/** Periods of one kind differ by less than this factor, as February and March do. */
const UNEVEN = 1.25;
/** Markets close for this long at Easter, when the clocks may change too. */
const LONGEST_CLOSURE_MS = 5.1 * DAY_MS;

const areAlike = (a: number, b: number) => a < UNEVEN * b && b < UNEVEN * a;

/** A hole is a long gap between two of the usual length. Within a day, that length may change part way. */
function findHole(dates: Float64Array, usual: number, { calendar, endMs }: Use): number {
  const gap = (i: number) => dates[i + 1] - dates[i];
  return findIndex(dates.length - 2, (i) => {
    const after = gap(i + 1);
    const before = i > 0 ? gap(i - 1) : usual;
    if (gap(i) <= after) return false;
    const local = usual < DAY_MS && after < DAY_MS && before === after ? after : usual;
    const longest = local === DAY_MS ? LONGEST_CLOSURE_MS : UNEVEN * local;
    const isInUse = dates[i + 1] > calendar.startMs && dates[i] + local < endMs;
    return gap(i) > longest && areAlike(before, local) && areAlike(after, local) && isInUse;
  });
}

const hole = (from: number, to: number, { calendar }: Use): Warning => ({
  cause: `has no point between ${calendar.show(from)} and ${calendar.show(to)}`,
  remedy: 'The earlier value holds in between.',
});

const stop = (last: number, { calendar, endMs }: Use): Warning => ({
  cause: `ends on ${calendar.show(last)}`,
  remedy: `Its last value holds from then until ${calendar.show(endMs)}.`,
});

/** Some markets, such as those for grain, list only every other month. */
const listsEveryOther = (starts: Float64Array, ends: Float64Array) =>
  starts.length > 2 && starts.subarray(1).every((next, i) => areAlike(next - ends[i], ends[i] - starts[i]));

/** Products say where their delivery ends. */
function productDoubts(starts: Float64Array, ends: Float64Array, use: Use): Warning[] {
  const last = ends[ends.length - 1];
  const open = ends.findIndex(
    (end, i) => end < starts[i + 1] && end < use.endMs && starts[i + 1] > use.calendar.startMs,
  );
  return [
    ...(last < use.endMs ? [stop(last, use)] : []),
    ...(open >= 0 && use.holds ? [hole(starts[open], starts[open + 1], use)] : []),
  ];
}

/** Each doubt continues the sentence "The curve NAME". */
export function coverageDoubts({ moments: dates, ends }: Series, use: Use): Warning[] {
  const { calendar, endMs, stepMs, holds, inFile } = use;
  if (ends && inFile && !listsEveryOther(dates, ends)) return productDoubts(dates, ends, use);
  const count = dates.length - 1;
  if (count === 0) return [];
  const gaps = Float64Array.from(sampleOf({ length: count, at: (i) => dates[i + 1] - dates[i] })).sort();
  const [usual, widest, last] = [gaps[(gaps.length - 1) >> 1], gaps[gaps.length - 1], dates[count]];
  const doubts: Warning[] = [];
  const leeway = inFile ? UNEVEN : 2;
  if (count > (inFile ? 1 : 2) ? endMs - last > leeway * widest : last < calendar.startMs) doubts.push(stop(last, use));
  if (!inFile || !holds || count < 2) return doubts;

  const open = findHole(dates, usual, use);
  if (open >= 0) doubts.push(hole(dates[open], dates[open + 1], use));
  const isCrowded = (i: number) =>
    dates[i] >= calendar.startMs && dates[i] < endMs && UNEVEN * (dates[i + 2] - dates[i]) < 2 * stepMs;
  return [
    ...doubts,
    ...warnIf(
      usual > DAY_MS && dates.every((date) => new Date(calendar.clockAt(date) + DAY_MS).getUTCDate() === 1),
      'is dated at the ends of months, and each value holds from its date onwards',
      'For monthly prices, give it stamps: end.',
    ),
    ...warnIf(
      findIndex(count - 1, isCrowded) >= 0,
      "has several points in a step, and only the value at the step's start is read",
      'Give it resample: mean, or take a shorter step.',
    ),
  ];
}
