/**
 * Works back from the horizon to the levels from which every later limit can be met, whatever the state does. They need
 * not be one range: just past a step in a ratchet, a level may be too slow where a farther one is not.
 */
import type { FeasibleLevels } from '../../model/model.js';
import { discretePart, meetsFinal } from '../../model/regimes.js';
import type { AxisLimits, DiscreteMove } from './axis-limits.js';
import type { Range } from './state-bounds.js';

/**
 * A row's entry for one regime is pairs of ends, and ends that cross hold nothing. `before` holds the feasible levels
 * before the move, and `after` those after a move into that regime. From the ends of `lands`, `next` is the first and the
 * last point of the next date's grid. Each gap then has two pairs: before the move, and after it.
 */
export const ENTRY = { before: 0, after: 2, lands: 4, gaps: 6 };
export const entryLength = ({ gaps }: Pick<FeasibleLevels, 'gaps'>) => ENTRY.gaps + 4 * gaps;

const MAX_RANGES = 9;
const EVEN_PROBES = 8;
/** Shares of an axis's magnitude: what rounding may take from a move, and the distance that counts as just beside. */
const [ROUNDING, BESIDE] = [2 ** -50, 2 ** -36];
/** A flatter `next` spreads the landing levels too far apart. */
const LEAST_SLOPE = 0.25;

/** What a move into one regime may aim for. */
interface Aims {
  /** For each feasible range of the next date: from `low` up `next` is sure to reach it, and up to `high` not to pass it. */
  sure: Range[];
  /** The levels after the move that some state makes feasible. */
  open: Range[];
  lands: Range;
}

export interface FeasibleSets {
  /** [date][regime] */
  ranges: Range[][][];
  table: FeasibleLevels;
  /** Some feasible levels were left out, to keep the ranges few. */
  isTrimmed: boolean;
}

/** The last level from `inside` that holds: a round one, if only rounding lies between. */
export function edge(holds: (level: number) => boolean, inside: number, outside: number, magnitude: number): number {
  let [good, bad] = [inside, outside];
  while (Math.abs(good - bad) > Number.EPSILON * magnitude) {
    const middle = (good + bad) / 2;
    if (holds(middle)) good = middle;
    else bad = middle;
  }
  const round = Math.abs(good) < 8 * ROUNDING * magnitude ? 0 : Number(good.toPrecision(12));
  return Math.abs(round - good) <= 8 * ROUNDING * magnitude && holds(round) ? round : good;
}

/** The ranges in which a test holds, as far as the probes show them. */
function rangesWhere(holds: (level: number) => boolean, probes: number[], magnitude: number): Range[] {
  const levels = [...new Set(probes)].sort((x, y) => x - y);
  const truths = levels.map(holds);
  const endAt = (i: number, beyond: number) =>
    beyond in levels ? edge(holds, levels[i], levels[beyond], magnitude) : levels[i];
  const lows = levels.flatMap((_, i) => (truths[i] && !truths[i - 1] ? [endAt(i, i - 1)] : []));
  const highs = levels.flatMap((_, i) => (truths[i] && !truths[i + 1] ? [endAt(i, i + 1)] : []));
  return lows.map((low, i) => [low, highs[i]]);
}

export const probesOver = ([low, high]: Range, intervals = EVEN_PROBES) =>
  Array.from({ length: intervals + 1 }, (_, i) => Math.min(low + ((high - low) * i) / intervals, high));

