/**
 * On a continuous axis the holder with foresight is solved on a grid, and interpolation may sell that holder short. So
 * each path is solved again at half the spacing, under the same charges, and what that gains is counted three times.
 * That covers all that finer grids would add, so long as each halving takes off a third of the error. It usually takes
 * off three quarters.
 */
import { compileKernel } from '../../compile/kernel.js';
import { LANES, sumVecs } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { finerSize } from '../../decide/levels/plan.js';
import { finiteGuard } from '../../decide/table/diagnose.js';
import type { TableJob } from '../../decide/table/plan.js';
import { compileBestDecisions } from '../../decide/table/table-kernels.js';
import { compileTerminal } from '../../decide/table/value-kernels.js';
import type { Axis } from '../../model/model.js';
import { gridIndices, hasContinuous, initialRegime, regimeCount, regimeOf, withSizes } from '../../model/regimes.js';
import { targetsAt } from '../../regression/basis.js';

export interface FinerGrid {
  /** A table on the job's own grid, to which each date's charge is added. */
  charge: number;
  start(state: number): void;
  /** Takes the charge, and leaves its table empty. */
  stepBack(state: number, k: number): void;
  /** What to add to a path's value on the job's own grid. */
  allowance(path: number, onOwnGrid: number): number;
}

/** Compiles `(coarse, fine)`, which adds to each point of the fine table the mean of the coarse points around it. */
function compileSpread(workspace: Workspace, coarse: Axis[], fine: Axis[], tileSize: number) {
  const around = (point: number) =>
    gridIndices(fine, point)
      .reduce<number[][]>(
        (corners, index, a) => {
          const sides = fine[a].continuous ? [Math.floor(index / 2), Math.ceil(index / 2)] : [index];
          return corners.flatMap((corner) => sides.map((side) => [...corner, side]));
        },
        [[]],
      )
      .map((corner) => regimeOf(coarse, corner));
  const corners = around(0).length;
  const table = workspace.putInts(Array.from({ length: regimeCount(fine) }, (_, point) => around(point)).flat());
  return compileKernel(workspace, 'spreadCharge', { from: 'int', to: 'int' }, (kernel, { from, to }) => {
    kernel.loop(0, tileSize, LANES, (path) => {
      kernel.loop(0, regimeCount(fine), 1, (point) => {
        const charges = Array.from({ length: corners }, (_, i) =>
          kernel.load(
            targetsAt(kernel, from, regimeCount(coarse), path),
            kernel.loadInt(table, point.mul(corners).add(i)).mul(LANES),
          ),
        );
        kernel.addTo(
          targetsAt(kernel, to, regimeCount(fine), path),
          point.mul(LANES),
          sumVecs(charges).mul(1 / corners),
        );
      });
    });
  });
}

export function finerGrid(job: TableJob, workspace: Workspace): FinerGrid | undefined {
  if (!hasContinuous(job.model.axes)) return undefined;
  const { tileSize } = job.plan;
  const fine = { ...job, model: withSizes(job.model, finerSize) };
  const [targets, initial] = [regimeCount(fine.model.axes), initialRegime(fine.model.axes)];
  const chargeDoubles = regimeCount(job.model.axes) * tileSize;
  const [charge, values] = [workspace.allocate(chargeDoubles), workspace.allocate(targets * tileSize)];
  const [terminal, decide] = [compileTerminal(fine, workspace), compileBestDecisions(fine, workspace)];
  const spread = compileSpread(workspace, job.model.axes, fine.model.axes, tileSize);
  const guard = finiteGuard(job, workspace, tileSize);
  return {
    charge,
    start(state) {
      const k = job.timeline.steps * job.timeline.substeps;
      guard(terminal(state, values, k), 'terminal', state, k);
    },
    stepBack(state, k) {
      spread(charge, values);
      workspace.doubles(charge, chargeDoubles).fill(0);
      guard(decide(state, values, k), 'decision', state, k);
    },
    allowance(path, onOwnGrid) {
      const lane = path % LANES;
      const gain = workspace.everything[values / 8 + (path - lane) * targets + initial * LANES + lane] - onOwnGrid;
      return Number.isFinite(gain) ? gain + 2 * Math.max(gain, 0) : 0;
    },
  };
}
