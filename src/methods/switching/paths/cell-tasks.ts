import { cellCount } from '../../../regression/cells/basis.js';
import { solveCells } from '../../../regression/cells/fit.js';
import { cellsOffsetBytes, locatedDoubles } from '../../../regression/cells/locate.js';
import { oppositePairs } from '../../../regression/expectation/inner-draws.js';
import { compileScatteredDraws, stream } from '../../../simulate/random.js';
import type { TaskOutput } from '../../../stage/stage.js';
import { blockCount, cellWalker, type Tile, type TileStep } from '../blocks.js';
import { pairedTargets } from '../paired-tasks.js';
import { type SwitchingPlan, shapeOf } from './plan.js';
import type { Training } from './training.js';

const MAX_CELL_TASKS = 256;

export const cellTaskCount = (plan: SwitchingPlan) => Math.min(cellCount(plan.basis), MAX_CELL_TASKS);

/** Packs paths from anywhere into one tile, and does the work for each regime on those alone. */
function packedTile(training: Training) {
  const { job, paths, steps } = training;
  const { workspace, tileSize, frameDoubles } = paths;
  const [now, later] = [workspace.allocate(frameDoubles), workspace.allocate(frameDoubles)];
  const located = workspace.allocate(locatedDoubles(job.plan.basis, tileSize));
  const values = workspace.allocate(shapeOf(job).targets * tileSize);
  const numbers = workspace.allocate(tileSize / 2);
  const pathNumbers = workspace.ints(numbers, tileSize);
  const draws = compileScatteredDraws(workspace, job.key, paths.transition.draws, tileSize);
  const drawFrom = (purpose: 'training' | 'trainingInner') => (k: number) =>
    draws(paths.noise, stream(purpose), numbers, k);
  let count = 0;

  function ownTargets(_firstPath: number, date: number, state: number): number {
    if (date + 1 < job.timeline.steps) steps.locate(date + 1, later, located);
    training.value(date + 1, later, located, values);
    training.addRunning(date, state, values, drawFrom('training'));
    return values;
  }
  const pairs = () => oppositePairs(paths, () => drawFrom('trainingInner'));
  const targetsOf = job.plan.paired ? pairedTargets(training, pairs()) : ownTargets;

  function put(tile: Tile, path: number, date: number, position: number): void {
    const all = workspace.everything;
    const state = training.memory.frame(tile.frames, date);
    for (let at = 0; at < frameDoubles; at += tileSize) {
      all[now / 8 + at + position] = all[state / 8 + at + path];
      all[later / 8 + at + position] = all[tile.carried / 8 + at + path];
    }
    pathNumbers[position] = tile.firstPath + path;
  }

  function flush(date: number): void {
    if (count === 0) return;
    const targets = targetsOf(0, date, now);
    steps.locate(date, now, located);
    training.addToSums(located, targets, count);
    count = 0;
  }

  function add(tile: Tile, path: number, date: number): void {
    // The first path fills the tile, so that lanes left over hold a real one.
    for (let position = count; position < (count ? count + 1 : tileSize); position++) put(tile, path, date, position);
    if (++count === tileSize) flush(date);
  }

  return { add, flush };
}

/** A task of the `cells` split: the finished coefficients of a run of cells. Every thread moves all the paths. */
export function cellTask(training: Training, budgetBytes: number): (task: number, date: number) => TaskOutput {
  const { job, paths, memory, steps } = training;
  const { workspace, tileSize, frameDoubles } = paths;
  const shape = shapeOf(job);
  const walk = cellWalker(training, shape.targets, budgetBytes, true);
  const packed = packedTile(training);
  const firstCellOf = (task: number) => Math.floor((task * shape.cells) / cellTaskCount(job.plan));

  const step: TileStep = ({ frames, located, carried, draw }, date, arriving) => {
    const later = memory.frame(frames, date + 1) / 8;
    if (arriving) workspace.everything.copyWithin(carried / 8, later, later + frameDoubles);
    memory.stepBack(frames, date, draw);
    if (arriving) steps.locate(date, memory.frame(frames, date), located);
  };

  return (task, date) => {
    const [first, end] = [firstCellOf(task), firstCellOf(task + 1)];
    const { sums, range } = training.collect(first, end - first, () => {
      for (let block = 0; block < blockCount(job.plan); block++) {
        for (const tile of walk(block, date, step)) {
          if (task === 0) training.addToRange(memory.frame(tile.frames, date));
          const cells = workspace.ints(tile.located + cellsOffsetBytes(job.plan.basis, tileSize), tile.count);
          for (let path = 0; path < cells.length; path++)
            if (cells[path] >= first && cells[path] < end) packed.add(tile, path, date);
        }
      }
      packed.flush(date);
    });
    return { list: solveCells(shape, sums), max: range };
  };
}
