/** The workers' side of a learned fit. The caller supplies the points. */
import type { Workspace } from '../../compile/workspace.js';
import type { Arrays, TaskOutput } from '../../stage/stage.js';
import type { NetworkShape } from './network.js';
import { BATCH, rowLayout } from './rows.js';
import { type SampleTile, SCALE_PARTS, type Scales, survey, writeRows } from './sample.js';
import { compileSums } from './sums.js';
import { compileTrainer, type Round } from './trainer.js';

/** The arguments of a stage. `sample` names the points, for example by their date. */
export type Lesson = { sample: number } & ({ work: 'survey' } | { work: 'train'; round: Round } | { work: 'sums' });

/** The names of the broadcasts. */
export const NETWORK = 'learned/network';
export const scaleName = (part: keyof Scales) => `learned/${part}`;

export const rowDoubles = (shape: NetworkShape) => rowLayout(shape).stride / 2;

const scalesIn = (broadcasts: Readonly<Arrays>) =>
  Object.fromEntries(SCALE_PARTS.map((part) => [part, broadcasts[scaleName(part)]])) as Scales;

/**
 * Returns a task on one block, whose tiles hold whole batches. `written` has the address of each tile's rows once they
 * are written, and the caller takes it out whenever it makes the tile anew.
 */
export function learningTask(workspace: Workspace, shape: NetworkShape) {
  const train = compileTrainer(workspace, shape);
  const sums = compileSums(workspace, shape);
  const batchBytes = 8 * BATCH * rowDoubles(shape);
  return (tiles: SampleTile[], written: Set<number>, lesson: Lesson, broadcasts: Readonly<Arrays>): TaskOutput => {
    if (lesson.work === 'survey') return { sum: survey(workspace, shape, tiles) };
    const scales = scalesIn(broadcasts);
    for (const tile of tiles) {
      if (!written.has(tile.rows)) writeRows(workspace, shape, scales, tile);
      written.add(tile.rows);
    }
    const batches = tiles.flatMap(({ rows, size }) =>
      Array.from({ length: size / BATCH }, (_, b) => rows + b * batchBytes),
    );
    const network = broadcasts[NETWORK];
    if (lesson.work === 'train') return { sum: train(network, batches, lesson.round) };
    return { sum: sums(network.subarray(0, shape.hiddenWeights), batches) };
  };
}
