import type { Job } from '../../stage/job.js';
import { stream } from '../random.js';
import { BlockCache } from './block-cache.js';
import { bridgeMemory } from './bridge.js';
import type { Draw, ForwardPaths } from './forward.js';
import { inverseMemory } from './inverse.js';
import { checkpointMemory, frameCount, type MemoryMode, type PathMemory } from './path-memory.js';

/** How the backward pass gets its paths. */
export interface Keeping {
  memory: MemoryMode;
  /** Dates between two that are kept: 1 under `store`. */
  saveEvery: number;
}

export interface Blocks extends Keeping {
  paths: number;
  tileSize: number;
  /** A block is whole tiles. */
  blockSize: number;
}

export function pathMemory({ memory, saveEvery }: Keeping, paths: ForwardPaths): PathMemory {
  if (memory === 'bridge') return bridgeMemory(paths);
  return memory === 'inverse' ? inverseMemory(paths, saveEvery) : checkpointMemory(paths, saveEvery);
}

/** A tile of training paths inside its block's slot. */
export interface Tile {
  firstPath: number;
  /** Paths that belong to the job: the last tile may have fewer than it holds. */
  count: number;
  draw: Draw;
  frames: number;
  located: number;
  /** The realised values under pathwise iteration; the state one date later under the `cells` split. */
  carried: number;
}

/** Moves one tile from `date + 1` to `date`. `arriving` is false on the dates that a cold block only passes through. */
export type TileStep = (tile: Tile, date: number, arriving: boolean) => void;

/**
 * Returns a function that brings a block back to a date, from its cache or else from the horizon, and returns its
 * tiles. With `mayRest`, a block that is already there is left as it is.
 */
export function blockWalker(
  { plan, timeline }: Job<Blocks>,
  paths: Pick<ForwardPaths, 'workspace' | 'frameDoubles' | 'drawFor'>,
  memory: PathMemory,
  kept: { located: number; carried: number; passingCells?: number },
  budgetBytes: number,
  mayRest: boolean,
) {
  const { tileSize, blockSize } = plan;
  const frameDoubles = frameCount(plan.memory, timeline.steps, plan.saveEvery) * (paths.frameDoubles / tileSize);
  const total = frameDoubles + kept.located + kept.carried;
  const cache = new BlockCache(paths.workspace, total * blockSize, budgetBytes);

  return (block: number, date: number, step: TileStep): Tile[] => {
    const slot = cache.take(block, date);
    const tiles: Tile[] = [];
    const end = Math.min(plan.paths, (block + 1) * blockSize);
    for (let firstPath = block * blockSize; firstPath < end; firstPath += tileSize) {
      const frames = slot.address + 8 * total * (firstPath % blockSize);
      const located = frames + 8 * frameDoubles * tileSize;
      const draw = paths.drawFor(stream('training'), firstPath);
      const count = Math.min(tileSize, end - firstPath);
      tiles.push({
        firstPath,
        count,
        draw,
        frames,
        located: kept.passingCells ?? located,
        carried: located + 8 * kept.located * tileSize,
      });
    }
    const warm = slot.date !== undefined && (slot.date > date || (mayRest && slot.date === date));
    const from = warm ? (slot.date as number) : timeline.steps;
    // Until the walk ends the slot is worthless, and stays so if a formula fails on the way.
    slot.date = undefined;
    for (let at = from - 1; at >= date; at--) {
      for (const tile of tiles) {
        if (at === timeline.steps - 1) memory.start(tile.frames, tile.draw);
        step(tile, at, at === date);
      }
    }
    slot.date = date;
    return tiles;
  };
}
