import { Workspace } from '../../../compile/workspace.js';
import { finiteGuard } from '../../../decide/table/diagnose.js';
import { FittedSteps } from '../../../decide/table/fitted-steps.js';
import { regimeCount } from '../../../model/regimes.js';
import { compileFeatures } from '../../../regression/features.js';
import { networkShape } from '../../../regression/learned/network.js';
import type { Lesson } from '../../../regression/learned/tasks.js';
import { pathMemory } from '../../../simulate/paths/blocks.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { Arrays, TaskFunction, TaskFunctions } from '../../../stage/stage.js';
import { pairedTargets } from '../paired-targets.js';
import { blockLessons, type Sampling } from './lessons.js';
import type { LearnedJob } from './plan.js';

/** A task of any stage of one date. */
function learnTask(job: LearnedJob, first: Readonly<Arrays>, budgetBytes: number): TaskFunction {
  const { model, plan, timeline } = job;
  const { tileSize } = plan;
  const factors = model.factors.length;
  const shape = networkShape(plan.basis, regimeCount(model.axes));
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, tileSize);
  const memory = pathMemory(plan, paths);
  const steps = new FittedSteps(job, workspace, tileSize, first);
  const writeTargets = pairedTargets(job, paths, steps);
  const writeInputs = compileFeatures(workspace, plan.basis.inputs, { factors, timeline, tileSize });
  const guard = finiteGuard(job, workspace, tileSize);

  const write: Sampling['write'] = ({ inputs, targets }, state, firstPath, date) => {
    const k = date * timeline.substeps;
    guard(writeInputs(state, inputs, k), 'features', state, k);
    writeTargets(firstPath, date, state, targets);
  };
  const learn = blockLessons(job, { shape, paths, memory, write }, budgetBytes);

  return (block, lesson, broadcasts) => {
    steps.fitted = broadcasts;
    return learn(block, lesson as Lesson, broadcasts);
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
