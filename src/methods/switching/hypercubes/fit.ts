import { EXACT_DEAD_ENDS } from '../../../decide/table/plan.js';
import { regimeCount } from '../../../model/regimes.js';
import { type CellBasis, type FitShape, fitShape } from '../../../regression/cells/basis.js';
import { finishCells } from '../../../regression/cells/fit.js';
import { type GridAxis, gridLayout, slabIndices, unpackGrid } from '../../../regression/cells/grid.js';
import { PARTITIONS } from '../../../regression/cells/index.js';
import { overflow } from '../../../simulate/fault.js';
import type { Stages } from '../../../stage/stage.js';
import type { Fit } from '../../method.js';
import { backwardInduction } from '../fit.js';
import type { HypercubeJob } from './plan.js';

const PILOT_SHARE = 0.05;

/**
 * The cells, grouped by the values of the factors that take only a few. A dead end holds throughout its group: along a
 * continuous factor, points cannot tell where it ends, and a policy that guessed would sometimes be stuck.
 */
function groupsOf(basis: CellBasis, { cells }: FitShape, grid: GridAxis[]): number[][] {
  const discrete = grid.map(({ slabs }) => slabs.every(({ low, high }) => low === high));
  const groups = new Map<string, number[]>();
  for (let cell = 0; cell < cells; cell++) {
    const indices = slabIndices(basis, cell);
    if (indices.some((index, a) => index >= grid[a].slabs.length)) continue;
    const key = indices.filter((_, a) => discrete[a]).join();
    groups.set(key, [...(groups.get(key) ?? []), cell]);
  }
  return [...groups.values()];
}

/** Clears the fits that are dead ends. Returns the places of their constants, and whether any was so only by its group. */
function clearDeadEnds(shape: FitShape, groups: number[][], coefficients: Float64Array) {
  const { targets, functions, paddedTargets, coefficientsPerCell } = shape;
  const constants: number[] = [];
  let partlyRuledOut = false;
  for (const cells of groups) {
    for (let target = 0; target < targets; target++) {
      const places = cells.map((cell) => cell * coefficientsPerCell + target);
      const dead = places.filter((at) => coefficients[at] === -Infinity).length;
      if (dead === 0) continue;
      partlyRuledOut ||= dead < places.length;
      for (const at of places) {
        constants.push(at);
        for (let i = 0; i < functions; i++) coefficients[at + i * paddedTargets] = 0;
      }
    }
  }
  return { constants, partlyRuledOut };
}

export function* fitOnHypercubes(job: HypercubeJob): Stages<Fit> {
  const { model, plan, timeline } = job;
  const { basis, tasks } = plan;
  const shape = fitShape(basis, regimeCount(model.axes));
  const doneFrom = (step: number) => 1 - ((1 - PILOT_SHARE) * step) / timeline.steps;
  const pilot = yield { kind: 'pilot', tasks: 1, phase: 'backward', progress: [0, PILOT_SHARE] };
  const grids = pilot.list.slice(0, timeline.steps * gridLayout(basis).length);
  const rangeAt = (step: number) => pilot.list.subarray(grids.length + 2 * model.factors.length * step);

  const fit = yield* backwardInduction(job, { [PARTITIONS]: grids }, function* (step, broadcast) {
    const progress: [number, number] = [doneFrom(step + 1), doneFrom(step)];
    const { list } = yield { kind: 'regress', args: step, tasks, broadcast, phase: 'backward', step, progress };
    const groups = model.allowed?.reads('state') ? groupsOf(basis, shape, unpackGrid(basis, grids, step)) : [];
    const { constants, partlyRuledOut } = clearDeadEnds(shape, groups, list);
    if (!finishCells(shape, list)) throw overflow(step);
    for (const at of constants) list[at] = -Infinity;
    return { coefficients: list, max: rangeAt(step).subarray(0, 2 * model.factors.length), partlyRuledOut };
  });
  if (model.allowed?.reads('state') && !fit.warnings?.length) fit.policy[EXACT_DEAD_ENDS] = Float64Array.of(1);
  return fit;
}
