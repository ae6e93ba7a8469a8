/**
 * A convex function as the maximum of planes. A set of planes is laid out [coefficient][plane]: first the values at the
 * origin, then the slopes along each factor.
 */

import { compileKernel, type Kernel } from '../../compile/kernel.js';
import { EACH_LANE, type Int, LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { joined } from '../../vectors.js';

/** Planes evaluated in one turn of a loop. Every set holds a multiple of it. */
export const PLANE_BATCH = 32;
/** Planes' numbers travel four to a double, and below 0x7ff0 no four of them spell a NaN. */
export const MAX_PLANES = 16_384;

/** Points, as one column for each factor. */
export type Points = Float64Array[];

/** The height of plane `k` over point `k`, for each `k`. */
export function ownHeights(planes: Float64Array, points: Points): Float64Array {
  const count = planes.length / (points.length + 1);
  const heights = planes.slice(0, count);
  for (const [i, column] of points.entries()) {
    for (let k = 0; k < count; k++) heights[k] += planes[(i + 1) * count + k] * column[k];
  }
  return heights;
}

/** The planes with the given heights over the points, and the given slopes. */
export function planesThrough([heights, ...slopes]: readonly Float64Array[], points: Points): Float64Array {
  const planes = joined([heights, ...slopes]);
  for (const [i, column] of points.entries()) {
    for (let k = 0; k < heights.length; k++) planes[k] -= slopes[i][k] * column[k];
  }
  return planes;
}

const highest = (items: Vec[]): Vec =>
  items.length === 1
    ? items[0]
    : highest(items.slice(0, items.length >> 1)).max(highest(items.slice(items.length >> 1)));

/** The heights over one point of the batch of planes from `first`, `LANES` planes to a vector. */
function batchHeights(kernel: Kernel, planes: Int, count: number, first: Int, point: Vec[]): Vec[] {
  const batch = kernel.at(planes, first);
  return Array.from({ length: PLANE_BATCH / LANES }, (_, v) =>
    point.reduce(
      (height, x, i) => height.add(kernel.load(batch, (i + 1) * count + v * LANES).mul(x)),
      kernel.load(batch, v * LANES),
    ),
  );
}

/** Writes the envelope's value at one point, whose coordinates fill every lane, as does the result. */
export function envelopeAt(kernel: Kernel, planes: Int, count: number, point: Vec[]): Vec {
  const best = kernel.variable(-Infinity);
  kernel.loop(0, count / PLANE_BATCH, 1, (batch) => {
    best.set(best.get().max(highest(batchHeights(kernel, planes, count, batch.mul(PLANE_BATCH), point))));
  });
  return best.get().maxLanes();
}

/** The same, with the number of a highest plane. Only the first batch that holds one is searched for it. */
function highestPlane(kernel: Kernel, planes: Int, count: number, point: Vec[]): [height: Vec, plane: Int] {
  const [best, winner] = [kernel.variable(-Infinity), kernel.variable(0)];
  kernel.loop(0, count / PLANE_BATCH, 1, (batch) => {
    const height = highest(batchHeights(kernel, planes, count, batch.mul(PLANE_BATCH), point));
    winner.set(height.gt(best.get()).select(batch.toVec(), winner.get()));
    best.set(best.get().max(height));
  });
  const height = best.get().maxLanes();
  const batch = best.get().eq(height).select(winner.get().neg(), -count).maxLanes().neg();
  const first = batch.toInts()[0].mul(PLANE_BATCH);
  const lanes = kernel.load(kernel.workspace.putDoubles(EACH_LANE));
  const places = batchHeights(kernel, planes, count, first, point).map((x, v) =>
    x.eq(height).keep(lanes.add(v * LANES)),
  );
  return [height, first.add(highest(places).maxLanes().toInts()[0])];
}

const POINTS_PER_CALL = 1024;

/** Evaluates envelopes of `count` planes. */
export class Envelope {
  private readonly planes: Float64Array;
  private readonly points: Points;
  private readonly heights: Float64Array;
  private readonly winners: Int32Array;
  private readonly run: (points: number) => void;

  constructor(workspace: Workspace, factors: number, count: number) {
    this.planes = workspace.reserve((factors + 1) * count);
    this.points = Array.from({ length: factors }, () => workspace.reserve(POINTS_PER_CALL));
    this.heights = workspace.reserve(POINTS_PER_CALL);
    this.winners = workspace.ints(workspace.allocate(POINTS_PER_CALL), POINTS_PER_CALL);
    this.run = compileKernel(workspace, 'envelope', { points: 'int' }, (kernel, { points }) => {
      kernel.loop(0, points, 1, (i) => {
        const point = this.points.map((column) => kernel.loadSplat(column.byteOffset, i));
        const [height, plane] = highestPlane(kernel, kernel.int(this.planes.byteOffset), count, point);
        kernel.storeLane(this.heights.byteOffset, i, height);
        kernel.storeInt(this.winners.byteOffset, i, plane);
      });
    });
  }

  use(planes: Float64Array): void {
    this.planes.set(planes);
  }

  /** The envelope's height over each of `count` points, and the plane that gives it. */
  at(points: Points, count: number): { heights: Float64Array; winners: Int32Array } {
    const [heights, winners] = [new Float64Array(count), new Int32Array(count)];
    for (let first = 0; first < count; first += POINTS_PER_CALL) {
      const size = Math.min(POINTS_PER_CALL, count - first);
      for (const [i, column] of points.entries()) this.points[i].set(column.subarray(first, first + size));
      this.run(size);
      heights.set(this.heights.subarray(0, size), first);
      winners.set(this.winners.subarray(0, size), first);
    }
    return { heights, winners };
  }
}
