/**
 * On a continuous axis the holder with foresight is solved on a grid, and interpolation may sell that holder short. So
 * each path is solved again at half the spacing, under the same charges, and what that gains is counted three times.
 * That covers all that finer grids would add, so long as each halving takes off a third of the error. It usually takes
 * off three quarters.
 */
import { compileKernel } from '../../compile/kernel.js';
import { LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { gridPoint } from '../../decide/levels/grid.js';
import { interpolate, meanBend } from '../../decide/levels/interpolate.js';
import { withHalvedGrids } from '../../decide/levels/plan.js';
import { finiteGuard } from '../../decide/table/diagnose.js';
import type { TableJob } from '../../decide/table/plan.js';
import { compileBestDecisions } from '../../decide/table/table-kernels.js';
import { compileTerminal } from '../../decide/table/value-kernels.js';
import type { Axis } from '../../model/model.js';
import { hasContinuous, initialRegime, regimeCount } from '../../model/regimes.js';
import { targetsAt } from '../../regression/basis.js';
import { clockInputs } from '../../simulate/columns.js';

export interface FinerGrid {
  /** A table on the job's own grid, to which each date's charge is added. */
  charge: number;
  start(state: number): void;
  /** Takes the charge, and leaves its table empty. */
  stepBack(state: number, k: number): void;
  /** What to add to a path's value on the job's own grid. */
  allowance(path: number, onOwnGrid: number): number;
}

/** Compiles `(from, to, k)`, which adds a table on the next date's own grid to one on its fine grid. A fair charge stays fair, as this is linear. */
function compileSpread({ model, timeline, plan }: TableJob, workspace: Workspace, fine: Axis[]) {
  const { axes } = model;
  return compileKernel(workspace, 'spreadCharge', { from: 'int', to: 'int', k: 'real' }, (kernel, { from, to, k }) => {
    const date = clockInputs(timeline, k).n[0].add(1);
    kernel.loop(0, regimeCount(fine), 1, (point) => {
      const { indices } = gridPoint({ kernel, axes: fine, isShared: true }, date, point.toVec());
      kernel.loop(0, plan.tileSize, LANES, (path) => {
        const chargeAt = (target: Vec) =>
          kernel.load(targetsAt(kernel, kernel.at(from, target.toInts()[0].mul(LANES)), regimeCount(axes), path));
        const charge = interpolate({ kernel, axes, isShared: true }, date, indices, chargeAt, meanBend);
        kernel.addTo(targetsAt(kernel, to, regimeCount(fine), path), point.mul(LANES), charge);
      });
    });
  });
}

export function finerGrid(job: TableJob, workspace: Workspace): FinerGrid | undefined {
  if (!hasContinuous(job.model.axes)) return undefined;
  const { tileSize } = job.plan;
  const fine = { ...job, model: withHalvedGrids(job.model) };
  const [targets, initial] = [regimeCount(fine.model.axes), initialRegime(fine.model.axes)];
  const chargeDoubles = regimeCount(job.model.axes) * tileSize;
  const [charge, values] = [workspace.allocate(chargeDoubles), workspace.allocate(targets * tileSize)];
  const [terminal, decide] = [compileTerminal(fine, workspace), compileBestDecisions(fine, workspace)];
  const spread = compileSpread(job, workspace, fine.model.axes);
  const guard = finiteGuard(job, workspace, tileSize);
  return {
    charge,
    start(state) {
      const k = job.timeline.steps * job.timeline.substeps;
      guard(terminal(state, values, k), 'terminal', state, k);
    },
    stepBack(state, k) {
      spread(charge, values, k);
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
