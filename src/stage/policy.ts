import type { Workspace } from '../compile/workspace.js';
import type { Model } from '../model/model.js';

/**
 * A tile of points at which to decide, as addresses in a workspace. Each is a run of columns of `size` doubles, where
 * `size` is a multiple of `LANES`, and of 16 for a `Policy`. Every row holds a valid point, so a policy always decides
 * the whole tile.
 */
export interface DecisionTile {
  size: number;
  /** In: [factor][point]. */
  state: number;
  /** In: [axis][point], grid indices before the move. */
  regime: number;
  /** Out: [axis][point], grid indices after the move. */
  nextRegime: number;
  /** Out: 1 where the holder stops, else 0. */
  stop: number;
  /** Out: [control][point]. */
  control: number;
  /** Out: the fitted value before deciding, in money of that step and with the model's own sign. Infinite at a dead end. */
  value: number;
}

/** A fitted policy, compiled for one tile. Policy simulation, `query` and the report all decide through it. */
export interface Policy {
  /** Fills every output column of the tile. A stationary policy ignores `step`. */
  decide(step: number): void;
  /** `outside` the region sampled at that step, or `unknown` where the method can say nothing at all. */
  coverage(step: number, state: ArrayLike<number>): 'inside' | 'outside' | 'unknown';
}

type Parts = Record<'factors' | 'axes' | 'controls', unknown[]>;

export function allocateDecisionTile(workspace: Workspace, model: Parts, size: number): DecisionTile {
  const columns = (count: number) => workspace.allocate(count * size);
  return {
    size,
    state: columns(model.factors.length),
    regime: columns(model.axes.length),
    nextRegime: columns(model.axes.length),
    stop: columns(1),
    control: columns(model.controls.length),
    value: columns(1),
  };
}

/** A tile's columns, as seen from outside a kernel. */
export function tileColumns(workspace: Workspace, { factors, axes, controls }: Parts, tile: DecisionTile) {
  const columns = (base: number, items: unknown[]) => workspace.columns(base, items.length, tile.size);
  return {
    state: columns(tile.state, factors),
    regime: columns(tile.regime, axes),
    nextRegime: columns(tile.nextRegime, axes),
    control: columns(tile.control, controls),
    stop: workspace.doubles(tile.stop, tile.size),
    value: workspace.doubles(tile.value, tile.size),
  };
}

/** Puts every point of a tile in the initial state and regime. */
export function placeAtStart(workspace: Workspace, model: Model, tile: DecisionTile): void {
  const { state, regime } = tileColumns(workspace, model, tile);
  for (const [i, { initial }] of model.factors.entries()) state[i].fill(initial);
  for (const [a, { initial }] of model.axes.entries()) regime[a].fill(initial);
}
