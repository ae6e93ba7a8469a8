/** The grids of levels, inside a kernel. Each date and regime has its own, which spans what is feasible there. */
import type { Kernel } from '../../compile/kernel.js';
import type { Mask, Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Axis, FeasibleLevels } from '../../model/model.js';
import { discretePart, regimeStrides } from '../../model/regimes.js';
import { levelVec } from '../../simulate/columns.js';
import { ENTRY, entryLength } from './feasible.js';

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

const placements = new WeakMap<Workspace, Map<FeasibleLevels, { starts: number; rows: number }>>();

function place(workspace: Workspace, table: FeasibleLevels) {
  const known = placements.get(workspace) ?? new Map<FeasibleLevels, { starts: number; rows: number }>();
  placements.set(workspace, known);
  const placed = known.get(table) ?? {
    starts: workspace.putDoubles(table.rowAt.map((row) => row * table.rows[0].length)),
    rows: workspace.putDoubles(table.rows.flat()),
  };
  known.set(table, placed);
  return placed;
}

export const levelsAt = (axes: readonly Axis[], indices: Vec[]) =>
  axes.map((axis, a) => (axis.continuous ? indices[a] : levelVec(axis, indices[a])));

/** The part of a regime's number that its discrete axes make. */
function discreteOffset(kernel: Kernel, axes: readonly Axis[], indices: Vec[]): Vec {
  const strides = regimeStrides(axes);
  return axes.reduce((sum, axis, a) => (axis.continuous ? sum : sum.add(indices[a].mul(strides[a]))), kernel.vec(0));
}

export function spanAt({ kernel, axes, isShared }: Grids, a: number, date: Vec, indices: Vec[]): Span {
  const table = axes[a].continuous?.feasible as FeasibleLevels;
  const { starts, rows } = place(kernel.workspace, table);
  const regime = discreteOffset(kernel, discretePart(axes), indices);
  const at = kernel
    .gather(starts, date.toInts(), true)
    .add(regime.mul(entryLength(table)))
    .toInts();
  const read = (field: number) => {
    const value = kernel.gather(rows + 8 * field, at, true);
    return isShared || axes.every(({ continuous }) => continuous) ? value.lane(0) : value;
  };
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

/** The point of a date's grid with this number among the fitted targets. In a regime that is not `live`, no level is feasible. */
export function gridPoint(grids: Grids, date: Vec, target: Vec): Origin & { live: Mask } {
  const { axes } = grids;
  const points = regimeStrides(axes).map((stride, a) => {
    const outer = target.div(stride).floor();
    return outer.sub(outer.div(axes[a].size).floor().mul(axes[a].size));
  });
  const [indices, anchors] = [[...points], levelsAt(axes, points)];
  let live = date.eq(date);
  for (const [a, { continuous, size, initial }] of axes.entries()) {
    if (!continuous) continue;
    const { before, gapsBefore } = spanAt(grids, a, date, points);
    const [low, high] = before;
    const spaced = low.add(
      high
        .sub(low)
        .mul(points[a])
        .div(size - 1),
    );
    indices[a] = date.eq(0).select(initial, spaced.min(high));
    anchors[a] = gapsBefore.reduce((level, [from, to]) => {
      const nearest = level.sub(from).lt(to.sub(level)).select(from, to);
      return level.gt(from).and(level.lt(to)).select(nearest, level);
    }, indices[a]);
    live = live.and(low.le(high));
  }
  return { indices, anchors, live };
}

/** A level this near a point, in spacings, reads that point alone: its neighbour may be a dead end. */
const ON_POINT = 1e-7;

/** Interpolates linearly along each continuous axis. Beside a dead end it gives minus infinity or NaN. */
export function interpolate(grids: Grids, date: Vec, indices: Vec[], valueAt: (target: Vec) => Vec): Vec {
  const { kernel, axes } = grids;
  const strides = regimeStrides(axes);
  const along = (a: number, target: Vec): Vec => {
    if (a === axes.length) return valueAt(target);
    if (!axes[a].continuous) return along(a + 1, target);
    const last = axes[a].size - 1;
    const [low, high] = spanAt(grids, a, date, indices).before;
    const perLevel = high.gt(low).keep(kernel.vec(last).div(high.sub(low)));
    const position = kernel.vec(0).max(indices[a].sub(low).mul(perLevel)).min(last);
    const points = [position.add(ON_POINT).floor(), position.sub(ON_POINT).ceil()];
    const [below, above] = points.map((point) => along(a + 1, target.add(point.mul(strides[a]))));
    return below.add(above.sub(below).mul(position.sub(points[0])));
  };
  return along(0, discreteOffset(kernel, axes, indices));
}
