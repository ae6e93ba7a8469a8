/** Cuts the paths into tiles and blocks. */

import type { FitShape } from '../../../regression/cells/basis.js';
import { PATHS_PER_DRAW } from '../../../simulate/random.js';
import { powerOfTwo, roundUp } from '../../../stage/counts.js';

/** A tile's values should stay in the second-level cache. Smaller tiles lose more in calls than they gain. */
const TILE_VALUE_BYTES = 128 * 2 ** 10;
const MAX_TILE_SIZE = 1024;

/** What a task costs besides its paths: being scheduled, and clearing, copying and adding its sums. */
const TASK_SECONDS = 20e-6;
const SUM_SECONDS = 10e-9;
/** A task's paths take this many times as long as that, unless it leaves too few tasks to share out. */
const WORK_OVER_OVERHEAD = 40;
const LEAST_WORK_OVER_OVERHEAD = 8;
const BLOCKS = { least: 8, most: 4096 };
/** The unit in which a worker keeps to its memory budget. */
const MAX_BLOCK_BYTES = 64 * 2 ** 20;

export interface Load {
  paths: number;
  shape: FitShape;
  /** For one path at one date. */
  seconds: number;
  /** That one path keeps between stages. */
  bytes: number;
}

export function chooseSizes({ paths, shape, seconds, bytes }: Load): { tileSize: number; blockSize: number } {
  const breakEven = (TASK_SECONDS + shape.cells * shape.sumsPerCell * SUM_SECONDS) / seconds;
  const shared = Math.max(paths / BLOCKS.least, LEAST_WORK_OVER_OVERHEAD * breakEven);
  const efficient = Math.max(paths / BLOCKS.most, WORK_OVER_OVERHEAD * breakEven);
  // A power of two of equal blocks divides evenly among the usual numbers of cores.
  const blocks = powerOfTwo(Math.max(paths / Math.min(shared, efficient), 1));
  const wanted = Math.min(paths / blocks, MAX_BLOCK_BYTES / bytes);
  const inCache = Math.min(TILE_VALUE_BYTES / (8 * shape.targets), MAX_TILE_SIZE, wanted / 4);
  const tileSize = powerOfTwo(Math.max(inCache, PATHS_PER_DRAW));
  return { tileSize, blockSize: roundUp(wanted, tileSize) };
}
