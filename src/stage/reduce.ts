import { joined } from '../vectors.js';
import type { Reduced, TaskOutput } from './stage.js';

const EMPTY = new Float64Array(0);

export const completed = ({ sum = EMPTY, max = EMPTY, list = EMPTY }: TaskOutput): Reduced => ({ sum, max, list });

/** Takes the sums and maxima of a subtree into those of the one before it. */
export function absorb({ sum, max }: Omit<Reduced, 'list'>, right: Omit<Reduced, 'list'>): void {
  for (let i = 0; i < sum.length; i++) sum[i] += right.sum[i];
  for (let i = 0; i < max.length; i++) max[i] = Math.max(max[i], right.max[i]);
}

function merge(left: Reduced, right: Reduced): Reduced {
  absorb(left, right);
  return right.list.length === 0 ? left : { ...left, list: joined([left.list, right.list]) };
}

/**
 * Runs tasks `first` to `first + count - 1` in order and reduces them. The tree splits at the largest power of two below
 * `count`, so any aligned run of 2^k tasks (cut short at the stage's end) is a subtree of the whole stage's tree.
 */
export function reduceRange(first: number, count: number, run: (index: number) => TaskOutput): Reduced {
  if (count === 1) return completed(run(first));
  const half = 2 ** (31 - Math.clz32(count - 1));
  return merge(reduceRange(first, half, run), reduceRange(first + half, count - half, run));
}
