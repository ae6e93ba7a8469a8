/** How a run of paths is cut into tasks and tiles, and what each path contributes to an estimate. */

import type { PathTile } from '../simulate/path-tile.js';
import type { Batch } from '../simulate/simulator.js';
import type { EvaluationPlan, Pairing } from '../stage/plans.js';
import type { Stage } from '../stage/stage.js';

/** Independent values `first` to `end - 1` of a stream: paths, or pairs of them. `first` is a multiple of the tile. */
export type Sample = { stream: number; pairing: Pairing; first: number; end: number; perTask: number };

/** With fewer, workers would stand idle. */
const LEAST_TASKS = 16;

export const pathsPerValue = (pairing: Pairing) => (pairing === 'antithetic' ? 2 : 1);
const valuesPerTile = (tileSize: number, pairing: Pairing) => (pairing === 'none' ? tileSize : tileSize / 2);

/** `load` is the work that a path takes, as a multiple of one simulation of the fitted policy. */
export function cut(plan: EvaluationPlan, range: Omit<Sample, 'perTask'>, load = 1): Sample {
  const perTile = valuesPerTile(plan.tileSize, range.pairing);
  const tiles = Math.min(plan.tilesPerTask / load, (range.end - range.first) / perTile / LEAST_TASKS);
  return { ...range, perTask: perTile * Math.ceil(tiles) };
}

/** The stage whose tasks share out a sample. */
export function stageOver<Args extends Sample>(kind: string, args: Args, progress: Stage['progress'] = [0, 1]): Stage {
  return { kind, args, tasks: Math.ceil((args.end - args.first) / args.perTask), phase: 'evaluate', progress };
}

export function* batchesOf(sample: Sample, task: number, tile: PathTile): Generator<Batch> {
  const { stream, pairing, perTask } = sample;
  const start = sample.first + task * perTask;
  const [end, perTile] = [Math.min(start + perTask, sample.end), valuesPerTile(tile.size, pairing)];
  for (let first = start; first < end; first += perTile)
    yield { stream, pairing, first, count: Math.min(perTile, end - first) };
}

/** The independent values of a batch that has run. `weight` is that of the control variate. */
export function valuesOf(tile: PathTile, { count, pairing }: Batch, weight = 0): Float64Array {
  const [total, martingale] = [tile.column(tile.total), tile.column(tile.martingale)];
  const values = total.slice(0, count);
  if (pairing === 'antithetic') for (let i = 0; i < count; i++) values[i] = (total[i] + total[i + tile.half]) / 2;
  if (pairing === 'martingale') for (let i = 0; i < count; i++) values[i] -= weight * martingale[i];
  return values;
}
