import { Workspace } from '../../../compile/workspace.js';
import { finiteGuard } from '../../../decide/table/diagnose.js';
import { FittedSteps } from '../../../decide/table/fitted-steps.js';
import { Lookahead } from '../../../decide/table/lookahead.js';
import { compileAddValues } from '../../../decide/table/table-kernels.js';
import { regimeCount } from '../../../model/regimes.js';
import { innerDraws } from '../../../regression/expectation/inner-draws.js';
import { compileFeatures } from '../../../regression/features.js';
import { networkShape } from '../../../regression/learned/network.js';
import type { Lesson } from '../../../regression/learned/tasks.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { Arrays, TaskFunction } from '../../../stage/stage.js';
import { PAIR } from '../paths/plan.js';
import { pathMemory } from '../paths/training.js';
import { blockLessons, type Sampling } from './lessons.js';
import type { LearnedJob } from './plan.js';

/** A task of any stage of one date. */
export function learnTask(job: LearnedJob, first: Readonly<Arrays>, budgetBytes: number): TaskFunction {
  const { model, plan, timeline } = job;
  const { tileSize } = plan;
  const factors = model.factors.length;
  const shape = networkShape(plan.basis, regimeCount(model.axes));
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, tileSize);
  const memory = pathMemory(plan, paths);
  const steps = new FittedSteps(job, workspace, tileSize, first);
  const draws = innerDraws(paths, 'trainingInner', PAIR);
  const lookahead = new Lookahead(job, paths, steps, draws, compileAddValues(job, workspace));
  const writeInputs = compileFeatures(workspace, plan.basis.inputs, { factors, timeline, tileSize });
  const guard = finiteGuard(job, workspace, tileSize);

  const write: Sampling['write'] = ({ inputs, targets }, state, firstPath, date) => {
    const k = date * timeline.substeps;
    guard(writeInputs(state, inputs, k), 'features', state, k);
    workspace.doubles(targets, lookahead.tableDoubles).fill(0);
    lookahead.addMeans(firstPath, date, state, [{ innerPaths: PAIR, values: targets }]);
  };
  const learn = blockLessons(job, { shape, paths, memory, write }, budgetBytes);

  return (block, lesson, broadcasts) => {
    steps.fitted = broadcasts;
    return learn(block, lesson as Lesson, broadcasts);
  };
}
