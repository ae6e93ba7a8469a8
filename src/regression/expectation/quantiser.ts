/** Optimal quadratic quantisers of the standard Gaussian: the finite laws that lie nearest to it in mean square. */

import { normalCdf } from '../../formula/scalar-functions.js';
import { dot } from '../../vectors.js';
import { sobolSequence } from '../sobol.js';
import { normalQuantile } from './quadrature.js';

export interface Quantiser {
  /** [point][axis]. */
  points: number[][];
  weights: number[];
}

const ROUNDS_ON_LINE = { lloyd: 20, all: 50 };
const LLOYD_ROUNDS = 40;
const SAMPLES_PER_PAIR = 256;

const density = (x: number) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);

/** On a line the cells' masses and means are known, so Newton's method finds where each point is its cell's mean. */
function onLine(size: number): Quantiser {
  // For many points, the optimal ones are spread as a Gaussian of variance 3.
  const x = Array.from({ length: size }, (_, i) => Math.sqrt(3) * normalQuantile((i + 0.5) / size).value);
  let weights: number[] = [];
  for (let round = 0, moved = 1; round < ROUNDS_ON_LINE.all && moved > 1e-11; round++) {
    const edges = [-Infinity, ...x.slice(1).map((right, i) => (x[i] + right) / 2), Infinity];
    const below = edges.map((edge) => (Number.isFinite(edge) ? normalCdf(edge) : +(edge > 0)));
    weights = x.map((_, i) => below[i + 1] - below[i]);
    const gradient = x.map((point, i) => point * weights[i] + density(edges[i + 1]) - density(edges[i]));
    // Newton's method diverges from the first guess. Without the coupling it is Lloyd's, which cannot.
    const isNewton = round >= ROUNDS_ON_LINE.lloyd;
    const coupling = x.map((point, i) => (isNewton && i > 0 ? (-density(edges[i]) * (point - x[i - 1])) / 4 : 0));
    const diagonal = weights.map((weight, i) => weight + coupling[i] + (coupling[i + 1] ?? 0));
    for (let i = 1; i < size; i++) {
      const ratio = coupling[i] / diagonal[i - 1];
      diagonal[i] -= ratio * coupling[i];
      gradient[i] -= ratio * gradient[i - 1];
    }
    moved = 0;
    for (let i = size - 1, change = 0; i >= 0; i--) {
      change = (gradient[i] - (coupling[i + 1] ?? 0) * change) / diagonal[i];
      x[i] -= change;
      moved = Math.max(moved, Math.abs(change));
    }
  }
  return { points: x.map((point) => [point]), weights };
}

/** Lloyd's algorithm on Sobol samples, for pairs of opposite points: the symmetry makes every odd moment vanish. */
function inSpace(dimension: number, size: number): Quantiser {
  const pairs = size / 2;
  const count = 2 ** Math.ceil(Math.log2(pairs * SAMPLES_PER_PAIR));
  const sobol = sobolSequence(dimension);
  const quantiles = Float64Array.from({ length: count }, (_, i) => normalQuantile((i + 0.5) / count).value);
  const samples = Float64Array.from(
    { length: count * dimension },
    (_, i) => quantiles[Math.floor(sobol(Math.floor(i / dimension), i % dimension) * count)],
  );
  const centres = samples.slice(-pairs * dimension);
  const counts = new Float64Array(pairs);
  for (let round = 0; round < LLOYD_ROUNDS; round++) {
    const sums = new Float64Array(centres.length);
    counts.fill(0);
    for (let at = 0; at < samples.length; at += dimension) {
      let [nearest, side, least] = [0, 1, Infinity];
      for (let pair = 0; pair < pairs; pair++) {
        let [product, square] = [0, 0];
        for (let axis = 0; axis < dimension; axis++) {
          const centre = centres[pair * dimension + axis];
          product += centre * samples[at + axis];
          square += centre * centre;
        }
        const distance = square - 2 * Math.abs(product);
        if (distance < least) [nearest, side, least] = [pair, product < 0 ? -1 : 1, distance];
      }
      counts[nearest]++;
      for (let axis = 0; axis < dimension; axis++) sums[nearest * dimension + axis] += side * samples[at + axis];
    }
    for (let i = 0; i < sums.length; i++) centres[i] = sums[i] / Math.max(1, counts[Math.floor(i / dimension)]);
  }
  const half = Array.from(counts, (_, pair) => [...centres.subarray(pair * dimension, (pair + 1) * dimension)]);
  return {
    points: half.flatMap((point) => [point, point.map((x) => -x)]),
    weights: [...counts].flatMap((held) => [held / count / 2, held / count / 2]),
  };
}

/** Beyond one dimension `size` must be even, and the optimum is a local one. */
export function optimalQuantiser(dimension: number, size: number): Quantiser {
  if (dimension === 0) return { points: [[]], weights: [1] };
  return dimension === 1 ? onLine(size) : inSpace(dimension, size);
}

/** An optimal quantiser has too little variance, and the scheme needs the identity (2.1): Gram-Schmidt on the axes. */
export function withUnitCovariance({ points, weights }: Quantiser): Quantiser {
  const whitened = points.map((point) => [...point]);
  const moment = (a: number, b: number) =>
    whitened.reduce((sum, point, i) => sum + weights[i] * point[a] * point[b], 0);
  for (let axis = 0; axis < points[0].length; axis++) {
    for (let earlier = 0; earlier < axis; earlier++) {
      const shared = moment(axis, earlier);
      for (const point of whitened) point[axis] -= shared * point[earlier];
    }
    const deviation = Math.sqrt(moment(axis, axis));
    for (const point of whitened) point[axis] /= deviation;
  }
  return { points: whitened, weights };
}

/** The radii's powers that are tried. A few points, nearly all as far out, cannot have a Gaussian's tails. */
const MOST_STRETCH = 2.5;

/**
 * In space an optimal quantiser also has light tails, and each step then errs with the value's fourth derivative.
 * Raising each point's distance from the centre to a power gives that distance the Gaussian's fourth moment.
 */
export function withGaussianTails({ points, weights }: Quantiser): Quantiser {
  const dimension = points[0].length;
  const stretched = (power: number) =>
    withUnitCovariance({
      weights,
      points: points.map((point) => point.map((x) => x * dot(point, point) ** ((power - 1) / 2))),
    });
  let [low, high] = [1, dimension > 1 ? MOST_STRETCH : 1];
  while (high - low > 1e-3) {
    const middle = (low + high) / 2;
    const fourth = dot(
      weights,
      stretched(middle).points.map((point) => dot(point, point) ** 2),
    );
    [low, high] = fourth < dimension * (dimension + 2) ? [middle, high] : [low, middle];
  }
  return stretched(low);
}
