/** A block of paths takes a lesson. Whichever comes first on a thread brings the block to the date and writes its sample. */

import type { NetworkShape } from '../../../regression/learned/network.js';
import type { SampleTile } from '../../../regression/learned/survey.js';
import { type Lesson, learningTask, rowDoubles } from '../../../regression/learned/tasks.js';
import { type Blocks, blockWalker } from '../../../simulate/paths/blocks.js';
import type { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { PathMemory } from '../../../simulate/paths/path-memory.js';
import { compileRange } from '../../../simulate/paths/range.js';
import type { Job } from '../../../stage/job.js';
import type { Arrays, TaskOutput } from '../../../stage/stage.js';

/** The doubles that a path keeps beside its frames: its inputs and targets, and its row. */
export const carriedDoubles = (shape: NetworkShape) => shape.inputs + shape.targets + rowDoubles(shape);

export interface Sampling {
  shape: NetworkShape;
  paths: Pick<ForwardPaths, 'workspace' | 'frameDoubles' | 'drawFor'>;
  /** Its frames begin with the factors. */
  memory: PathMemory;
  /** Writes the inputs and the targets of the paths from `firstPath`, which stand in `frame` at `date`. */
  write(sample: SampleTile, frame: number, firstPath: number, date: number): void;
}

export function blockLessons(job: Job<Blocks>, { shape, paths, memory, write }: Sampling, budgetBytes: number) {
  const { workspace } = paths;
  const { tileSize } = job.plan;
  const range = compileRange(workspace, job.model.factors.length, tileSize);
  const learn = learningTask(workspace, shape, tileSize);
  const walk = blockWalker(job, paths, memory, { located: 0, carried: carriedDoubles(shape) }, budgetBytes, true);
  /** The rows of the tiles that have been scaled since their targets were made. */
  const written = new Set<number>();
  const sampleAt = (carried: number): SampleTile => ({
    inputs: carried,
    targets: carried + 8 * shape.inputs * tileSize,
    rows: carried + 8 * (shape.inputs + shape.targets) * tileSize,
  });

  return (block: number, lesson: Lesson, broadcasts: Readonly<Arrays>): TaskOutput => {
    const tiles = walk(block, lesson.sample, ({ firstPath, frames, carried, draw }, date, arriving) => {
      memory.stepBack(frames, date, draw);
      if (!arriving) return;
      const sample = sampleAt(carried);
      written.delete(sample.rows);
      write(sample, memory.frame(frames, date), firstPath, date);
    });
    const samples = tiles.map(({ carried }) => sampleAt(carried));
    const output = learn(samples, written, lesson, broadcasts);
    if (lesson.work !== 'survey') return output;
    const extremes = range.start();
    for (const { frames } of tiles) range.add(memory.frame(frames, lesson.sample));
    return { ...output, max: extremes.slice() };
  };
}
