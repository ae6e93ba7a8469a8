/**
 * Rounds a date's coefficients to the digits that decisions can feel, so that a large policy packs into a fraction of
 * its size. The fit goes on from the rounded values, so the simulation and the bound judge what is stored.
 */
import type { Model } from '../../model/model.js';
import { regimeCount } from '../../model/regimes.js';
import type { FitShape } from './basis.js';

const LEAST = { policyBytes: 16 * 2 ** 20, levels: 8 };
/** The grain is at most this share of the finest difference that matters. The loss is of the order of its square. */
const GRAIN_SHARE = 2 ** -6;
const SAMPLES = 21;

/** The part of a plan that says whether to round. The targets must be the levels of one axis, in order. */
export const roundingFor = ({ axes }: Model, policyBytes: number) =>
  policyBytes > LEAST.policyBytes && axes.length === 1 && regimeCount(axes) >= LEAST.levels ? { rounded: true } : {};

const [byLevel, byCell] = [new Float64Array(SAMPLES), new Float64Array(SAMPLES)];
const scratch = new DataView(new ArrayBuffer(8));

/** Exactly, unlike a logarithm. */
function powerOfTwoBelow(value: number): number {
  scratch.setFloat64(0, value);
  scratch.setUint32(0, scratch.getUint32(0) & 0x7ff00000);
  scratch.setUint32(4, 0);
  return scratch.getFloat64(0);
}

/**
 * A decision compares a price with the value of one more level. This is how much that value typically changes, from
 * level to level or from cell to cell, whichever is less: a penalty may inflate the first, and cancels in the second.
 */
function finestDifference({ cells, targets, coefficientsPerCell }: FitShape, coefficients: Float64Array): number {
  const marginal = (at: number) => coefficients[at + 1] - coefficients[at];
  const places = (cells - 1) * (targets - 2);
  const samples = Math.min(SAMPLES, places);
  let count = 0;
  for (let sample = 0; sample < samples; sample++) {
    // The golden ratio spreads the samples over cells and levels alike.
    const place = Math.floor(((sample * 0.618034) % 1) * places);
    const at = Math.floor(place / (targets - 2)) * coefficientsPerCell + (place % (targets - 2));
    byLevel[count] = Math.abs(marginal(at + 1) - marginal(at));
    byCell[count] = Math.abs(marginal(at + coefficientsPerCell) - marginal(at));
    if (Number.isFinite(byLevel[count] + byCell[count])) count++;
  }
  const median = (values: Float64Array) => values.subarray(0, count).sort()[(count - 1) >> 1] ?? 0;
  return Math.min(median(byLevel), median(byCell));
}

/** Twice the root mean square of each function on a cell's paths, from the sums of its regression. */
export function reachesOnPaths(shape: FitShape, sums: Float64Array, cell: number): number[] {
  const [first, diagonal] = [cell * shape.sumsPerCell, shape.paddedFunctions + shape.paddedTargets + 1];
  return Array.from({ length: shape.functions }, (_, i) =>
    i === 0 ? 1 : 2 * Math.sqrt(sums[first + i * diagonal] / sums[first]),
  );
}

/** `reachesOf` gives the size of each function at the edge of a cell. */
export function roundCoefficients(shape: FitShape, coefficients: Float64Array, reachesOf: (cell: number) => number[]) {
  const { cells, targets, paddedTargets, coefficientsPerCell } = shape;
  const finest = GRAIN_SHARE * finestDifference(shape, coefficients);
  for (let cell = 0; cell < cells; cell++) {
    const sizes = reachesOf(cell);
    for (let row = 0; row < sizes.length; row++) {
      const grain = powerOfTwoBelow(finest / sizes[row]);
      if (!(grain > 1e-100 && grain < 1e100)) continue;
      const first = cell * coefficientsPerCell + row * paddedTargets;
      const perGrain = 1 / grain;
      for (let at = first; at < first + targets; at++)
        coefficients[at] = Math.floor(coefficients[at] * perGrain + 0.5) * grain;
    }
  }
}
