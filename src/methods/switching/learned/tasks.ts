import { Workspace } from '../../../compile/workspace.js';
import { finiteGuard } from '../../../decide/table/diagnose.js';
import { FittedSteps } from '../../../decide/table/fitted-steps.js';
import { Lookahead } from '../../../decide/table/lookahead.js';
import { compileAddValues } from '../../../decide/table/table-kernels.js';
import { regimeCount } from '../../../model/regimes.js';
import { compileFeatures } from '../../../regression/features.js';
import { innerDraws } from '../../../regression/inner-draws.js';
import { type NetworkShape, networkShape } from '../../../regression/learned/network.js';
import { type Lesson, learningTask, rowDoubles } from '../../../regression/learned/tasks.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { Arrays, TaskFunction } from '../../../stage/stage.js';
import { blockWalker } from '../blocks.js';
import { PAIR } from '../plan.js';
import { compileRange, pathMemory } from '../training.js';
import type { LearnedJob } from './plan.js';

/** The doubles that a path keeps beside its frames: its inputs and targets, and its row. */
export const carriedDoubles = (shape: NetworkShape) => shape.inputs + shape.targets + rowDoubles(shape);

/** A task of any stage of one date. Whichever comes first on a thread brings the block there and makes its targets. */
export function learnTask(job: LearnedJob, first: Readonly<Arrays>, budgetBytes: number): TaskFunction {
  const { model, plan, timeline } = job;
  const { tileSize } = plan;
  const factors = model.factors.length;
  const shape = networkShape(plan.basis, regimeCount(model.axes));
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, tileSize);
  const memory = pathMemory(plan, paths);
  const steps = new FittedSteps(job, workspace, tileSize, first, 0);
  const draws = innerDraws(paths, 'trainingInner', PAIR);
  const lookahead = new Lookahead(job, paths, steps, draws, compileAddValues(job, workspace));
  const writeInputs = compileFeatures(workspace, plan.basis.inputs, { factors, timeline, tileSize }, tileSize);
  const guard = finiteGuard(job, workspace, tileSize);
  const range = workspace.allocate(2 * factors);
  const widenRange = compileRange(workspace, range, factors, tileSize);
  const learn = learningTask(workspace, shape);
  const walk = blockWalker(job, paths, memory, { located: 0, carried: carriedDoubles(shape) }, budgetBytes, true);
  /** The rows of the blocks that have been scaled since their targets were made. */
  const written = new Set<number>();
  const partsOf = (carried: number) => ({
    size: tileSize,
    inputs: carried,
    targets: carried + 8 * shape.inputs * tileSize,
    rows: carried + 8 * (shape.inputs + shape.targets) * tileSize,
  });

  return (block, args, broadcasts) => {
    const lesson = args as Lesson;
    steps.fitted = broadcasts;
    const tiles = walk(block, lesson.sample, ({ firstPath, frames, carried, draw }, date, arriving) => {
      memory.stepBack(frames, date, draw);
      if (!arriving) return;
      const [state, k] = [memory.frame(frames, date), date * timeline.substeps];
      const { inputs, targets, rows } = partsOf(carried);
      written.delete(rows);
      guard(writeInputs(state, inputs, k), 'features', state, k);
      workspace.doubles(targets, lookahead.tableDoubles).fill(0);
      lookahead.addMeans(firstPath, date, state, [{ innerPaths: PAIR, values: targets }]);
    });
    const output = learn(
      tiles.map(({ carried }) => partsOf(carried)),
      written,
      lesson,
      broadcasts,
    );
    if (lesson.work !== 'survey') return output;
    const extremes = workspace.doubles(range, 2 * factors).fill(-Infinity);
    for (const { frames } of tiles) widenRange(memory.frame(frames, lesson.sample));
    return { ...output, max: extremes.slice() };
  };
}
