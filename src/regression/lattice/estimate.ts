import type { Lattice } from './points.js';

/** Weights are cut off at this many bandwidths, where they have fallen to 0.15%. */
const CUTOFF = 3.6;

/** The variance that one estimate adds on each axis, in nodes squared: the Gaussian's, and linear interpolation's. */
export const smoothingVariance = (bandwidth: number) => bandwidth ** 2 + 1 / 6;

/**
 * The estimate at the nodes whose first coordinate runs from `firstRow` up to `endRow`, last axis fastest. A path whose
 * value is NaN is left out, and a node with no neighbours is NaN.
 */
export function estimateRows(
  cloud: Lattice,
  values: Float64Array,
  bandwidth: number,
  firstRow: number,
  endRow: number,
) {
  const { nodes } = cloud;
  const dimension = cloud.generator.length;
  const reach = Math.ceil(CUTOFF * bandwidth);
  const sums = new Float64Array((endRow - firstRow) * nodes ** (dimension - 1));
  const masses = new Float64Array(sums.length);
  // The nodes near one path and their weights, multiplied out an axis at a time.
  const near = new Int32Array((2 * reach) ** dimension);
  const weights = new Float64Array(near.length);
  const endPath = cloud.firstPathFrom(endRow - 1 + reach);
  for (let path = cloud.firstPathFrom(firstRow - reach); path < endPath; path++) {
    const value = values[path];
    if (Number.isNaN(value)) continue;
    let count = 1;
    near[0] = 0;
    weights[0] = 1;
    for (let axis = 0; axis < dimension; axis++) {
      const position = cloud.position(path, axis);
      const origin = axis === 0 ? firstRow : 0;
      const from = Math.max(origin, Math.floor(position) + 1 - reach);
      const to = Math.min(axis === 0 ? endRow : nodes, Math.floor(position) + 1 + reach);
      for (let node = to - 1; node >= from; node--) {
        const distance = (node - position) / bandwidth;
        const weight = Math.exp(-0.5 * distance * distance);
        for (let i = 0, at = (node - from) * count; i < count; i++, at++) {
          near[at] = near[i] * nodes + node - origin;
          weights[at] = weights[i] * weight;
        }
      }
      count *= Math.max(0, to - from);
    }
    for (let i = 0; i < count; i++) {
      sums[near[i]] += weights[i] * value;
      masses[near[i]] += weights[i];
    }
  }
  for (let i = 0; i < sums.length; i++) sums[i] /= masses[i];
  return sums;
}
