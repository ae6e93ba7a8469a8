import type { Workspace } from '../../compile/workspace.js';
import { Surface, unpackRegressors } from '../../regression/neighbours/surface.js';
import type { Job } from '../../stage/job.js';
import { type DecisionTile, type Policy, tileColumns } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { Hamiltonian } from './hamiltonian.js';

/** A state on the edge of the range, but for rounding, is inside. */
const EDGE_SLACK = 1e-9;

export function policy(
  { model }: Job,
  fitted: Readonly<Arrays>,
  workspace: Workspace,
  tile: DecisionTile,
): Policy & Pick<Hamiltonian, 'rateOfGain'> {
  const { axes } = unpackRegressors(fitted);
  const { size } = tile;
  const surface = Surface.stored(workspace, fitted);
  const hamiltonian = new Hamiltonian(workspace, model, size);
  const { state: states, control, value: values, stop } = tileColumns(workspace, model, tile);
  const [state, z] = [new Float64Array(axes.length), new Float64Array(axes.length)];
  return {
    decide() {
      for (let row = 0; row < size; row++) {
        for (let i = 0; i < axes.length; i++) state[i] = states[i][row];
        hamiltonian.locate(row, axes, state, z);
        const jet = surface.at(z);
        hamiltonian.load(row, jet);
        values[row] = jet.value;
      }
      hamiltonian.improve();
      for (const [c, column] of hamiltonian.control.entries()) control[c].set(column);
      for (let row = 0; row < size; row++) if (Number.isNaN(hamiltonian.peak[row])) values[row] = Number.NaN;
      stop.fill(0);
    },
    rateOfGain: (row) => hamiltonian.rateOfGain(row),
    coverage(_, at) {
      const covers = axes.every(({ low, high }, i) => Math.max(low - at[i], at[i] - high) <= EDGE_SLACK * (high - low));
      return covers ? 'inside' : 'outside';
    },
  };
}
