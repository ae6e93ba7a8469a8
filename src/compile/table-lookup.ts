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

/** A binary search without branches. A NaN in `x` is the caller's to keep. */
export function lookUpTable(kernel: Kernel, table: Table, x: Vec): Vec {
  const placed = place(kernel.workspace, table);
  const read = (address: number, position: Vec) => kernel.gather(address, position.toInts(), true);
  const key = table.interpolation === 'step' ? x.add(x.abs().min(1e300).mul(STEP_SLACK)) : x;
  let at = kernel.vec(0);
  for (let jump = placed.paddedLength / 2; jump >= 1; jump /= 2) {
    at = at.add(
      read(placed.xs + 8 * jump, at)
        .le(key)
        .keep(jump),
    );
  }
  const [y, start] = [read(placed.ys, at), read(placed.xs, at)];
  if (table.interpolation === 'step') return y;
  if (table.interpolation === 'index') return start.ne(x).spoil(y);
  const inside = x.max(table.xs[0]).min(table.xs[table.xs.length - 1]);
  return y.add(inside.sub(start).mul(read(placed.slopes, at)));
}
