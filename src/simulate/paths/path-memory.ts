import type { Draw, ForwardPaths } from './forward.js';

export const MEMORY_MODES = ['store', 'checkpoint', 'inverse', 'bridge'] as const;
export type MemoryMode = (typeof MEMORY_MODES)[number];

/** Gives a tile of paths date by date, backwards from the horizon. `tile` is the address of its own frames. */
export interface PathMemory {
  /** Brings the tile to the horizon. */
  start(tile: number, draw: Draw): void;
  /** From `date + 1` to `date`. The later frame may be overwritten. */
  stepBack(tile: number, date: number, draw: Draw): void;
  /** Where the state is while the tile is at `date`. It is good until the next call for another tile. */
  frame(tile: number, date: number): number;
}

/** A frame may hold more than the factors. */
export type Walked = Pick<ForwardPaths, 'job' | 'workspace' | 'frameDoubles' | 'start' | 'advance'>;

const saveCount = (steps: number, saveEvery: number) => Math.ceil(steps / saveEvery) + 1;

/** The frames that a tile needs, where every `saveEvery`-th date and the horizon are kept. */
export function frameCount(mode: MemoryMode, steps: number, saveEvery: number): number {
  if (mode === 'bridge') return 1;
  return saveCount(steps, saveEvery) + (mode === 'inverse' ? 1 : saveEvery - 1);
}

/** What `store`, `checkpoint` and `inverse` share: one forward pass that keeps some dates, and spare frames after them. */
export function savedDates(paths: Walked, saveEvery: number) {
  const { steps } = paths.job.timeline;
  const frameBytes = 8 * paths.frameDoubles;
  const passing = [0, 1].map(() => paths.workspace.allocate(paths.frameDoubles));
  const isSaved = (date: number) => date % saveEvery === 0 || date === steps;
  const saved = (tile: number, date: number) => tile + Math.ceil(date / saveEvery) * frameBytes;
  const spare = (tile: number, index: number) => tile + (saveCount(steps, saveEvery) + index) * frameBytes;

  function start(tile: number, draw: Draw): void {
    const frame = (date: number) => (isSaved(date) ? saved(tile, date) : passing[date % 2]);
    paths.start(frame(0));
    for (let date = 0; date < steps; date++) paths.advance(frame(date), frame(date + 1), date, draw);
  }

  return { isSaved, saved, spare, start };
}

/** Simulates each stretch between two saves again when it is reached. Saving every date is `store`, with the same bits. */
export function checkpointMemory(paths: Walked, saveEvery: number): PathMemory {
  const { isSaved, saved, spare, start } = savedDates(paths, saveEvery);
  const frame = (tile: number, date: number) =>
    isSaved(date) ? saved(tile, date) : spare(tile, (date % saveEvery) - 1);
  return {
    start,
    frame,
    stepBack(tile, date, draw) {
      if (!isSaved(date + 1)) return;
      for (let from = date - (date % saveEvery); from < date; from++)
        paths.advance(frame(tile, from), frame(tile, from + 1), from, draw);
    },
  };
}
