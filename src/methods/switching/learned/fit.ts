import { regimeCount } from '../../../model/regimes.js';
import { Learner } from '../../../regression/learned/learner.js';
import { networkShape } from '../../../regression/learned/network.js';
import { overflow } from '../../../simulate/fault.js';
import type { Stages } from '../../../stage/stage.js';
import type { Fit } from '../../method.js';
import { backwardInduction } from '../fit.js';
import type { LearnedJob } from './plan.js';

export function fitLearned(job: LearnedJob): Stages<Fit> {
  const { model, plan, timeline, key } = job;
  const learner = new Learner(networkShape(plan.basis, regimeCount(model.axes)), plan, key);
  let progress = 0;

  return backwardInduction(job, {}, function* (step, fitted) {
    const fit = yield* learner.fit(step, function* (lesson, broadcast, done) {
      const before = progress;
      progress = (timeline.steps - 1 - step + done) / timeline.steps;
      return yield {
        kind: 'learn',
        args: lesson,
        tasks: plan.blocks,
        broadcast: lesson.work === 'survey' ? fitted : broadcast,
        affinity: 'training',
        phase: 'backward',
        step,
        progress: [before, progress],
      };
    });
    if (!fit) throw overflow(step);
    return fit;
  });
}
