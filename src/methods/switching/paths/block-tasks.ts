import type { TaskOutput } from '../../../stage/stage.js';
import { cellWalker, keepsCells } from '../blocks.js';
import { shapeOf } from './plan.js';
import type { Training } from './training.js';

/** A task of the `blocks` split: one block's regression sums at a date, for every cell and regime. */
export function blockTask(training: Training, budgetBytes: number): (block: number, date: number) => TaskOutput {
  const { job, memory, steps } = training;
  const { cells, targets } = shapeOf(job);
  const pathwise = job.plan.iteration === 'pathwise';
  const passingValues = training.paths.workspace.allocate(targets * job.plan.tileSize);
  const keeps = keepsCells(job.plan, job.timeline.steps);
  const walk = cellWalker(training, targets, budgetBytes, false);

  return (block, target) => {
    const { sums, range } = training.collect(0, cells, () =>
      walk(block, target, ({ frames, located, carried, draw, count }, date, arriving) => {
        // Value iteration remembers nothing, so a replay only moves the paths.
        const values = pathwise ? carried : passingValues;
        const needsValues = pathwise || arriving;
        if (needsValues) {
          const later = memory.frame(frames, date + 1);
          if (!keeps && date + 1 < job.timeline.steps) steps.locate(date + 1, later, located);
          training.value(date + 1, later, located, values);
        }
        memory.stepBack(frames, date, draw);
        const state = memory.frame(frames, date);
        if (needsValues) training.addRunning(date, state, values, draw);
        if (arriving || (keeps && (pathwise || date === target + 1))) steps.locate(date, state, located);
        if (!arriving) return;
        training.addToSums(located, values, count);
        training.addToRange(state);
      }),
    );
    return { sum: sums, max: range };
  };
}
