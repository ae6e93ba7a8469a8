/** The workers' side of a learned fit. The caller supplies the points. */
import type { Workspace } from '../../compile/workspace.js';
import type { Arrays, TaskOutput } from '../../stage/stage.js';
import type { NetworkShape } from './network.js';
import { compilePacking } from './pack.js';
import { BATCH, rowLayout } from './rows.js';
import { SCALE_PARTS, type Scales } from './scales.js';
import { compileSums } from './sums.js';
import { compileSurvey, type SampleTile } from './survey.js';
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
export function learningTask(workspace: Workspace, shape: NetworkShape, tileSize: number) {
  const train = compileTrainer(workspace, shape);
  const sums = compileSums(workspace, shape);
  const survey = compileSurvey(workspace, shape, tileSize);
  const pack = compilePacking(workspace, shape, tileSize);
  function batchesOf(tiles: SampleTile[]): SampleTile[] {
    const batches: SampleTile[] = [];
    for (const { inputs, targets, rows } of tiles) {
      for (let at = 0; at < 8 * tileSize; at += 8 * BATCH)
        batches.push({
          inputs: inputs + at,
          targets: targets + at * shape.targets,
          rows: rows + at * rowDoubles(shape),
        });
    }
    return batches;
  }
  return (tiles: SampleTile[], written: Set<number>, lesson: Lesson, broadcasts: Readonly<Arrays>): TaskOutput => {
    if (lesson.work === 'survey') return { sum: survey(batchesOf(tiles)) };
    const unwritten = tiles.filter(({ rows }) => !written.has(rows));
    if (unwritten.length > 0) pack(scalesIn(broadcasts), batchesOf(unwritten));
    for (const { rows } of unwritten) written.add(rows);
    const batches = batchesOf(tiles).map(({ rows }) => rows);
    const network = broadcasts[NETWORK];
    if (lesson.work === 'train') return { sum: train(network, batches, lesson.round) };
    return { sum: sums(network.subarray(0, shape.hiddenWeights), batches) };
  };
}
