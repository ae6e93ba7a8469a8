/** A method states what one path or point costs, and its sizes follow. The times are estimates from the job, never the clock. */
import type { KeyPath, LoadedModel } from '../model/source.js';
import { showCount } from '../phrases.js';
import { powerOfTwo } from '../stage/counts.js';

/** Rough figures: fitting on one core, one call of the policy at one point, caches over all workers, the fitted policy. */
export interface Cost {
  coreSeconds: number;
  decisionSeconds: number;
  memoryBytes: number;
  policyBytes: number;
  /** The regimes are sampled, so nothing else in the job may list them. */
  isSampled?: boolean;
}

export interface Sizing {
  budgetSeconds: number;
  secondsEach: number;
  /** `least` wins over `most`, and over the budget. */
  least: number;
  most: number;
  /** A number of significant digits. Sobol points are most even in runs of a power of two. */
  rounding: number | 'powerOfTwo';
}

/** The default number of paths or points. */
export function affordable({ budgetSeconds, secondsEach, least, most, rounding }: Sizing): number {
  const count = Math.max(Math.min(budgetSeconds / secondsEach, most), 1);
  return Math.max(rounding === 'powerOfTwo' ? powerOfTwo(count) : Number(count.toPrecision(rounding)), least);
}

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
