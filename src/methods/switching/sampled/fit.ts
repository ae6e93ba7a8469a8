/** Remark 5.4 of the paper: the regime is drawn with the state, and one regression a date covers both. */

import { coefficientsName } from '../../../decide/table/plan.js';
import { Learner } from '../../../regression/learned/learner.js';
import { overflow } from '../../../simulate/fault.js';
import { opening, progressShares } from '../../../stage/sequence.js';
import type { Stages } from '../../../stage/stage.js';
import type { Fit } from '../../method.js';
import { backwardInduction } from '../fit.js';
import { withoutDrift } from './drift.js';
import { guideName, type PassesJob, type PassLesson, shapeOf } from './plan.js';

function fitPass(job: PassesJob, pass: number): Stages<Fit> {
  const { model, plan, timeline, key } = job;
  const learner = new Learner(shapeOf(model, plan), plan.passes[pass], key);
  let progress = 0;
  return backwardInduction(job, {}, function* (step, fitted) {
    const fit = yield* learner.fit(step, function* (lesson, broadcast, done) {
      const before = progress;
      progress = (timeline.steps - 1 - step + done) / timeline.steps;
      return yield {
        kind: 'learn',
        args: { pass, lesson } satisfies PassLesson,
        tasks: plan.passes[pass].blocks,
        broadcast: lesson.work === 'survey' ? fitted : broadcast,
        affinity: `pass ${pass}`,
        phase: 'backward',
        step,
        progress: [before, progress],
      };
    });
    if (!fit) throw overflow(step);
    return fit;
  });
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
