/**
 * Random quadrature rules for a standard normal vector. Each has the right mean for any function, which a dual bound
 * needs, and is all but exact for a smooth one.
 *
 *   E f = f(0) + the sum over pairs of w (f(z) + f(-z) - 2 f(0)).
 *
 * The pairs lie along the axes of a random frame, at radii from a randomly shifted lattice. The radii are spread wider
 * than the normal law and weighted to match. The weighted term then vanishes smoothly at both ends of the lattice, so
 * its error falls much faster than that of equal strata, which the outermost stratum dominates.
 */
import { sobolSequence } from '../sobol.js';

export const MAX_RADIAL_DIMENSION = 3;

/** By dimension: the scale of the logistic law of the radii, and the constant of the density of the true radius. */
const SPREAD = [0, 1.15, 1.35, 1.5];
const CHI = [0, Math.sqrt(2 / Math.PI), 1, Math.sqrt(2 / Math.PI)];
/** The law has about one part in a billion beyond this, and a state so far out may overflow a formula. */
const MAX_RADIUS = 6.5;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** One pair in every rule of a bank: `point` is [axis][rule], and each of its two ends has `weight`. */
export interface PairColumns {
  point: Float64Array[];
  weight: Float64Array;
  /** The pairs of every other radius make a rule of their own, at twice the weight. */
  coarse: boolean;
}

/** Orthonormal axes, turned uniformly at random by three uniform numbers. */
function frame(dimension: number, [a, b, c]: number[]): number[][] {
  if (dimension === 1) return [[1]];
  const [cos, sin] = [Math.cos((a * Math.PI) / 2), Math.sin((a * Math.PI) / 2)];
  if (dimension === 2)
    return [
      [cos, sin],
      [-sin, cos],
    ];
  const [across, east, north] = [Math.sqrt(1 - b * b), Math.cos(2 * Math.PI * c), Math.sin(2 * Math.PI * c)];
  const [first, second] = [
    [b * east, b * north, -across],
    [-north, east, 0],
  ];
  return [
    [across * east, across * north, b],
    first.map((x, i) => cos * x + sin * second[i]),
    first.map((x, i) => cos * second[i] - sin * x),
  ];
}

/** A bank of `rules` rules, in which any run of neighbours is evenly spread. `shifts` are four random words. */
export function radialRules(dimension: number, radii: number, rules: number, shifts: number[]): PairColumns[] {
  const sobol = sobolSequence(4, shifts);
  const pairs = Array.from({ length: radii * dimension }, (_, pair) => ({
    point: Array.from({ length: dimension }, () => new Float64Array(rules)),
    weight: new Float64Array(rules),
    coarse: Math.floor(pair / dimension) % 2 === 0,
  }));
  const strides = [GOLDEN, Math.SQRT2, Math.sqrt(3)];
  for (let rule = 0; rule < rules && dimension > 0; rule++) {
    const [shift, ...turns] = [0, 1, 2, 3].map((axis) => sobol(rule, axis));
    for (let ring = 0; ring < radii; ring++) {
      const share = ((ring + 2 * shift) / radii) % 1;
      const radius = SPREAD[dimension] * Math.log((1 + share) / (1 - share));
      if (!(radius < MAX_RADIUS)) continue;
      const density = CHI[dimension] * radius ** (dimension - 1) * Math.exp((-radius * radius) / 2);
      const drawn = (1 - share * share) / (2 * SPREAD[dimension]);
      const axes = frame(
        dimension,
        turns.map((turn, i) => (turn + ring * strides[i]) % 1),
      );
      for (let axis = 0; axis < dimension; axis++) {
        const { point, weight } = pairs[ring * dimension + axis];
        for (let i = 0; i < dimension; i++) point[i][rule] = radius * axes[axis][i];
        weight[rule] = density / drawn / (2 * radii * dimension);
      }
    }
  }
  return pairs;
}
