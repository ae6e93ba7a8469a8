import { indices } from '../vectors.js';

const BITS = 32;

/**
 * From the second dimension on: a primitive polynomial over GF(2), as bits, then its initial direction numbers.
 * The figures are Joe and Kuo's (2008), as tabulated in SciPy.
 */
// biome-ignore format: a table
const SEEDS = [
  [3, 1], [7, 1, 3], [11, 1, 3, 1], [13, 1, 1, 1], [19, 1, 1, 3, 3], [25, 1, 3, 5, 13], [37, 1, 1, 5, 5, 17],
  [41, 1, 1, 5, 5, 5], [47, 1, 1, 7, 11, 19], [55, 1, 1, 5, 1, 1], [59, 1, 1, 1, 3, 11], [61, 1, 3, 5, 5, 31],
  [67, 1, 3, 3, 9, 7, 49], [91, 1, 1, 1, 15, 21, 21], [97, 1, 3, 1, 13, 27, 49], [103, 1, 1, 1, 15, 7, 5],
  [109, 1, 3, 1, 15, 13, 25], [115, 1, 1, 5, 5, 19, 61], [131, 1, 3, 7, 11, 23, 15, 103],
  [137, 1, 3, 7, 13, 13, 15, 69], [143, 1, 1, 3, 13, 7, 35, 63], [145, 1, 3, 5, 9, 1, 25, 53],
  [157, 1, 3, 1, 13, 9, 35, 107], [167, 1, 3, 1, 5, 27, 61, 31], [171, 1, 1, 5, 11, 19, 41, 61],
  [185, 1, 3, 5, 3, 3, 13, 69], [191, 1, 1, 7, 13, 1, 19, 1], [193, 1, 3, 7, 5, 13, 19, 59],
  [203, 1, 1, 3, 9, 25, 29, 41], [211, 1, 3, 5, 13, 23, 1, 55], [213, 1, 3, 7, 3, 13, 59, 17],
];

export const MAX_SOBOL_DIMENSION = SEEDS.length + 1;

function directionNumbers(axis: number): Uint32Array {
  if (axis === 0) return Uint32Array.from({ length: BITS }, (_, bit) => 1 << (BITS - 1 - bit));
  const [polynomial, ...initial] = SEEDS[axis - 1];
  const degree = initial.length;
  const numbers = new Uint32Array(BITS);
  numbers.set(initial.map((number, bit) => number << (BITS - 1 - bit)));
  for (let bit = degree; bit < BITS; bit++) {
    numbers[bit] = numbers[bit - degree] >>> degree;
    for (let lag = 1; lag <= degree; lag++) if ((polynomial >> (degree - lag)) & 1) numbers[bit] ^= numbers[bit - lag];
  }
  return numbers;
}

/**
 * Sobol's sequence, as coordinate `axis` of point `index`, strictly between 0 and 1. Without `shifts`, point 0 lies at
 * the corner and point 1 at the centre. `shifts` holds a random 32-bit word an axis: a digital shift, which makes each
 * point uniform and keeps the points evenly spread.
 */
export function sobolSequence(dimension: number, shifts?: ArrayLike<number>): (index: number, axis: number) => number {
  if (dimension > MAX_SOBOL_DIMENSION) throw new RangeError(`Sobol points have at most ${MAX_SOBOL_DIMENSION} axes.`);
  const directions = Array.from({ length: dimension }, (_, axis) => directionNumbers(axis));
  return (index, axis) => {
    const numbers = directions[axis];
    let word = shifts?.[axis] ?? 0;
    for (let gray = index ^ (index >>> 1); gray !== 0; gray &= gray - 1) word ^= numbers[31 - Math.clz32(gray & -gray)];
    return ((word >>> 0) + 0.5) / 2 ** BITS;
  };
}

/** Sobol points in the unit cube from number `first`, as [point][axis]. Past the sequence's last axis, the axes repeat. */
export function spreadPoints(dimension: number, count: number, first = 0): number[][] {
  const sobol = sobolSequence(Math.min(dimension, MAX_SOBOL_DIMENSION));
  return indices(count).map((point) =>
    indices(dimension).map((axis) => sobol(first + point, axis % MAX_SOBOL_DIMENSION)),
  );
}

/** A grid on the unit cube that holds its corners. */
export const gridPoints = (dimension: number, side: number) =>
  indices(side ** dimension).map((point) =>
    indices(dimension).map((axis) => (Math.floor(point / side ** axis) % side) / (side - 1)),
  );
