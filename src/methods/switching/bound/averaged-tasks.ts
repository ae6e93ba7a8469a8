import type { TaskOutput } from '../../../job/stage.js';
import { blockWalker } from '../blocks.js';
import { shapeOf } from '../plan.js';
import type { Training } from '../training.js';
import { innerDraws } from './inner-draws.js';
import { compileAddValues } from './kernels.js';
import { Lookahead } from './lookahead.js';

/**
 * A task of value iteration whose targets are means over inner paths. Opposite pairs cancel most of a step's noise,
 * which would otherwise enter the coefficients anew at each date, and loosen the bound by their sum.
 */
export function averagedTask(training: Training, budgetBytes: number): (block: number, date: number) => TaskOutput {
  const { job, paths, memory, steps } = training;
  const { workspace } = paths;
  const { innerPaths = 2 } = job.plan;
  const { cells, targets } = shapeOf(job);
  const draws = innerDraws(paths, 'trainingInner', innerPaths);
  const lookahead = new Lookahead(job, paths, steps, draws, compileAddValues(job, workspace));
  const values = workspace.allocate(lookahead.tableDoubles);
  const walk = blockWalker(training, targets, budgetBytes, false);

  return (block, target) => {
    const { sums, range } = training.collect(0, cells, () =>
      walk(block, target, ({ firstPath, frames, located, draw, count }, date, arriving) => {
        memory.stepBack(frames, date, draw);
        if (!arriving) return;
        const state = memory.frame(frames, date);
        workspace.doubles(values, lookahead.tableDoubles).fill(0);
        lookahead.addMeans(firstPath, date, state, [{ innerPaths, values }]);
        steps.locate(date, state, located);
        training.addToSums(located, values, count);
        training.addToRange(state);
      }),
    );
    return { sum: sums, max: range };
  };
}
