import { Workspace } from '../../compile/workspace.js';
import { samples } from '../../decide/sampled/plan.js';
import { sampledPolicy } from '../../decide/sampled/policy.js';
import type { TableJob } from '../../decide/table/plan.js';
import { tablePolicy } from '../../decide/table/policy.js';
import { ForwardPaths } from '../../simulate/paths/forward.js';
import { PATHS_PER_DRAW } from '../../simulate/random.js';
import { allocateDecisionTile } from '../../stage/policy.js';
import type { Arrays, TaskFunction, TaskFunctions, TaskOptions } from '../../stage/stage.js';
import { blockTask } from './block-tasks.js';
import { cellTask } from './cell-tasks.js';
import { drawsOwnPoints } from './hypercubes/plan.js';
import { hypercubeTasks } from './hypercubes/tasks.js';
import { type LearnedJob, learns } from './learned/plan.js';
import { learnTask } from './learned/tasks.js';
import { averagedTask } from './paired-tasks.js';
import { placeCells } from './pilot.js';
import type { SwitchingJob } from './plan.js';
import type { PassesJob } from './sampled/plan.js';
import { sampledTasks } from './sampled/tasks.js';
import { Training } from './training.js';

export const switchingPolicy: typeof tablePolicy = (job, ...rest) =>
  samples(job) ? sampledPolicy(job, ...rest) : tablePolicy(job, ...rest);

/** All paths coincide at step 0, so one decision there gives the backward estimate under either iteration. */
function initialValue(job: TableJob, fitted: Readonly<Arrays>): number {
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, job.model, PATHS_PER_DRAW);
  const fill = (base: number, items: { initial: number }[]) => {
    for (const [i, { initial }] of items.entries())
      workspace.doubles(base + 8 * i * tile.size, tile.size).fill(initial);
  };
  fill(tile.state, job.model.factors);
  fill(tile.regime, job.model.axes);
  switchingPolicy(job, fitted, workspace, tile).decide(0);
  return workspace.doubles(tile.value, 1)[0];
}

function taskFor({ split, paired }: SwitchingJob['plan']) {
  if (split === 'cells') return cellTask;
  return paired ? averagedTask : blockTask;
}

function cellTasks(job: SwitchingJob, cacheBudgetBytes: number): TaskFunctions {
  let paths: ForwardPaths | undefined;
  let training: Training | undefined;
  let regress: ReturnType<typeof blockTask> | undefined;
  const forwardPaths = () => (paths ??= new ForwardPaths(job, new Workspace(), job.plan.tileSize));
  return {
    pilot: () => ({ list: placeCells(job, forwardPaths()) }),

    regress(index, step, broadcasts) {
      training ??= new Training(job, forwardPaths(), broadcasts);
      training.steps.fitted = broadcasts;
      regress ??= taskFor(job.plan)(training, cacheBudgetBytes);
      return regress(index, step as number);
    },
  };
}

function learnedTasks(job: LearnedJob, cacheBudgetBytes: number): TaskFunctions {
  let task: TaskFunction | undefined;
  return {
    learn(block, lesson, broadcasts) {
      task ??= learnTask(job, broadcasts, cacheBudgetBytes);
      return task(block, lesson, broadcasts);
    },
  };
}

function fittingTasks(job: TableJob, cacheBudgetBytes: number): TaskFunctions {
  if (samples(job)) return sampledTasks(job as PassesJob, cacheBudgetBytes);
  if (learns(job)) return learnedTasks(job, cacheBudgetBytes);
  return drawsOwnPoints(job) ? hypercubeTasks(job) : cellTasks(job as SwitchingJob, cacheBudgetBytes);
}

export const switchingTasks = (job: TableJob, { cacheBudgetBytes }: TaskOptions): TaskFunctions => ({
  ...fittingTasks(job, cacheBudgetBytes),
  firstDecision: (_index, _args, broadcasts) => ({ list: Float64Array.of(initialValue(job, broadcasts)) }),
});
