import type { Model } from '../model/model.js';
import type { PathTile } from '../simulate/path-tile.js';
import type { Decider } from '../simulate/simulator.js';
import { allocateDecisionTile, type DecisionTile } from '../stage/policy.js';

/**
 * For a tile of paths and their twins: `policy` decides on the paths, and `guide` supplies the values from which the
 * control variate is made. The twins need no decisions of their own, since they rejoin their paths at once.
 */
export function guided(
  model: Model,
  tile: PathTile,
  guide: Decider,
  makePolicy: (paths: DecisionTile) => Decider,
): Decider {
  const { factors, axes } = model;
  const { workspace, half, decision } = tile;
  const paths = allocateDecisionTile(workspace, model, half);
  const policy = makePolicy(paths);
  const pairs = (part: Exclude<keyof DecisionTile, 'size'>, count: number) =>
    Array.from({ length: count }, (_, i) => ({
      inTile: tile.column(decision[part], i).subarray(0, half),
      own: workspace.doubles(paths[part] + 8 * i * half, half),
    }));
  const inputs = [...pairs('state', factors.length), ...pairs('regime', axes.length)];
  const outputs = [...pairs('nextRegime', axes.length), ...pairs('stop', 1)];
  const [values, ownValues] = [tile.column(decision.value), workspace.doubles(paths.value, half)];
  return {
    decide(step) {
      for (const { inTile, own } of inputs) own.set(inTile);
      policy.decide(step);
      guide.decide(step);
      for (const { inTile, own } of outputs) inTile.set(own);
      // Only the policy can be stuck. Where the guide alone sees a dead end, any finite value keeps the mean at zero.
      for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) values[i] = 0;
      for (let i = 0; i < half; i++) if (!Number.isFinite(ownValues[i])) values[i] = ownValues[i];
    },
  };
}
