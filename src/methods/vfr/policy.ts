import type { Workspace } from '../../compile/workspace.js';
import { Hamiltonian } from '../../decide/controls/hamiltonian.js';
import { Fits } from '../../regression/fits.js';
import { unpackRegressors } from '../../regression/neighbours/surface.js';
import type { Job } from '../../stage/job.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';

/** A state on the edge of the range, but for rounding, is inside. */
const EDGE_SLACK = 1e-9;

export function policy(
  { model }: Job,
  fitted: Readonly<Arrays>,
  workspace: Workspace,
  tile: DecisionTile,
): Policy & Pick<Hamiltonian, 'rateOfGain'> {
  const { axes } = unpackRegressors(fitted);
  const { basis, located, improve, rateOfGain } = new Hamiltonian(workspace, model, tile);
  const { locate } = new Fits(basis, workspace, 0, fitted);
  return {
    decide(step) {
      locate(step, tile.state, located.byteOffset, () => 0);
      improve();
      workspace.doubles(tile.stop, tile.size).fill(0);
    },
    rateOfGain,
    coverage(_, at) {
      const covers = axes.every(({ low, high }, i) => Math.max(low - at[i], at[i] - high) <= EDGE_SLACK * (high - low));
      return covers ? 'inside' : 'outside';
    },
  };
}
