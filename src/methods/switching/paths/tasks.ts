import { Workspace } from '../../../compile/workspace.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { TaskFunction, TaskFunctions } from '../../../stage/stage.js';
import type { LearnedJob } from '../learned/plan.js';
import { learnTask } from '../learned/tasks.js';
import { averagedTask } from '../paired-tasks.js';
import { blockTask } from './block-tasks.js';
import { cellTask } from './cell-tasks.js';
import { placeCells } from './pilot.js';
import type { SwitchingJob } from './plan.js';
import { Training } from './training.js';

function taskFor({ split, paired }: SwitchingJob['plan']) {
  if (split === 'cells') return cellTask;
  return paired ? averagedTask : blockTask;
}

export function pathTasks(job: SwitchingJob, cacheBudgetBytes: number): TaskFunctions {
  let training: Training | undefined;
  let regress: ReturnType<typeof blockTask> | undefined;
  return {
    pilot: () => ({ list: placeCells(job) }),

    regress(index, step, broadcasts) {
      training ??= new Training(job, new ForwardPaths(job, new Workspace(), job.plan.tileSize), broadcasts);
      training.steps.fitted = broadcasts;
      regress ??= taskFor(job.plan)(training, cacheBudgetBytes);
      return regress(index, step as number);
    },
  };
}

export function learnedTasks(job: LearnedJob, cacheBudgetBytes: number): TaskFunctions {
  let task: TaskFunction | undefined;
  return {
    learn(block, lesson, broadcasts) {
      task ??= learnTask(job, broadcasts, cacheBudgetBytes);
      return task(block, lesson, broadcasts);
    },
  };
}
