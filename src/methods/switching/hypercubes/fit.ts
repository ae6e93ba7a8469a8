import { EXACT_DEAD_ENDS } from '../../../decide/table/plan.js';
import { regimeCount } from '../../../model/regimes.js';
import { fitShape } from '../../../regression/cells/basis.js';
import { PARTITIONS } from '../../../regression/cells/index.js';
import type { Stages } from '../../../stage/stage.js';
import { shared } from '../../../stage/transfer.js';
import type { Fit } from '../../method.js';
import { backwardInduction } from '../fit.js';
import { finishDate } from './finish.js';
import { joinSurveys, surveyCount } from './place-grids.js';
import type { HypercubeJob } from './plan.js';

const PILOT_SHARE = 0.05;

export function* fitOnHypercubes(job: HypercubeJob): Stages<Fit> {
  const { model, plan, timeline } = job;
  const { basis, tasks, datesPerArray: dates = 1 } = plan;
  const doneFrom = (step: number) => 1 - ((1 - PILOT_SHARE) * Math.min(step, timeline.steps)) / timeline.steps;
  const rows = plan.rounded && { rowLength: fitShape(basis, regimeCount(model.axes)).paddedTargets };
  const pilot = yield { kind: 'pilot', tasks: surveyCount(job), phase: 'backward', progress: [0, PILOT_SHARE] };
  const { grids, ranges } = joinSurveys(job, pilot.list);

  const fit = yield* backwardInduction(job, { [PARTITIONS]: grids }, function* (step, broadcast) {
    const progress: [number, number] = [doneFrom(step + dates), doneFrom(step)];
    const stage = { args: step, tasks, broadcast, phase: 'backward', step, progress, ...rows } as const;
    const max = ranges.subarray(2 * model.factors.length * step, 2 * model.factors.length * (step + dates));
    if (dates === 1) {
      const { list } = yield { kind: 'regress', ...stage };
      return { coefficients: list, max, partlyRuledOut: finishDate(job, grids, step, list) };
    }
    const run = yield { kind: 'regressRun', ...stage };
    return { coefficients: shared(run.list), max, partlyRuledOut: run.max[0] >= 0, ruledOutAt: run.max[0] };
  });
  // Written either way, so that a finer fit replaces a coarser one's broadcast.
  if (model.allowed?.reads('state')) fit.policy[EXACT_DEAD_ENDS] = Float64Array.of(Number(!fit.warnings?.length));
  return { ...fit, ...rows };
}