function aimsAt(limits: AxisLimits, n: number, move: DiscreteMove, later: Range[]): Aims {
  const { magnitude, isFed } = limits;
  const [low, high] = limits.within(n);
  const next = (level: number) => limits.next(n, move, level);
  /** `next` rises with the level. `side` is the end of its range that must reach the aim; the other must not pass it. */
  const leadingTo = ([first, last]: Range, side: number): Range[] => {
    const slack = ROUNDING * magnitude;
    const reaches = (level: number) => next(level)[side] >= first;
    const staysBelow = (level: number) => next(level)[1 - side] <= last;
    if (low > high || next(high)[side] < first - slack || next(low)[1 - side] > last + slack) return [];
    if (!limits.continuum.next) return [[Math.min(Math.max(low, first), high), Math.max(Math.min(high, last), low)]];
    const from = reaches(low) ? low : edge(reaches, high, low, magnitude);
    const to = staysBelow(high) ? high : edge(staysBelow, low, high, magnitude);
    return [from > to && from - to < BESIDE * magnitude ? [from, from] : [from, to]];
  };
  const open = later.flatMap((range) => leadingTo(range, 1)).filter(([from, to]) => from <= to);
  const hull = hullOf(limits, open);
  const [x, y] = [0.25, 0.5].map((share) => hull[0] + share * (hull[1] - hull[0]));
  const [[atX, mostAtX], [atY]] = [next(x), next(y)];
  const slope = (atY - atX) / (y - x);
  const isKnown = open.length > 0 && atX === mostAtX && slope >= LEAST_SLOPE;
  const landing = (end: number) => (limits.continuum.next ? x + (end - atX) / slope : end);
  const [first, last] = hullOf(limits, later).map(landing);
  const sure = isFed ? open : later.flatMap((range) => leadingTo(range, 0));
  return { open, sure, lands: isKnown ? [first, last] : hull };
}

const hullOf = ({ continuum }: AxisLimits, ranges: Range[]): Range =>
  ranges.length > 0 ? [ranges[0][0], ranges[ranges.length - 1][1]] : [continuum.to, continuum.from];

function feasibleIn(limits: AxisLimits, n: number, moves: DiscreteMove[], aims: Aims[]): Range[] {
  const { continuum, magnitude } = limits;
  const slack = ROUNDING * magnitude;
  const within = limits.within(n);
  const canReach = (level: number, move: DiscreteMove) => {
    const { sure } = aims[move.regime];
    if (sure.length === 0) return false;
    const window = limits.window(n, move, level);
    const [low, high] = [Math.max(window[0], within[0]), Math.min(window[1], within[1])];
    if (low > high + slack) return false;
    const levels = limits.accepted(n, move, level, [low, high], sure.flat());
    return sure.some(([from, to]) => {
      const highEnough = levels.filter((x) => x >= from - slack);
      // Where the state decides between two moves, each need only serve its own states.
      return highEnough.length > 0 && (from <= to ? highEnough : levels).some((x) => x <= to + slack);
    });
  };
  const whole: Range = [continuum.from, continuum.to];
  const inside = (level: number) => level >= whole[0] && level <= whole[1];
  const probes = moves.flatMap((move) => {
    const ends = aims[move.regime].sure.flat();
    const origins = ends.flatMap((end) => limits.window(n, move, end).map((reached) => 2 * end - reached));
    const beside = ends.flatMap((end) => [end - BESIDE * magnitude, end, end + BESIDE * magnitude]);
    return [...beside, ...origins, ...limits.jumps(n, move)];
  });
  const holds = (level: number) => moves.some((move) => canReach(level, move));
  return rangesWhere(holds, [...probesOver(whole), ...probes.filter(inside)], magnitude);
}

interface Row {
  ranges: Range[][];
  aims: Aims[];
}

/** The ranges of change that are open, one for each move of the discrete axes, from places all over the axis and the dates. */
export function movesSampled(limits: AxisLimits): Range[][] {
  const { timeline, continuum, moves } = limits;
  const sampled = (count: number) => [...new Set(probesOver([0, count - 1]).map(Math.round))];
  return sampled(timeline.steps).flatMap((n) =>
    probesOver([continuum.from, continuum.to]).flatMap((level) =>
      sampled(moves.length).map((regime) => moves[regime].flatMap((move) => limits.changes(n, move, level))),
    ),
  );
}

