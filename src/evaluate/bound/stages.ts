/** The dual bound, as one stage over blocks of outer paths. */

import type { TableJob } from '../../decide/table/plan.js';
import { SwitchyardError } from '../../errors.js';
import { objectiveSign } from '../../model/model.js';
import type { Job } from '../../stage/job.js';
import type { BoundPlan } from '../../stage/plans.js';
import type { Arrays, Stages, TaskFunctions } from '../../stage/stage.js';
import { Moments } from '../moments.js';
import type { Bound } from '../verdict.js';
import { compileForesight, type Foresight } from './foresight.js';

export function* estimateBound({ model }: Job, { paths, tileSize, tilesPerTask }: BoundPlan): Stages<Bound> {
  const tasks = Math.ceil(paths / (tileSize * tilesPerTask));
  const { list } = yield { kind: 'bound', tasks, phase: 'bound', progress: [0, 1] };
  const [coarse, fine] = Moments.fromList(list, 2);
  const estimate = fine.estimate();
  return {
    // Adding zero keeps a bound of nothing from reading -0.
    estimate: { ...estimate, value: objectiveSign(model) * estimate.value + 0 },
    innerExcess: Math.max(coarse.mean - fine.mean, 0),
  };
}

function deadEnd(): SwitchyardError {
  const cause = 'on some paths of the bound no sequence of allowed moves reaches the horizon, even with foresight';
  return new SwitchyardError('numerical', `${cause}. Loosen "allowed" or "final", or let the axes stay put.`);
}

/** `fit` is the job that fitted the value, and `arraysOf` finds its arrays. */
export function boundTasks(
  fit: Job,
  plan: BoundPlan,
  arraysOf: (broadcasts: Readonly<Arrays>) => Readonly<Arrays>,
): TaskFunctions {
  const { paths, tileSize, tilesPerTask } = plan;
  let foresight: Foresight | undefined;
  return {
    bound(task, _args, broadcasts) {
      foresight ??= compileForesight(fit as TableJob, plan, arraysOf(broadcasts));
      const samples = [new Moments(), new Moments()];
      const start = task * tilesPerTask * tileSize;
      for (let first = start; first < Math.min(start + tilesPerTask * tileSize, paths); first += tileSize) {
        for (const [i, values] of foresight(first, Math.min(tileSize, paths - first)).entries()) {
          if (values.includes(-Infinity)) throw deadEnd();
          samples[i].add(values);
        }
      }
      return { list: Moments.toList(samples) };
    },
  };
}
