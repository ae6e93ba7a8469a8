import { STEP_SLACK, type Table } from '../formula/scalar-functions.js';
import type { Kernel } from './kernel.js';
import type { Vec } from './values.js';
import type { Workspace } from './workspace.js';

interface Placed {
  /** Padded to a power of two with NaN, which no key reaches. */
  xs: number;
  paddedLength: number;
  ys: number;
  slopes: number;
}

const placements = new WeakMap<Workspace, Map<Table, Placed>>();

function place(workspace: Workspace, table: Table): Placed {
  const known = placements.get(workspace) ?? new Map<Table, Placed>();
  placements.set(workspace, known);
  const { xs, ys } = table;
  const paddedLength = 2 ** Math.ceil(Math.log2(xs.length));
  const placed = known.get(table) ?? {
    xs: workspace.putDoubles(Array.from({ length: paddedLength }, (_, i) => xs[i] ?? Number.NaN)),
    paddedLength,
    ys: workspace.putDoubles(ys),
    slopes: workspace.putDoubles(xs.map((x, i) => (i + 1 < xs.length ? (ys[i + 1] - ys[i]) / (xs[i + 1] - x) : 0))),
  };
  known.set(table, placed);
  return placed;
}

/** A table this short is written into the code, which is quicker than any read for each lane. */
const MAX_POINTS_WRITTEN = 5;

/** Reads a column of a table at the last point that is not above `key`. */
function pointBelow(kernel: Kernel, table: Table, key: Vec): (column: 'xs' | 'ys' | 'slopes') => Vec {
  const placed = place(kernel.workspace, table);
  if (table.xs.length <= MAX_POINTS_WRITTEN)
    return (column) => {
      const [first, ...rest] = kernel.workspace.doubles(placed[column], table.xs.length);
      return rest.reduce((below, value, i) => key.ge(table.xs[i + 1]).select(value, below), kernel.vec(first));
    };
  // A binary search without branches.
  const read = (address: number, position: Vec) => kernel.gather(address, position.toInts(), true);
  let at = kernel.vec(0);
  for (let jump = placed.paddedLength / 2; jump >= 1; jump /= 2) {
    at = at.add(
      read(placed.xs + 8 * jump, at)
        .le(key)
        .keep(jump),
    );
  }
  return (column) => read(placed[column], at);
}

/** A NaN in `x` is the caller's to keep. */
export function lookUpTable(kernel: Kernel, table: Table, x: Vec): Vec {
  const key = table.interpolation === 'step' ? x.add(x.abs().min(1e300).mul(STEP_SLACK)) : x;
  const read = pointBelow(kernel, table, key);
  const [y, start] = [read('ys'), read('xs')];
  if (table.interpolation === 'step') return y;
  if (table.interpolation === 'index') return start.ne(x).spoil(y);
  const inside = x.max(table.xs[0]).min(table.xs[table.xs.length - 1]);
  return y.add(inside.sub(start).mul(read('slopes')));
}
