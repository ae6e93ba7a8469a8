import { cellCount } from '../../../regression/cells/basis.js';
import { solveCells } from '../../../regression/cells/fit.js';
import { cellsOffsetBytes } from '../../../regression/cells/locate.js';
import { oppositePairs } from '../../../regression/expectation/inner-draws.js';
import type { Tile, TileStep } from '../../../simulate/paths/blocks.js';
import { compileScatteredDraws, stream } from '../../../simulate/random.js';
import type { TaskOutput } from '../../../stage/stage.js';
import { pairedTargets } from '../paired-targets.js';
import { cellWalker } from './carried.js';
import { blockCount, type PathsPlan, shapeOf } from './plan.js';
import type { Training } from './training.js';

const MAX_CELL_TASKS = 256;

export const cellTaskCount = (plan: PathsPlan) => Math.min(cellCount(plan.basis), MAX_CELL_TASKS);

/** Packs paths from anywhere into one tile, and does the work for each regime on those alone. */
function packedTile(training: Training) {
  const { job, paths, steps, targets } = training;
  const { workspace, tileSize, frameDoubles } = paths;
  const [now, later] = [workspace.allocate(frameDoubles), workspace.allocate(frameDoubles)];
  const located = steps.fits.allocateLocated();
  const numbers = workspace.allocate(tileSize / 2);
  const pathNumbers = workspace.ints(numbers, tileSize);
  const draws = compileScatteredDraws(workspace, job.key, paths.transition.draws, tileSize);
  const drawFrom = (purpose: 'training' | 'trainingInner') => (k: number) =>
    draws(paths.noise, stream(purpose), numbers, k);
  let count = 0;

  function ownTargets() {
    const { values, addRunning } = training.ownTargets();
    return (_firstPath: number, date: number) => {
      values.write(date + 1, later, located, targets);
      addRunning(date, now, targets, drawFrom('training'));
    };
  }
  const pairs = () => oppositePairs(paths, () => drawFrom('trainingInner'));
  const writeTargets = job.plan.paired ? pairedTargets(job, paths, steps, pairs()) : ownTargets();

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
    writeTargets(0, date, now, targets);
    steps.locate(date, now, located);
    training.sums.add(located, targets, count);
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
  const walk = cellWalker(training, budgetBytes, true);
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
    const { sum, max } = training.collect(first, end - first, () => {
      for (let block = 0; block < blockCount(job.plan); block++) {
        for (const tile of walk(block, date, step)) {
          if (task === 0) training.range.add(memory.frame(tile.frames, date));
          const cells = workspace.ints(tile.located + cellsOffsetBytes(job.plan.basis, tileSize), tile.count);
          for (let path = 0; path < cells.length; path++)
            if (cells[path] >= first && cells[path] < end) packed.add(tile, path, date);
        }
      }
      packed.flush(date);
    });
    return { list: solveCells(shape, sum), max };
  };
}
