import type { Model } from '../model/model.js';
import type { PathTile } from '../simulate/path-tile.js';
import type { Deciding } from '../simulate/simulator.js';
import { allocateDecisionTile, type DecisionTile, tileColumns } from '../stage/policy.js';

/**
 * For a tile of paths and their twins: `policy` decides on the paths, and `guide` supplies the values from which the
 * control variate is made. The twins need no decisions of their own, since they rejoin their paths at once.
 */
export function guided(
  model: Model,
  tile: PathTile,
  guide: Deciding,
  makePolicy: (paths: DecisionTile) => Deciding,
): Deciding {
  const { workspace, half, points } = tile;
  const paths = allocateDecisionTile(workspace, model, half);
  const policy = makePolicy(paths);
  const own = tileColumns(workspace, model, paths);
  const inputs = [...points.state, ...points.regime].map((column) => column.subarray(0, half));
  const outputs = [...points.nextRegime, points.stop];
  const ownInputs = [...own.state, ...own.regime];
  const ownOutputs = [...own.nextRegime, own.stop];
  const { value } = points;
  return {
    decide(step) {
      for (const [i, column] of ownInputs.entries()) column.set(inputs[i]);
      policy.decide(step);
      guide.decide(step);
      for (const [i, column] of outputs.entries()) column.set(ownOutputs[i]);
      // Only the policy can be stuck. Where the guide alone sees a dead end, any finite value keeps the mean at zero.
      for (let i = 0; i < value.length; i++) if (!Number.isFinite(value[i])) value[i] = 0;
      for (let i = 0; i < half; i++) if (!Number.isFinite(own.value[i])) value[i] = own.value[i];
    },
  };
}
