/** The paper's own fit: polynomials on cells of equal count, regressed on simulated paths. */

import { finishCells, solveCells } from '../../../regression/cells/fit.js';
import { PARTITIONS } from '../../../regression/cells/index.js';
import { reachesOnPaths, roundCoefficients } from '../../../regression/cells/rounding.js';
import { overflow } from '../../../simulate/fault.js';
import type { Stages } from '../../../stage/stage.js';
import type { Fit } from '../../method.js';
import { backwardInduction } from '../fit.js';
import { cellTaskCount } from './cell-tasks.js';
import { blockCount, type PathsJob, shapeOf } from './plan.js';

const PILOT_SHARE = 0.02;

export function* fitOnPaths(job: PathsJob): Stages<Fit> {
  const { model, plan, timeline } = job;
  const shape = shapeOf(job);
  const doneFrom = (step: number) => 1 - ((1 - PILOT_SHARE) * step) / timeline.steps;
  const rows = plan.rounded && { rowLength: shape.paddedTargets };
  const pilot = yield { kind: 'pilot', tasks: 1, phase: 'backward', progress: [0, PILOT_SHARE] };

  const fit = yield* backwardInduction(job, { [PARTITIONS]: pilot.list }, function* (step, broadcast) {
    const { sum, list, max } = yield {
      kind: 'regress',
      args: step,
      tasks: plan.split === 'blocks' ? blockCount(plan) : cellTaskCount(plan),
      broadcast,
      ...rows,
      // Under the `cells` split every thread holds every path, so any may take any task.
      affinity: plan.split === 'blocks' ? 'training' : undefined,
      phase: 'backward',
      step,
      progress: [doneFrom(step + 1), doneFrom(step)],
    };
    const coefficients = plan.split === 'blocks' ? solveCells(shape, sum) : list;
    const { isSound, isPartial } = finishCells(shape, coefficients);
    if (!isSound) throw overflow(step);
    if (plan.rounded) roundCoefficients(shape, coefficients, (cell) => reachesOnPaths(shape, sum, cell));
    return { coefficients, max, partlyRuledOut: isPartial && Boolean(model.allowed?.reads('state')) };
  });
  return { ...fit, ...rows };
}
