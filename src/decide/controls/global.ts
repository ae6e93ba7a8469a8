/** A search without derivatives on the unit cube: a scan, then a climb from each of the scan's highest peaks. */

import type { Kernel } from '../../compile/kernel.js';
import { LANES, type Mask, type Vec, type VecLike } from '../../compile/values.js';
import { gridPoints, spreadPoints } from '../../regression/sobol.js';
import { type Candidate, Incumbent, type Objective, tryPoints, withCoordinate } from './incumbent.js';

const PEAKS_CLIMBED = 3;
const MAX_ROUNDS = 60;
const MAX_RADIUS = 1 / 4;
/** A climb ends below these radii: where a parabola fits, its vertex is far closer to the peak than the radius. */
const FINAL_RADIUS = { smooth: 4e-5, kinked: 1e-6 };
const SHRINK = { smooth: 1 / 32, kinked: 1 / 2 };
/** The share of a parabola's fall over the radius by which it may miss, and still count as fitting. */
const FIT_TOLERANCE = 0.02;

export const defaultScanPoints = (dimension: number) => [1, 17, 49, 125, 81][dimension] ?? 16 * dimension;

export interface Precision {
  /** Ends a climb early, at this share of each control's range: for an objective that is rough at smaller scales. */
  tolerance?: number;
  /** Makes a climb end this many times closer, where the bounds are far wider than the controls that matter. */
  zoom?: VecLike;
}

interface Scan {
  /** [point][coordinate]. */
  points: number[][];
  /** How far apart neighbours are, at most. */
  spacing: number;
}

/** A grid with the corners if it can have three points a side, else the centre and Sobol points. */
function scanOf(dimension: number, count: number): Scan {
  const side = Math.floor(count ** (1 / dimension) + 1e-9);
  if (side >= 3) return { points: gridPoints(dimension, side), spacing: 1 / (side - 1) };
  return { points: spreadPoints(dimension, count, 1), spacing: dimension };
}

/** [point][2 × dimension]: the nearest other points. A point with fewer neighbours is listed among its own. */
function neighboursOf({ points, spacing }: Scan): number[] {
  return points.flatMap((point, own) => {
    const near = points
      .map((other, index) => ({ index, distance: Math.hypot(...other.map((x, axis) => x - point[axis])) }))
      .filter(({ index, distance }) => index !== own && distance < 1.01 * spacing)
      .sort((a, b) => a.distance - b.distance);
    return Array.from({ length: 2 * point.length }, (_, rank) => near[rank]?.index ?? own);
  });
}

/** The highest scanned points that no neighbour beats, as [rank][height, point][lane]. A missing peak has the height -∞. */
function highestPeaks(kernel: Kernel, scan: Scan, heights: number): number {
  const neighbours = kernel.workspace.putInts(neighboursOf(scan));
  const count = 2 * scan.points[0].length;
  const peaks = kernel.workspace.allocate(2 * PEAKS_CLIMBED * LANES);
  for (let rank = 0; rank < PEAKS_CLIMBED; rank++) kernel.store(peaks, 2 * rank * LANES, -Infinity);
  kernel.loop(0, scan.points.length, 1, (point) => {
    const height = kernel.load(heights, point.mul(LANES));
    const isPeak = Array.from({ length: count }, (_, rank) => {
      const other = kernel.loadInt(neighbours, point.mul(count).add(rank));
      const rival = kernel.load(heights, other.mul(LANES));
      // On a plateau only the first point is a peak.
      return height.gt(rival).or(height.eq(rival).and(point.toVec().le(other.toVec())));
    }).reduce((all, one) => all.and(one));
    kernel.when(isPeak, () => {
      let carried = [isPeak.select(height, -Infinity), point.toVec()];
      for (let rank = 0; rank < PEAKS_CLIMBED; rank++) {
        const held = carried.map((_, i) => kernel.load(peaks, (2 * rank + i) * LANES));
        const higher = carried[0].gt(held[0]);
        for (const [i, x] of carried.entries()) kernel.store(peaks, (2 * rank + i) * LANES, higher.select(x, held[i]));
        carried = carried.map((x, i) => higher.select(held[i], x));
      }
    });
  });
  return peaks;
}

