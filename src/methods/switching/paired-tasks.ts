import { Lookahead } from '../../decide/table/lookahead.js';
import { compileAddValues } from '../../decide/table/table-kernels.js';
import { type InnerDraws, innerDraws } from '../../regression/expectation/inner-draws.js';
import type { TaskOutput } from '../../stage/stage.js';
import { cellWalker } from './blocks.js';
import { PAIR, shapeOf } from './paths/plan.js';
import type { Training } from './paths/training.js';

/**
 * Returns a function that makes a tile's targets as means over an opposite pair of successors, and returns their
 * address. The pair cancels most of a step's noise, which would otherwise enter the coefficients anew at each date.
 */
export function pairedTargets({ job, paths, steps }: Training, draws: InnerDraws) {
  const { workspace } = paths;
  const lookahead = new Lookahead(job, paths, steps, draws, compileAddValues(job, workspace));
  const values = workspace.allocate(lookahead.tableDoubles);
  return (firstPath: number, date: number, state: number): number => {
    workspace.doubles(values, lookahead.tableDoubles).fill(0);
    lookahead.addMeans(firstPath, date, state, [{ innerPaths: PAIR, values }]);
    return values;
  };
}

/** A task of value iteration by blocks, on such targets. */
export function averagedTask(training: Training, budgetBytes: number): (block: number, date: number) => TaskOutput {
  const { job, paths, memory, steps } = training;
  const { cells, targets } = shapeOf(job);
  const targetsOf = pairedTargets(training, innerDraws(paths, 'trainingInner', PAIR));
  const walk = cellWalker(training, targets, budgetBytes, false);

  return (block, target) => {
    const { sums, range } = training.collect(0, cells, () =>
      walk(block, target, ({ firstPath, frames, located, draw, count }, date, arriving) => {
        memory.stepBack(frames, date, draw);
        if (!arriving) return;
        const state = memory.frame(frames, date);
        steps.locate(date, state, located);
        training.addToSums(located, targetsOf(firstPath, date, state), count);
        training.addToRange(state);
      }),
    );
    return { sum: sums, max: range };
  };
}
