import { coefficientsName, RANGES, type TableJob } from '../../decide/table/plan.js';
import { SwitchyardError } from '../../errors.js';
import { finishCells, hasPartialDeadEnd, solveCells } from '../../regression/cells/fit.js';
import { PARTITIONS } from '../../regression/cells/index.js';
import { overflow } from '../../simulate/fault.js';
import type { Arrays, Stages } from '../../stage/stage.js';
import { ruledOutWarning } from '../dead-ends.js';
import type { Fit } from '../method.js';
import { blockCount } from './blocks.js';
import { cellTaskCount } from './paths/cell-tasks.js';
import { type SwitchingJob, shapeOf } from './paths/plan.js';
import { reachesOnPaths, roundCoefficients } from './rounding.js';

const PILOT_SHARE = 0.02;

/** The regression of one date, or of a run that shares an array. `max` is the range of the state, as [factor][highest, -lowest]. */
interface DateFit {
  coefficients: Float64Array;
  max: Float64Array;
  partlyRuledOut: boolean;
  /** Which date that was, in a run of them. */
  ruledOutAt?: number;
}

/**
 * At each date, from the last, regresses what follows on the state, in every regime at once. `fitDate` must broadcast
 * what it is given: `opening` at first, and then the coefficients of the date after.
 */
export function* backwardInduction(
  { model, plan: { datesPerArray = 1 }, timeline: { steps } }: TableJob,
  opening: Arrays,
  fitDate: (step: number, broadcast: Arrays) => Stages<DateFit>,
): Stages<Fit> {
  const ranges = new Float64Array(steps * 2 * model.factors.length);
  const policy: Arrays = { ...opening, [RANGES]: ranges };
  let broadcast = opening;
  let ruledOutAt: number | undefined;
  for (let step = steps - 1 - ((steps - 1) % datesPerArray); step >= 0; step -= datesPerArray) {
    const { coefficients, max, partlyRuledOut, ruledOutAt: date = step } = yield* fitDate(step, broadcast);
    if (partlyRuledOut) ruledOutAt = date;
    ranges.set(max, step * 2 * model.factors.length);
    broadcast = { [coefficientsName(step)]: coefficients };
    Object.assign(policy, broadcast);
  }

  const first = yield { kind: 'firstDecision', tasks: 1, broadcast, phase: 'backward', step: 0, progress: [1, 1] };
  const [value] = first.list;
  if (!Number.isFinite(value)) {
    const cause =
      'every policy risks a dead end: on some path, no sequence of allowed moves leads from the initial regime to the horizon';
    throw new SwitchyardError('numerical', `${cause}. Loosen "allowed" or "final", or let the axes stay put.`);
  }
  return { value, policy, warnings: ruledOutWarning(ruledOutAt) };
}

export function* fitOnCells(job: SwitchingJob): Stages<Fit> {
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
    const partlyRuledOut = Boolean(model.allowed?.reads('state')) && hasPartialDeadEnd(shape, coefficients);
    if (!finishCells(shape, coefficients)) throw overflow(step);
    if (plan.rounded) roundCoefficients(shape, coefficients, (cell) => reachesOnPaths(shape, sum, cell));
    return { coefficients, max, partlyRuledOut };
  });
  return { ...fit, ...rows };
}
