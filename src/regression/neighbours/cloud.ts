import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES, sumVecs } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { Columns } from '../../simulate/columns.js';
import { roundUp } from '../../stage/counts.js';
import { sobolSequence } from '../sobol.js';

/** Sobol points in [-1, 1], as [point][coordinate], from number `first` on. The key shifts them at random. */
export function sobolPoints(key: readonly number[], dimension: number, count: number, first = 0): Float64Array {
  const shifts = Array.from({ length: dimension }, (_, axis) => Math.imul(key[axis % key.length], 2 * axis + 1));
  const sobol = sobolSequence(dimension, shifts);
  const coordinate = (i: number) => 2 * sobol(first + Math.floor(i / dimension), i % dimension) - 1;
  return Float64Array.from({ length: count * dimension }, (_, i) => coordinate(i));
}

/** Finds nearest points by measuring every distance: in six dimensions and more, a tree would prune next to nothing. */
export class Cloud {
  readonly count: number;
  private readonly target: Float64Array;
  private readonly distances: Float64Array;
  private readonly measure: CompiledKernel;

  constructor(
    workspace: Workspace,
    readonly points: Float64Array,
    readonly dimension: number,
  ) {
    this.count = points.length / dimension;
    const padded = roundUp(this.count, LANES);
    const columns = new Columns(workspace, dimension, padded);
    for (const [i, z] of points.entries()) columns.each[i % dimension][Math.floor(i / dimension)] = z;
    this.target = workspace.reserve(dimension);
    this.distances = workspace.reserve(padded);
    this.measure = compileKernel(workspace, 'distances', {}, (kernel) => {
      const target = Array.from({ length: dimension }, (_, i) => kernel.loadSplat(this.target.byteOffset, i));
      kernel.loop(0, padded, LANES, (point) => {
        const gaps = columns.load(kernel, point).map((z, i) => z.sub(target[i]));
        kernel.store(this.distances.byteOffset, point, sumVecs(gaps.map((gap) => gap.mul(gap))));
      });
    });
  }

  at(point: number): Float64Array {
    return this.points.subarray(point * this.dimension, (point + 1) * this.dimension);
  }

  /** Fills `indices` with the points nearest to `z`, nearest first, and `squares` with their squared distances. */
  nearest(z: Float64Array, indices: Int32Array, squares: Float64Array): void {
    const { distances, count } = this;
    const last = indices.length - 1;
    this.target.set(z);
    this.measure();
    squares.fill(Infinity);
    let reach = Infinity;
    for (let point = 0; point < count; point++) {
      const square = distances[point];
      if (!(square < reach)) continue;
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
