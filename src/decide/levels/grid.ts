/** The grids of levels, inside a kernel. Each date and regime has its own, which spans what is feasible there. */

import type { Kernel } from '../../compile/kernel.js';
import type { Mask, Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Axis, FeasibleLevels } from '../../model/model.js';
import { discretePart, regimeCount, regimeStrides } from '../../model/regimes.js';
import { levelsAt } from '../../simulate/columns.js';
import { ENTRY } from './feasible.js';
import { FIELDS, type Stretch, stretchTable } from './stretches.js';

type Ends = [low: Vec, high: Vec];

/** One axis's entry in `FeasibleLevels`. */
export interface Span {
  before: Ends;
  after: Ends;
  lands: Ends;
  gapsBefore: Ends[];
  gapsAfter: Ends[];
}

/** How a kernel reads the grids. With `isShared`, all its lanes are in one regime, which lets it work on one number for all. */
export interface Grids {
  kernel: Kernel;
  axes: readonly Axis[];
  isShared: boolean;
}

/** Where a move starts. */
export interface Origin {
  /** As in a decision tile: the grid index of each discrete axis, and the level of each continuous one. */
  indices: Vec[];
  /**
   * The levels that the limits read. A point of the grid that lies in a gap is never entered, but its neighbours need
   * its value: it makes the moves of the nearest feasible level.
   */
  anchors: Vec[];
}

/** Each date has a row, with an entry for each regime of the discrete axes. */
type Table = Pick<FeasibleLevels, 'rowAt' | 'rows'>;

interface Placed {
  starts: number;
  rows: number;
  entryLength: number;
}

const placements = new WeakMap<Workspace, Map<object, Placed>>();

function placed(workspace: Workspace, key: object, table: () => Table, regimes: number) {
  const known = placements.get(workspace) ?? new Map<object, Placed>();
  placements.set(workspace, known);
  if (!known.has(key)) {
    const { rowAt, rows } = table();
    const starts = workspace.putDoubles(rowAt.map((row) => row * rows[0].length));
    known.set(key, { starts, rows: workspace.putDoubles(rows.flat()), entryLength: rows[0].length / regimes });
  }
  return known.get(key) as Placed;
}

/** The part of a regime's number that its discrete axes make. */
export function discreteOffset(kernel: Kernel, axes: readonly Axis[], indices: Vec[]): Vec {
  const strides = regimeStrides(axes);
  return axes.reduce((sum, axis, a) => (axis.continuous ? sum : sum.add(indices[a].mul(strides[a]))), kernel.vec(0));
}

/** Reads the fields of one entry of a table, which is placed once for each `key`. */
function entryAt({ kernel, axes, isShared }: Grids, key: object, table: () => Table, date: Vec, indices: Vec[]) {
  const discrete = discretePart(axes);
  const { starts, rows, entryLength } = placed(kernel.workspace, key, table, regimeCount(discrete));
  const regime = discreteOffset(kernel, discrete, indices);
  const at = kernel.gather(starts, date.toInts(), true).add(regime.mul(entryLength)).toInts();
  const read = (field: number) => {
    const value = kernel.gather(rows + 8 * field, at, true);
    return isShared || axes.every(({ continuous }) => continuous) ? value.lane(0) : value;
  };
  return { read, entryLength };
}

export function spanAt(grids: Grids, a: number, date: Vec, indices: Vec[]): Span {
  const table = grids.axes[a].continuous?.feasible as FeasibleLevels;
  const { read } = entryAt(grids, table, () => table, date, indices);
  const ends = (field: number): Ends => [read(field), read(field + 1)];
  const gaps = (field: number) => Array.from({ length: table.gaps }, (_, i) => ends(ENTRY.gaps + 4 * i + field));
  return {
    before: ends(ENTRY.before),
    after: ends(ENTRY.after),
    lands: ends(ENTRY.lands),
    gapsBefore: gaps(0),
    gapsAfter: gaps(2),
  };
}

export function stretchesAt(grids: Grids, a: number, date: Vec, indices: Vec[]): Stretch<Vec>[] {
  const axis = grids.axes[a];
  if (!axis.continuous?.pins) return [stretchFrom((field) => grids.kernel.vec([0, 0, 1, 0, axis.size - 1][field]))];
  const { read, entryLength } = entryAt(grids, axis, () => stretchTable(axis), date, indices);
  return Array.from({ length: entryLength / FIELDS.length }, (_, i) =>
    stretchFrom((field) => read(i * FIELDS.length + field)),
  );
}

const stretchFrom = (read: (field: number) => Vec) =>
  Object.fromEntries(FIELDS.map((name, field) => [name, read(field)])) as Record<keyof Stretch, Vec>;

const lastThat = (stretches: Stretch<Vec>[], holds: (stretch: Stretch<Vec>) => Mask) =>
  stretches.reduce((found, next) =>
    stretchFrom((field) => holds(next).select(next[FIELDS[field]], found[FIELDS[field]])),
  );

/** The share of the grid's range at which a point lies. */
export function shareAt(stretches: Stretch<Vec>[], point: Vec): Vec {
  const { low, high, first, last } = lastThat(stretches, ({ first }) => point.ge(first));
  return low.add(high.sub(low).mul(point.sub(first)).div(last.sub(first).max(1))).min(high);
}

/** Where a level lies among the points of a grid between these ends, and the first and last points of its stretch. */
export function locate(kernel: Kernel, stretches: Stretch<Vec>[], [from, to]: Ends, level: Vec) {
  const share = level.sub(from).mul(to.gt(from).keep(kernel.vec(1).div(to.sub(from))));
  const { low, high, first, last } = lastThat(stretches, ({ start }) => share.ge(start));
  const perShare = high.gt(low).keep(last.sub(first).div(high.sub(low)));
  return { position: first.max(first.add(share.sub(low).mul(perShare))).min(last), first, last };
}

/** The point of a date's grid with this number among the fitted targets. In a regime that is not `live`, no level is feasible. */
export function gridPoint(grids: Grids, date: Vec, target: Vec): Origin & { live: Mask } {
  const { axes } = grids;
  const points = regimeStrides(axes).map((stride, a) => {
    const outer = target.div(stride).floor();
    return outer.sub(outer.div(axes[a].size).floor().mul(axes[a].size));
  });
  const [indices, anchors] = [[...points], levelsAt(axes, points)];
  let live = date.eq(date);
  for (const [a, { continuous, initial }] of axes.entries()) {
    if (!continuous) continue;
    const { before, gapsBefore } = spanAt(grids, a, date, points);
    const [low, high] = before;
    const spaced = low.add(high.sub(low).mul(shareAt(stretchesAt(grids, a, date, points), points[a])));
    indices[a] = date.eq(0).select(initial, spaced.min(high));
    anchors[a] = gapsBefore.reduce((level, [from, to]) => {
      const nearest = level.sub(from).lt(to.sub(level)).select(from, to);
      return level.gt(from).and(level.lt(to)).select(nearest, level);
    }, indices[a]);
    live = live.and(low.le(high));
  }
  return { indices, anchors, live };
}
