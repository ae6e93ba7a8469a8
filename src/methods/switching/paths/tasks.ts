import type { TaskFunctions } from '../../../stage/stage.js';
import { blockTask } from './block-tasks.js';
import { cellTask } from './cell-tasks.js';
import { placeCells } from './place-cells.js';
import type { PathsJob } from './plan.js';
import { Training } from './training.js';

export function pathTasks(job: PathsJob, cacheBudgetBytes: number): TaskFunctions {
  let training: Training | undefined;
  let regress: ReturnType<typeof blockTask> | undefined;
  return {
    pilot: () => ({ list: placeCells(job) }),

    regress(index, step, broadcasts) {
      training ??= new Training(job, broadcasts);
      training.steps.fitted = broadcasts;
      regress ??= (job.plan.split === 'cells' ? cellTask : blockTask)(training, cacheBudgetBytes);
      return regress(index, step as number);
    },
  };
}
