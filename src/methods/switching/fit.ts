import { coefficientsName, RANGES } from '../../decide/table/plan.js';
import { SwitchyardError } from '../../errors.js';
import { finishCells, hasPartialDeadEnd, solveCells } from '../../regression/cells/fit.js';
import { PARTITIONS } from '../../regression/cells/index.js';
import { overflow } from '../../simulate/fault.js';
import type { Arrays, Stages } from '../../stage/stage.js';
import type { Fit } from '../method.js';
import { blockCount } from './blocks.js';
import { cellTaskCount } from './cell-tasks.js';
import { type SwitchingJob, shapeOf } from './plan.js';

const PILOT_SHARE = 0.02;

const ruledOutWarning = (step: number) => ({
  cause: `At step ${step} a regime leads to a dead end from some states, and the policy avoids it in all`,
  remedy: 'If other states are safe, the value is too low: turn that condition of "allowed" into a penalty.',
});

/** Backward induction: at each date, from the last, regress what follows on the state, in every regime at once. */
export function* fitSwitching(job: SwitchingJob): Stages<Fit> {
  const { model, plan } = job;
  const { steps } = job.timeline;
  const shape = shapeOf(job);
  const doneFrom = (step: number) => 1 - ((1 - PILOT_SHARE) * step) / steps;

  const pilot = yield { kind: 'pilot', tasks: 1, phase: 'backward', progress: [0, PILOT_SHARE] };
  let broadcast: Arrays = { [PARTITIONS]: pilot.list };
  const ranges = new Float64Array(steps * 2 * model.factors.length);
  const policy: Arrays = { ...broadcast, [RANGES]: ranges };

  let ruledOutAt: number | undefined;
  for (let step = steps - 1; step >= 0; step--) {
    const { sum, list, max } = yield {
      kind: 'regress',
      args: step,
      tasks: plan.split === 'blocks' ? blockCount(plan) : cellTaskCount(plan),
      broadcast,
      // Under the `cells` split every thread holds every path, so any may take any task.
      affinity: plan.split === 'blocks' ? 'training' : undefined,
      phase: 'backward',
      step,
      progress: [doneFrom(step + 1), doneFrom(step)],
    };
    const coefficients = plan.split === 'blocks' ? solveCells(shape, sum) : list;
    if (model.allowed?.reads('state') && hasPartialDeadEnd(shape, coefficients)) ruledOutAt = step;
    if (!finishCells(shape, coefficients)) throw overflow(step);
    ranges.set(max, step * max.length);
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
  return { value, policy, warnings: ruledOutAt === undefined ? [] : [ruledOutWarning(ruledOutAt)] };
}
