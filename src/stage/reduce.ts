import type { Reduced, TaskOutput } from './stage.js';

const EMPTY = new Float64Array(0);

export const completed = ({ sum = EMPTY, max = EMPTY, list = EMPTY }: TaskOutput): Reduced => ({ sum, max, list });

/** Combines two neighbouring subtrees. It reuses `left`'s arrays. */
export function merge(left: Reduced, right: Reduced): Reduced {
  const { sum, max } = left;
  for (let i = 0; i < sum.length; i++) sum[i] += right.sum[i];
  for (let i = 0; i < max.length; i++) max[i] = Math.max(max[i], right.max[i]);
  if (right.list.length === 0) return left;
  const list = new Float64Array(left.list.length + right.list.length);
  list.set(left.list);
  list.set(right.list, left.list.length);
  return { sum, max, list };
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
