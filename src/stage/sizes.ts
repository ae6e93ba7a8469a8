/** A part of a job states what one path or point costs, and its sizes follow. The times are estimates from the job, never the clock. */
import type { KeyPath, LoadedModel } from '../model/source.js';
import { showCount } from '../phrases.js';

/** How many paths, points or cells a budget pays for. `least` wins over `most`, and over the budget. */
export const affordable = (
  budgetSeconds: number,
  secondsEach: number,
  { least, most }: { least: number; most: number },
  round = (count: number) => count,
) => Math.max(round(Math.max(Math.min(budgetSeconds / secondsEach, most), 1)), least);

/** For a cost that is not in proportion to a count: the first of ever coarser `sizes` within the budget, or else the last. */
export function finestAffordable<Size>(budget: number, costOf: (size: Size) => number, sizes: Iterable<Size>): Size {
  let size: Size | undefined;
  for (size of sizes) if (costOf(size) <= budget) break;
  return size as Size;
}

/** `least` times the powers of two that keep it within `most`, the largest first. */
export const doublings = (least: number, most: number): number[] =>
  2 * least > most ? [least] : [...doublings(2 * least, most), least];

const MOST_TASKS_PER_STAGE = 256;

/** The points of one task: whole tiles, and enough of them to repay its scheduling. */
export const pointsPerTask = (points: number, secondsEach: number, tileSize: number, leastSeconds: number) =>
  tileSize * Math.ceil(Math.max(points / MOST_TASKS_PER_STAGE, leastSeconds / secondsEach) / tileSize);

const megabytes = (bytes: number) => `${showCount(Math.ceil(bytes / 2 ** 20))} MB`;

export function limitBytes(
  { fail }: LoadedModel,
  path: KeyPath,
  what: string,
  bytes: number,
  limit: number,
  remedy: string,
): void {
  if (bytes > limit)
    fail(path, `${what} would take ${megabytes(bytes)}, past the limit of ${megabytes(limit)}. ${remedy}`);
}