function breadthOf(limits: AxisLimits, rows: Row[]): Pick<FeasibleLevels, 'reach' | 'options'> {
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / Math.max(values.length, 1);
  const hulls = rows.flatMap(({ ranges }) => ranges.map((own) => hullOf(limits, own)));
  const width = mean(hulls.map(([low, high]) => high - low).filter((own) => own > 0));
  const open = movesSampled(limits);
  const spans = open.flat().map(([least, most]) => (most - least < width ? (most - least) / width : 1));
  return { reach: mean(spans), options: Math.max(1, mean(open.map(({ length }) => length))) };
}

function tableOf(limits: AxisLimits, rowsByDate: Row[]): FeasibleLevels {
  const rows = new Map([...new Set(rowsByDate)].map((row, i) => [row, i]));
  let [gaps, checksNext] = [0, limits.isFed];
  for (const { ranges, aims } of rows.keys()) {
    gaps = ranges.reduce((most, { length }) => Math.max(most, length - 1), gaps);
    checksNext ||= aims.some(({ sure, open }) => String(sure) !== String(open));
  }
  const nothing = hullOf(limits, []);
  const gap = (ranges: Range[], i: number) => (ranges[i + 1] ? [ranges[i][1], ranges[i + 1][0]] : nothing);
  const entry = (ranges: Range[], { open = [], lands = nothing }: Partial<Aims> = {}) => [
    ...hullOf(limits, ranges),
    ...hullOf(limits, open),
    ...lands,
    ...Array.from({ length: gaps }, (_, i) => [...gap(ranges, i), ...gap(open, i)]).flat(),
  ];
  return {
    rowAt: rowsByDate.map((row) => rows.get(row) as number),
    rows: [...rows.keys()].map(({ ranges, aims }) => ranges.flatMap((own, regime) => entry(own, aims[regime]))),
    gaps,
    checksNext,
    ...breadthOf(limits, rowsByDate),
  };
}

export function feasibleSets(limits: AxisLimits): FeasibleSets {
  const { model, timeline, continuum, moves, a } = limits;
  const whole: Range = [continuum.from, continuum.to];
  const discrete = discretePart(model.axes);
  const entering = new Map(moves.flat().map((move) => [move.regime, move]));
  // A gap is kept as levels after the move, and those are known only where the level alone decides `next`.
  const mostRanges = limits.isFed || continuum.next?.reads('state') ? 1 : MAX_RANGES;
  let isTrimmed = false;
  const trimmed = (ranges: Range[]) => {
    isTrimmed ||= ranges.length > mostRanges;
    const widest = ranges.toSorted((x, y) => y[1] - y[0] - (x[1] - x[0])).slice(0, mostRanges);
    return ranges.filter((range) => widest.includes(range));
  };
  const rowBefore = (n: number, later: Range[][]): Row => {
    const aims = later.map((ranges, regime): Aims => {
      const move = entering.get(regime);
      return move ? aimsAt(limits, n, move, ranges) : { sure: [], open: [], lands: whole };
    });
    // A holder who may stop always has a way out.
    return {
      aims,
      ranges: moves.map((own) => (model.terms.stop ? [whole] : trimmed(feasibleIn(limits, n, own, aims)))),
    };
  };

  const final = model.axes[a].final ?? whole;
  const rows: Row[] = [{ ranges: moves.map((_, regime) => (meetsFinal(discrete, regime) ? [final] : [])), aims: [] }];
  const known = new Map<string, Row>();
  for (let n = timeline.steps - 1; n >= 0; n--) {
    const later = rows[rows.length - 1].ranges;
    const key = `${limits.key(n)} ${later.join(';')}`;
    const row = known.get(key) ?? rowBefore(n, later);
    known.set(key, row);
    rows.push(row);
  }
  rows.reverse();
  return { ranges: rows.map(({ ranges }) => ranges), table: tableOf(limits, rows), isTrimmed };
}
