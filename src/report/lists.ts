/** Sums and groups over a list, such as one with an item for each path or date. */
import { dot } from '../vectors.js';

export const meanProduct = (a: Float64Array, b: Float64Array) => dot(a, b) / a.length;

export function runningTotals(amounts: ArrayLike<number>): number[] {
  let total = 0;
  return Array.from(amounts, (amount) => {
    total += amount;
    return total;
  });
}

/** The indices below `count` that share each key, in order of first appearance. */
export function indicesByKey<Key>(count: number, keyOf: (index: number) => Key): Map<Key, number[]> {
  const groups = new Map<Key, number[]>();
  for (let index = 0; index < count; index++) {
    const key = keyOf(index);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(index);
  }
  return groups;
}
