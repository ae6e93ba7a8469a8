/** What the controlled drift does over the range. The method is stable where it points inwards (section 3.8). */

import { EigenvalueDecomposition, Matrix, solve } from 'ml-matrix';
import { meanOf } from '../../vectors.js';

export interface Edge {
  factor: number;
  side: 'low' | 'high';
}

export interface Flow {
  /** The fastest drift, in coordinates a unit of time. */
  speed: number;
  /** The rate at which the drift, fitted as a linear map, pulls points apart. Negative if it gathers them. */
  expansion: number;
  /** Where that map comes to rest, in coordinates, if it gathers points. */
  rest?: number[];
  /** The edges at which the drift points out on average, the strongest first. */
  outward: Edge[];
  /** The drift leaves so fast that discounting does not hide what lies beyond the range. */
  escapes: boolean;
}

/** The share of a coordinate's points that count as lying at each of its edges. */
const EDGE_SHARE = 0.05;
/** An outward drift is ignored if it covers less than this much of a coordinate in the time 1 / discountRate. */
const NEGLIGIBLE_TRAVEL = 0.01;
/** And it escapes if it covers the whole range in that time. */
const ESCAPING_TRAVEL = 2;

export const liesAt = ({ factor, side }: Edge, z: ArrayLike<number>) =>
  (side === 'low' ? -z[factor] : z[factor]) > 1 - 2 * EDGE_SHARE;

/** `driftAt` gives the drift of one coordinate at one of the points, which are evenly spread over [-1, 1]. */
export function surveyFlow(
  points: Float64Array,
  dimension: number,
  discountRate: number,
  driftAt: (point: number, factor: number) => number,
): Flow {
  const count = points.length / dimension;
  const slopes = Array.from({ length: dimension }, () => new Array<number>(dimension).fill(0));
  const edges: (Edge & { push: number })[] = [];
  const means: number[] = [];
  let speed = 0;
  for (let factor = 0; factor < dimension; factor++) {
    const drifts = Float64Array.from({ length: count }, (_, point) => driftAt(point, factor));
    const mean = meanOf(drifts);
    means.push(mean);
    for (const [point, drift] of drifts.entries()) {
      speed = Math.max(speed, Math.abs(drift));
      // A coordinate has the variance 1/3, and next to no covariance with another.
      for (let j = 0; j < dimension; j++)
        slopes[factor][j] += (3 * (drift - mean) * points[point * dimension + j]) / count;
    }
    for (const side of ['low', 'high'] as const) {
      const sign = side === 'low' ? -1 : 1;
      const near = drifts.filter((_, point) => liesAt({ factor, side }, points.subarray(point * dimension)));
      const push = near.reduce((total, drift) => total + (sign * drift) / near.length, 0);
      const spread = Math.sqrt(near.reduce((total, drift) => total + (sign * drift - push) ** 2 / near.length, 0));
      // A position that follows a velocity leaves on half of each edge, and returns: its mean push is only noise.
      if (push > Math.max(NEGLIGIBLE_TRAVEL * discountRate, spread / 2)) edges.push({ factor, side, push });
    }
  }
  const rates = Number.isFinite(speed) ? new EigenvalueDecomposition(new Matrix(slopes)).realEigenvalues : [Infinity];
  const expansion = Math.max(...rates);
  const gathers = expansion < -NEGLIGIBLE_TRAVEL * discountRate;
  const rest = gathers ? solve(new Matrix(slopes), Matrix.columnVector(means).neg(), true).to1DArray() : undefined;
  // A state that circles towards a point inside may cross an edge, but it comes back.
  const returns = dimension > 1 && rest?.every((z) => Math.abs(z) < 1 - 2 * EDGE_SHARE);
  const escapes = !returns && edges.some(({ push }) => push > ESCAPING_TRAVEL * discountRate);
  return { speed, expansion, rest, outward: edges.sort((a, b) => b.push - a.push), escapes };
}