/** Tries two points on a line through `best` and the vertex of their parabola. Returns whether the parabola fitted. */
function parabolicStep(
  kernel: Kernel,
  objective: Objective,
  best: Incumbent,
  axis: Vec,
  x: Vec,
  radius: Vec,
  active: Mask,
) {
  const { at, value: centre } = best;
  const tryAt = (to: Vec) => {
    const point = withCoordinate(at, axis, to);
    const value = objective(point);
    best.offer({ value, at: point }, active);
    return value.sub(centre);
  };
  // Beside a bound, both points lie on the inner side.
  const left = x.ge(radius).select(radius.neg(), radius.mul(0.5));
  const right = x.add(radius).le(1).select(radius, radius.mul(-0.5));
  const secants = kernel.workspace.allocate(2 * LANES);
  kernel.loop(0, 2, 1, (side) => {
    const offset = side.toVec().eq(0).select(left, right);
    kernel.store(secants, side.mul(LANES), tryAt(x.add(offset)).div(offset));
  });
  const [leftSecant, rightSecant] = [kernel.load(secants), kernel.load(secants, LANES)];
  const curvature = rightSecant.sub(leftSecant).div(right.sub(left));
  const slope = leftSecant.sub(curvature.mul(left));
  const reach = radius.mul(2);
  const uphill = curvature.lt(0).select(slope.div(curvature.mul(-2)), slope.gt(0).select(reach, reach.neg()));
  const to = x.add(reach.neg().max(uphill).min(reach)).max(0).min(1);
  const step = to.sub(x);
  const miss = tryAt(to).sub(step.mul(slope.add(curvature.mul(step))));
  const fall = curvature.abs().mul(radius).mul(radius);
  return miss
    .abs()
    .le(fall.mul(FIT_TOLERANCE).add(centre.abs().mul(1e-13)))
    .and(fall.lt(Infinity));
}

/** Climbs along each axis in turn, with a radius for each that follows the length of its last move. */
function climb(
  kernel: Kernel,
  objective: Objective,
  start: Candidate,
  firstRadius: number,
  { tolerance = 0, zoom = 1 }: Precision,
): Incumbent {
  const dimension = start.at.length;
  const best = new Incumbent(kernel, start.at, start.value);
  const radii = kernel.workspace.allocate(dimension * LANES);
  for (let axis = 0; axis < dimension; axis++) kernel.store(radii, axis * LANES, firstRadius);
  const unsettled = kernel.variable(start.value.gt(-Infinity).keep(1));
  const round = kernel.intVariable(0);
  kernel.repeat(() => {
    // A lane that has settled moves no further, so its result does not depend on its neighbours.
    const active = unsettled.get().gt(0);
    unsettled.set(0);
    kernel.loop(0, dimension, 1, (axis) => {
      const [x, radius] = [best.coordinate(axis), kernel.load(radii, axis.mul(LANES))];
      const smooth = parabolicStep(kernel, objective, best, axis.toVec(), x, radius, active);
      const move = best.coordinate(axis).sub(x).abs();
      const shrunk = radius.mul(smooth.select(SHRINK.smooth, SHRINK.kinked));
      const beyondRadius = move.gt(radius.mul(0.999));
      // One axis alone is done with a move inside its radius. With more, the others shift its peak.
      const following = dimension > 1 ? move : beyondRadius.keep(move);
      const next = shrunk.max(following).min(MAX_RADIUS);
      const final = smooth.select(FINAL_RADIUS.smooth, FINAL_RADIUS.kinked).max(tolerance).div(zoom);
      kernel.store(radii, axis.mul(LANES), next.max(final.mul(0.5)));
      unsettled.set(unsettled.get().add(next.gt(final).or(beyondRadius).and(active).keep(1)));
    });
    round.set(round.get().add(1));
    return unsettled.get().gt(0).any().and(round.get().lt(MAX_ROUNDS));
  });
  return best;
}

export function maximizeGlobally(
  kernel: Kernel,
  dimension: number,
  objective: Objective,
  scanPoints: number,
  precision: Precision = {},
): Candidate {
  const scan = scanOf(dimension, scanPoints);
  const [first] = scan.points;
  const best = new Incumbent(kernel, first);
  const { table, values } = tryPoints(kernel, objective, scan.points, best);
  const peaks = highestPeaks(kernel, scan, values);
  kernel.loop(0, 2 * PEAKS_CLIMBED * LANES, 2 * LANES, (rank) => {
    const value = kernel.load(peaks, rank);
    const found = value.gt(-Infinity);
    kernel.when(found, () => {
      const rows = kernel.load(peaks, rank.add(LANES)).mul(dimension).toInts();
      const at = first.map((_, axis) => kernel.gather(kernel.at(table, axis), rows));
      best.offer(climb(kernel, objective, { value, at }, Math.min(scan.spacing / 2, MAX_RADIUS), precision), found);
    });
  });
  return { value: best.value, at: best.at };
}
