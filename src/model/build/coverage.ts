/** Ways in which a dated curve can be read correctly and still not be what its user meant. */
import { DAY_MS, showDate } from '../../tables/dates.js';

/** How a model reads a curve. */
interface Use {
  startMs: number;
  endMs: number;
  /** Between simulation steps. */
  stepMs: number;
  /** Whether a value holds until the next, without interpolation. */
  holds: boolean;
}

/** Periods of one kind differ by less than this factor, as February and March do. */
const UNEVEN = 1.25;
/** Markets close for this long at Easter. */
const LONGEST_CLOSURE_MS = 5 * DAY_MS;

const isMonthEnd = (ms: number) => new Date(ms + DAY_MS).getUTCDate() === 1;

/** `gaps[i]` follows `dates[i]`. A hole is a long gap between two of the usual length. */
function findHole(dates: number[], gaps: number[], usual: number, { startMs, endMs }: Use): number {
  const isUsual = (gap = usual) => gap < UNEVEN * usual && usual < UNEVEN * gap;
  const longest = usual === DAY_MS ? LONGEST_CLOSURE_MS : UNEVEN * usual;
  return gaps.findIndex(
    (gap, i) =>
      gap > longest &&
      i + 1 < gaps.length &&
      isUsual(gaps[i - 1]) &&
      isUsual(gaps[i + 1]) &&
      dates[i + 1] > startMs &&
      dates[i] + usual < endMs,
  );
}

/**
 * Each doubt continues the sentence "The curve NAME". `dates` ascend. A file is most often a regular series; points in
 * the model are as often a few events, such as an outage, and get more leeway.
 */
export function coverageDoubts(dates: number[], use: Use, inFile: boolean): string[] {
  const { startMs, endMs, stepMs, holds } = use;
  const gaps = dates.slice(1).map((ms, i) => ms - dates[i]);
  if (gaps.length === 0) return [];
  const ascending = gaps.toSorted((a, b) => a - b);
  const [usual, widest, last] = [ascending[(gaps.length - 1) >> 1], ascending[gaps.length - 1], dates[gaps.length]];
  const doubts: string[] = [];
  if (gaps.length > (inFile ? 1 : 2) ? endMs - last > (inFile ? UNEVEN : 2) * widest : last < startMs)
    doubts.push(`ends on ${showDate(last)}. Its last value holds from then until ${showDate(endMs)}.`);
  if (!inFile || !holds || gaps.length < 2) return doubts;

  const hole = findHole(dates, gaps, usual, use);
  if (hole >= 0)
    doubts.push(
      `has no point between ${showDate(dates[hole])} and ${showDate(dates[hole + 1])}. The earlier value holds in between.`,
    );
  if (usual > DAY_MS && dates.every(isMonthEnd))
    doubts.push(
      'is dated at the ends of months, and each value holds from its date onwards. Date a monthly price on the first of its month.',
    );
  if (UNEVEN * usual < stepMs)
    doubts.push(
      "has several points in a step, and only the value at the step's start is read. Average the curve, or take a shorter step.",
    );
  return doubts;
}
