/** A task of the `blocks` split: one block's regression sums at a date, for every cell and regime. */

import { cellCount } from '../../../regression/cells/basis.js';
import type { Tile } from '../../../simulate/paths/blocks.js';
import type { TaskOutput } from '../../../stage/stage.js';
import { pairedTargets } from '../paired-targets.js';
import { cellWalker, keepsCells } from './carried.js';
import type { Training } from './training.js';

/** Takes a tile back one date on its way to `target`. Once it arrives, it is located, and its targets' address is returned. */
type StepBack = (tile: Tile, date: number, target: number) => number | undefined;

function onOwnSuccessors(training: Training): StepBack {
  const { job, memory, steps } = training;
  const { values, addRunning } = training.ownTargets();
  const pathwise = job.plan.iteration === 'pathwise';
  const keeps = keepsCells(job.plan, job.timeline.steps);
  return ({ frames, located, carried, draw }, date, target) => {
    // Value iteration remembers nothing, so a replay only moves the paths.
    const targets = pathwise ? carried : date === target ? training.targets : undefined;
    if (targets) values.write(date + 1, memory.frame(frames, date + 1), located, targets, keeps);
    memory.stepBack(frames, date, draw);
    const state = memory.frame(frames, date);
    if (targets) addRunning(date, state, targets, draw);
    if (date === target || (keeps && (pathwise || date === target + 1))) steps.locate(date, state, located);
    return date === target ? targets : undefined;
  };
}

function onPairs({ job, paths, memory, steps, targets }: Training): StepBack {
  const write = pairedTargets(job, paths, steps);
  return ({ firstPath, frames, located, draw }, date, target) => {
    memory.stepBack(frames, date, draw);
    if (date > target) return undefined;
    steps.locate(date, memory.frame(frames, date), located);
    write(firstPath, date, memory.frame(frames, date), targets);
    return targets;
  };
}

export function blockTask(training: Training, budgetBytes: number): (block: number, date: number) => TaskOutput {
  const { job, memory, sums, range } = training;
  const stepBack = (job.plan.paired ? onPairs : onOwnSuccessors)(training);
  const walk = cellWalker(training, budgetBytes, false);
  return (block, target) =>
    training.collect(0, cellCount(job.plan.basis), () =>
      walk(block, target, (tile, date) => {
        const targets = stepBack(tile, date, target);
        if (!targets) return;
        sums.add(tile.located, targets, tile.count);
        range.add(memory.frame(tile.frames, date));
      }),
    );
}
