/** The scheme as (3.2) prints it: weights that sum to one only on average. */

import { objectiveSign } from '../../../model/model.js';
import type { Stage, Stages } from '../../../stage/stage.js';
import { warnIf } from '../../../warnings.js';
import type { Fit } from '../../method.js';
import { type PrintedJob, taskCount } from '../scheme.js';

/** The error that the weights may add to the value, as a share of it, without a warning. */
const TOLERATED_ERROR = 0.01;

export function* fitPrinted(job: PrintedJob): Stages<Fit> {
  const { paths } = job.plan;
  const { steps } = job.timeline;
  // [date - 1][path], signed so that more is better.
  const pathValues = new Float64Array(steps * paths);
  let [starved, misses] = [0, 0];
  let values: Float64Array = new Float64Array(0);
  for (let step = steps; step >= 0; step--) {
    const count = step === 0 ? 1 : paths;
    const progress: Stage['progress'] = [(steps - step) / (steps + 1), (steps - step + 1) / (steps + 1)];
    const stage = { kind: 'kernelPrinted', args: step, tasks: taskCount(job, count), broadcast: { values } };
    const { list, sum } = yield { ...stage, phase: 'backward', step, progress };
    values = list;
    if (step > 0) pathValues.set(list, (step - 1) * paths);
    starved += sum[0];
    misses += sum[1] / count;
  }

  const warnings = [
    ...warnIf(
      misses > TOLERATED_ERROR,
      `The printed weights miss a sum of 1 by ${(misses / steps).toPrecision(2)} a step, and the value errs in proportion`,
      'Use solver.estimator: normalised, or solver.method: regress-later.',
    ),
    ...warnIf(
      starved > 0,
      `${starved} points have next to no paths where their step lands, and are valued near zero`,
      'Raise solver.radius, solver.bandwidth or solver.paths.',
    ),
  ];
  const diagnostics = { 'mean error in the sum of weights': misses / steps, 'points starved of weight': starved };
  return { value: objectiveSign(job.model) * values[0], policy: { pathValues }, diagnostics, warnings };
}
