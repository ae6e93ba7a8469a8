/** Kernel-side helpers for tiles laid out as [column][path]. */

import type { Kernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import { EACH_LANE, type Int, type IntLike, sumVecs, type Vec, type VecLike } from '../compile/values.js';
import type { Workspace } from '../compile/workspace.js';
import type { Bindings } from '../formula/graph.js';
import { placedControls } from '../model/controls.js';
import type { Axis, Dated, Model, Timeline } from '../model/model.js';
import { regimeStrides } from '../model/regimes.js';
import type { DecisionTile } from '../stage/policy.js';

export function loadColumns(kernel: Kernel, base: IntLike, count: number, tileSize: number, path: IntLike): Vec[] {
  return Array.from({ length: count }, (_, column) => kernel.load(base, kernel.int(path).add(column * tileSize)));
}

export function storeColumns(
  kernel: Kernel,
  base: IntLike,
  values: readonly VecLike[],
  tileSize: number,
  path: IntLike,
) {
  for (const [column, value] of values.entries()) kernel.store(base, kernel.int(path).add(column * tileSize), value);
}

/** `count` columns of `size` doubles, as seen from inside and outside a kernel. Without an `address` they are new. */
export class Columns {
  readonly each: Float64Array[];
  /** [column][path]. */
  readonly all: Float64Array;

  constructor(
    workspace: Workspace,
    count: number,
    private readonly size: number,
    readonly address = workspace.allocate(count * size),
  ) {
    this.each = workspace.columns(address, count, size);
    this.all = workspace.doubles(address, count * size);
  }

  row(path: number): number[] {
    return this.each.map((column) => column[path]);
  }

  load(kernel: Kernel, path: IntLike): Vec[] {
    return loadColumns(kernel, this.address, this.each.length, this.size, path);
  }

  store(kernel: Kernel, path: IntLike, values: readonly VecLike[]): void {
    storeColumns(kernel, this.address, values, this.size, path);
  }
}

/** The inputs `t`, `n` and `k` at simulation step `k`. They round as `timeAt` does. */
export function clockInputs({ substeps, step }: Timeline, k: Vec): { t: Vec[]; n: Vec[]; k: Vec[] } {
  const decisions = substeps === 1 ? k : k.div(substeps);
  return { t: [decisions.mul(step)], n: [substeps === 1 ? k : decisions.floor()], k: [k] };
}

const unscaled = (axis: Axis, whole: Vec) => (axis.scale === 1 ? whole : whole.div(axis.scale));

/** The vector form of `levelAt`. */
export const levelVec = (axis: Axis, index: Vec) => unscaled(axis, index.mul(axis.stride).add(axis.origin));

/** Of every axis. A continuous one holds its level in place of an index. */
export const levelsAt = (axes: readonly Axis[], indices: readonly Vec[]) =>
  axes.map((axis, a) => (axis.continuous ? indices[a] : levelVec(axis, indices[a])));

/** The vector form of `changeBy`. */
export const changeVec = (axis: Axis, gridSteps: Vec) => unscaled(axis, gridSteps.mul(axis.stride));

/** The number of each lane's regime, from its grid indices. */
export function regimeNumbers(kernel: Kernel, axes: readonly Axis[], indices: readonly Vec[]): Int[] {
  if (axes.length === 0) return EACH_LANE.map(() => kernel.int(0));
  const strides = regimeStrides(axes);
  return sumVecs(indices.map((index, a) => index.mul(strides[a]))).toInts();
}

/** What formulas read at a tile's points in simulation step `k`, and the points' grid indices. */
export function loadPoints(
  kernel: Kernel,
  { model: { factors, axes }, timeline }: Dated,
  tile: Pick<DecisionTile, 'size' | 'state' | 'regime'>,
  k: Vec,
  path: IntLike,
) {
  const state = loadColumns(kernel, tile.state, factors.length, tile.size, path);
  const indices = loadColumns(kernel, tile.regime, axes.length, tile.size, path);
  const level = axes.map((axis, a) => levelVec(axis, indices[a]));
  return { here: { ...clockInputs(timeline, k), state, level }, indices };
}

/** The controls under these settings, at a point that `here` gives the state and the clock of. */
export const placeControls = (kernel: Kernel, model: Model, here: Bindings<VecLike>, settings: VecLike[]): Vec[] =>
  lower(kernel, placedControls(model), { ...here, control: settings });
