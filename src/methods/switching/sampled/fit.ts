/** Remark 5.4 of the paper: the regime is drawn with the state, and one regression a date covers both. */

import { coefficientsName } from '../../../decide/table/plan.js';
import { Learner } from '../../../regression/learned/learner.js';
import { opening, progressShares } from '../../../stage/sequence.js';
import type { Stages } from '../../../stage/stage.js';
import type { Fit } from '../../method.js';
import { learnBackwards } from '../learned/fit.js';
import { withoutDrift } from './drift.js';
import { guideName, type PassesJob, type PassLesson, shapeOf } from './plan.js';

function fitPass(job: PassesJob, pass: number): Stages<Fit> {
  const { model, plan, key } = job;
  const learner = new Learner(shapeOf(model, plan), plan.passes[pass], key);
  return learnBackwards(job, learner, (lesson) => ({
    args: { pass, lesson } satisfies PassLesson,
    tasks: plan.passes[pass].blocks,
    affinity: `pass ${pass}`,
  }));
}

export function* fitSampled(job: PassesJob): Stages<Fit> {
  const { passes, drift } = job.plan;
  const next = progressShares(passes.reduce((total, { coreSeconds }) => total + coreSeconds, drift?.coreSeconds ?? 0));
  let fit = yield* next(passes[0].coreSeconds, fitPass(job, 0));
  for (let pass = 1; pass < passes.length; pass++) {
    const { policy } = fit;
    const guide = Array.from({ length: job.timeline.steps }, (_, step) => [
      guideName(step),
      policy[coefficientsName(step)],
    ]);
    fit = yield* next(passes[pass].coreSeconds, opening(Object.fromEntries(guide), fitPass(job, pass)));
  }
  return drift ? yield* next(drift.coreSeconds, withoutDrift(job, fit, drift.tasks)) : fit;
}
