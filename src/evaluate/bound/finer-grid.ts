/**
 * On a continuous axis the holder with foresight is solved on a grid, and interpolation may sell that holder short. So
 * each path is solved again at half the spacing, under the same charges, and what that gains is counted three times.
 * That covers all that finer grids would add, so long as each halving takes off a third of the error.
 */

import { compileKernel } from '../../compile/kernel.js';
import { LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { gridPoint } from '../../decide/levels/grid.js';
import { interpolate, meanBend } from '../../decide/levels/interpolate.js';
import { mayRuleOutCells, withHalvedGrids } from '../../decide/levels/plan.js';
import { finiteGuard } from '../../decide/table/diagnose.js';
import type { TableJob } from '../../decide/table/plan.js';
import { compileBestDecisions } from '../../decide/table/table-kernels.js';
import { compileTerminal } from '../../decide/table/value-kernels.js';
import { type Axis, isCertain, type Model } from '../../model/model.js';
import {
  gridIndices,
  hasContinuous,
  initialRegime,
  regimeCount,
  regimeStrides,
  withSizes,
} from '../../model/regimes.js';
import { targetPlace, targetsAt } from '../../regression/basis.js';
import { clockInputs } from '../../simulate/columns.js';
import { indices } from '../../vectors.js';

export interface OtherGrid {
  start(state: number): void;
  stepBack(state: number, k: number): void;
  /** What to add to a path's value on the job's own grid. */
  allowance(path: number, onOwnGrid: number): number;
}

export interface FinerGrid extends OtherGrid {
  /** A table on the job's own grid, to which each date's charge is added. `stepBack` takes it, and leaves it empty. */
  charge: number;
}

/**
 * Compiles `(charge)`. A dead end is charged nothing, but where axes limit each other, fine points among dead ones may be
 * alive, and foresight would gain much there. So the charges of live points are carried on over them in straight lines.
 */
function compileFill({ model: { axes }, plan }: TableJob, workspace: Workspace) {
  const [targets, strides] = [regimeCount(axes), regimeStrides(axes)];
  const points = indices(targets);
  // A point, and the two before it on a line along one axis.
  const triples = axes.flatMap(({ continuous, size }, a) => {
    const indexOf = (point: number) => gridIndices(axes, point)[a];
    const [upwards, downwards] = [
      points.filter((point) => indexOf(point) >= 2),
      points.filter((point) => indexOf(point) < size - 2).reverse(),
    ];
    const from = (step: number) => (point: number) => [point, point - step, point - 2 * step];
    return continuous ? [...upwards.flatMap(from(strides[a])), ...downwards.flatMap(from(-strides[a]))] : [];
  });
  const table = workspace.putInts(triples.map((point) => point * LANES));
  return compileKernel(workspace, 'fillCharge', { charge: 'int' }, (kernel, { charge }) => {
    kernel.loop(0, plan.tileSize, LANES, (path) => {
      const run = targetsAt(kernel, charge, targets, path);
      kernel.loop(0, triples.length, 3, (i) => {
        const places = [0, 1, 2].map((j) => kernel.loadInt(table, i.add(j)));
        const [own, near, far] = places.map((place) => kernel.load(run, place));
        const carried = near.ne(0).and(far.ne(0)).select(near.add(near).sub(far), near);
        kernel.store(run, places[0], own.ne(0).select(own, carried));
      });
    });
  });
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

/** Works back along a tile of paths on the grids of `model`. */
function onGrids(job: TableJob, model: Model, workspace: Workspace) {
  const { tileSize } = job.plan;
  const [targets, initial] = [regimeCount(model.axes), initialRegime(model.axes)];
  const values = workspace.allocate(targets * tileSize);
  const [terminal, decide] = [compileTerminal, compileBestDecisions].map((compile) =>
    compile({ ...job, model }, workspace),
  );
  const guard = finiteGuard(job, workspace, tileSize);
  return {
    values,
    start(state: number) {
      const k = job.timeline.steps * job.timeline.substeps;
      guard(terminal(state, values, k), 'terminal', state, k);
    },
    stepBack: (state: number, k: number) => guard(decide(state, values, k), 'decision', state, k),
    /** How far a path's value lies above another; 0 if either is a dead end. */
    excess(path: number, over: number) {
      const excess = workspace.everything[values / 8 + targetPlace(targets, path, initial)] - over;
      return Number.isFinite(excess) ? excess : 0;
    },
  };
}

/**
 * Where nothing is random, no charge is due and the grid is fine already. What it gains over one of four times the
 * spacing is then counted twice. One halving would show too little, as kinks fall on the points by luck.
 */
export function coarserGrid(job: TableJob, workspace: Workspace): OtherGrid | undefined {
  const { model, timeline } = job;
  if (!hasContinuous(model.axes) || !isCertain(model) || (model.terms.running && timeline.substeps > 1))
    return undefined;
  // A coarser grid tells nothing where it is a dead end, or the same grid.
  if (mayRuleOutCells(model) || model.axes.some(({ continuous, size }) => continuous && size <= 2)) return undefined;
  const grid = onGrids(
    job,
    withSizes(model, (size) => Math.max(2, Math.ceil(size / 4))),
    workspace,
  );
  return { ...grid, allowance: (path, onOwnGrid) => 2 * Math.abs(grid.excess(path, onOwnGrid)) };
}

export function finerGrid(job: TableJob, workspace: Workspace): FinerGrid | undefined {
  if (!hasContinuous(job.model.axes)) return undefined;
  const fine = withHalvedGrids(job.model);
  const grid = onGrids(job, fine, workspace);
  const chargeDoubles = regimeCount(job.model.axes) * job.plan.tileSize;
  const charge = workspace.allocate(chargeDoubles);
  const spread = compileSpread(job, workspace, fine.axes);
  const fill = mayRuleOutCells(job.model) ? compileFill(job, workspace) : undefined;
  return {
    charge,
    start: grid.start,
    stepBack(state, k) {
      fill?.(charge);
      spread(charge, grid.values, k);
      workspace.doubles(charge, chargeDoubles).fill(0);
      grid.stepBack(state, k);
    },
    allowance(path, onOwnGrid) {
      const gain = grid.excess(path, onOwnGrid);
      return gain + 2 * Math.max(gain, 0);
    },
  };
}
