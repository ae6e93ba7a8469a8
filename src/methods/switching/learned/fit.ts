import type { TableJob } from '../../../decide/table/plan.js';
import { regimeCount } from '../../../model/regimes.js';
import { Learner } from '../../../regression/learned/learner.js';
import { networkShape } from '../../../regression/learned/network.js';
import type { Lesson } from '../../../regression/learned/tasks.js';
import { overflow } from '../../../simulate/fault.js';
import type { Stage, Stages } from '../../../stage/stage.js';
import type { Fit } from '../../method.js';
import { backwardInduction } from '../fit.js';
import type { LearnedJob } from './plan.js';

/** Backward induction with one network. `stageOf` gives the tasks that take a lesson. */
export function learnBackwards(
  job: TableJob,
  learner: Learner,
  stageOf: (lesson: Lesson) => Pick<Stage, 'args' | 'tasks' | 'affinity'>,
): Stages<Fit> {
  const { timeline } = job;
  let progress = 0;

  return backwardInduction(job, {}, function* (step, fitted) {
    const fit = yield* learner.fit(step, function* (lesson, broadcast, done) {
      const before = progress;
      progress = (timeline.steps - 1 - step + done) / timeline.steps;
      return yield {
        kind: 'learn',
        ...stageOf(lesson),
        broadcast: lesson.work === 'survey' ? fitted : broadcast,
        phase: 'backward',
        step,
        progress: [before, progress],
      };
    });
    if (!fit) throw overflow(step);
    return fit;
  });
}

export function fitLearned(job: LearnedJob): Stages<Fit> {
  const { model, plan, key } = job;
  const learner = new Learner(networkShape(plan.basis, regimeCount(model.axes)), plan, key);
  return learnBackwards(job, learner, (lesson) => ({ args: lesson, tasks: plan.blocks, affinity: 'training' }));
}
