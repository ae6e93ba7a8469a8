import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES, sumVecs } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { Columns } from '../../simulate/columns.js';
import { roundUp } from '../../stage/counts.js';
import { indices as upTo } from '../../vectors.js';
import { sobolSequence } from '../sobol.js';

/** Sobol points in [-1, 1], as [point][coordinate], from number `first` on. The key shifts them at random. */
export function sobolPoints(key: readonly number[], dimension: number, count: number, first = 0): Float64Array {
  const shifts = Array.from({ length: dimension }, (_, axis) => Math.imul(key[axis % key.length], 2 * axis + 1));
  const sobol = sobolSequence(dimension, shifts);
  const coordinate = (i: number) => 2 * sobol(first + Math.floor(i / dimension), i % dimension) - 1;
  return Float64Array.from({ length: count * dimension }, (_, i) => coordinate(i));
}

/** Any run of Sobol points covers the space. The nearest of each of this many runs show how far that many nearest can be. */
const RUNS = 5;

/** Finds nearest points by measuring every distance: in six dimensions and more, a tree would prune next to nothing. */
export class Cloud {
  readonly count: number;
  private readonly target: Float64Array;
  /** Squared, and followed by the reach within which the nearest lie. */
  private readonly distances: Float64Array;
  /** The first point of each vector that holds one within reach. */
  private readonly hopeful: Int32Array;
  private readonly measure: CompiledKernel;

  constructor(
    workspace: Workspace,
    readonly points: Float64Array,
    readonly dimension: number,
  ) {
    this.count = points.length / dimension;
    const padded = roundUp(this.count, LANES);
    const columns = new Columns(workspace, dimension, padded);
    columns.all.fill(Infinity);
    for (const [i, z] of points.entries()) columns.each[i % dimension][Math.floor(i / dimension)] = z;
    this.target = workspace.reserve(dimension);
    this.distances = workspace.reserve(padded + 1);
    this.hopeful = workspace.ints(workspace.allocate(padded / LANES), padded / LANES);
    const distances = this.distances.byteOffset;
    this.measure = compileKernel(workspace, 'distances', { wanted: 'real' }, (kernel, { wanted }) => {
      const target = Array.from({ length: dimension }, (_, i) => kernel.loadSplat(this.target.byteOffset, i));
      const nearestIn = upTo(RUNS).map((run) => {
        const [from, to] = [run, run + 1].map((edge) => LANES * Math.floor((edge * padded) / RUNS / LANES));
        const least = kernel.variable(Infinity);
        kernel.loop(from, to, LANES, (point) => {
          const gaps = columns.load(kernel, point).map((z, i) => z.sub(target[i]));
          const square = sumVecs(gaps.map((gap) => gap.mul(gap)));
          kernel.store(distances, point, square);
          least.set(least.get().min(square));
        });
        return least.get().neg().maxLanes().neg();
      });
      const reach = wanted.le(RUNS).select(
        nearestIn.reduce((furthest, own) => furthest.max(own)),
        Infinity,
      );
      kernel.storeLane(distances, padded, reach);
      const count = kernel.intVariable(0);
      kernel.loop(0, padded, LANES, (point) => {
        kernel.storeInt(this.hopeful.byteOffset, count.get(), point);
        count.set(count.get().add(kernel.load(distances, point).le(reach).any()));
      });
      return count.get();
    });
  }

  at(point: number): Float64Array {
    return this.points.subarray(point * this.dimension, (point + 1) * this.dimension);
  }

  /** Fills `indices` with the points nearest to `z`, nearest first, and `squares` with their squared distances. */
  nearest(z: Float64Array, indices: Int32Array, squares: Float64Array): void {
    const { distances, hopeful } = this;
    const last = indices.length - 1;
    this.target.set(z);
    const candidates = LANES * this.measure(indices.length);
    squares.fill(Infinity);
    const limit = distances[distances.length - 1];
    let reach = Infinity;
    for (let i = 0; i < candidates; i++) {
      const point = hopeful[(i / LANES) | 0] + (i % LANES);
      const square = distances[point];
      if (square > limit || !(square < reach)) continue;
      let place = last;
      for (; place > 0 && squares[place - 1] > square; place--) {
        squares[place] = squares[place - 1];
        indices[place] = indices[place - 1];
      }
      squares[place] = square;
      indices[place] = point;
      reach = squares[last];
    }
  }

  /** The `count` points nearest to one of the cloud's own, less itself, by ascending index. */
  neighbours(point: number, count: number): Int32Array {
    const indices = new Int32Array(count + 1);
    this.nearest(this.at(point), indices, new Float64Array(count + 1));
    return indices.slice(1).sort();
  }
}
