/**
 * Where the noise has a constant size, a local surface's expectation is one smooth function of the next state's mean.
 * A search then reads a table of it, at a tenth of the cost of weighing the cells for every control tried.
 */

import { type CompiledKernel, compileKernel, type Kernel } from '../../compile/kernel.js';
import { EACH_LANE, type Int, LANES, sumVecs, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { roundUp } from '../../stage/counts.js';
import { productOf } from '../../vectors.js';
import type { GaussianLaw, ProductBasis, SurfaceReader } from './index.js';

/** The table reaches this many cells beyond the range. Further out, the cells are weighed after all. */
const MARGIN_CELLS = 2;

export const nodesAlong = (cells: number, nodesPerCell: number) => (cells + 2 * MARGIN_CELLS) * nodesPerCell + 1;

/** By job and then by surface, so that training and simulation on one thread share them. */
const tablesByJob = new WeakMap<object, WeakMap<Float64Array, Float64Array>>();

/** Lagrange's weights on the nodes -1, 0, 1 and 2. */
function cubicWeights(x: Vec): Vec[] {
  const [inner, outer] = [x.mul(x.sub(1)), x.add(1).mul(x.sub(2))];
  return [
    inner.mul(x.sub(2)).mul(-1 / 6),
    outer.mul(x.sub(1)).mul(0.5),
    outer.mul(x).mul(-0.5),
    inner.mul(x.add(1)).mul(1 / 6),
  ];
}

export class MeanTable {
  /** [regime][node], with the last feature's node changing fastest. */
  private readonly values: Float64Array;
  private readonly sides: number[];
  private readonly nodes: number;
  private readonly fill: CompiledKernel;
  private readonly tables: WeakMap<Float64Array, Float64Array>;
  private loaded?: Float64Array;

  constructor(
    job: object,
    workspace: Workspace,
    basis: ProductBasis,
    private readonly law: GaussianLaw,
    cells: number[],
    private readonly nodesPerCell: number[],
  ) {
    this.tables = tablesByJob.get(job) ?? new WeakMap();
    tablesByJob.set(job, this.tables);
    this.sides = cells.map((count, i) => nodesAlong(count, nodesPerCell[i]));
    this.nodes = roundUp(productOf(this.sides), LANES);
    const { regimes } = basis.layout;
    this.values = workspace.reserve(regimes * this.nodes);
    const [address, lanes] = [this.values.byteOffset, workspace.putDoubles(EACH_LANE)];
    this.fill = compileKernel(workspace, 'table', { coefficients: 'int' }, (kernel, { coefficients }) => {
      const surface = basis.read(kernel, coefficients);
      kernel.loop(0, regimes, 1, (regime) =>
        kernel.loop(0, this.nodes, LANES, (first) => {
          const node = kernel.load(lanes).add(first.toVec());
          const mean = this.sides.map((side, i) => {
            const outer = node.div(this.stride(i)).floor();
            return outer.sub(outer.div(side).floor().mul(side)).div(nodesPerCell[i]).sub(MARGIN_CELLS);
          });
          const inEachLane = EACH_LANE.map(() => regime);
          kernel.store(address, regime.mul(this.nodes).add(first), surface.overCells(law, mean, {}, inEachLane));
        }),
      );
    });
  }

  /** `coefficients` is the address of this surface. */
  load(surface: Float64Array, coefficients: number): void {
    if (surface === this.loaded) return;
    this.loaded = surface;
    const known = this.tables.get(surface);
    if (known) this.values.set(known);
    else {
      this.fill(coefficients);
      this.tables.set(surface, this.values.slice());
    }
  }

  /** The expectation at a mean in units of cells. */
  read(kernel: Kernel, surface: SurfaceReader, mean: Vec[], regime: Int[]): Vec {
    const places = mean.map((z, i) => z.add(MARGIN_CELLS).mul(this.nodesPerCell[i]));
    const below = places.map((place, i) =>
      kernel
        .vec(1)
        .max(place.floor())
        .min(this.sides[i] - 3),
    );
    const weights = places.map((place, i) => cubicWeights(place.sub(below[i])));
    const offsets = below.map((node, i) => node.sub(1).mul(this.stride(i)));
    const corner = sumVecs(offsets)
      .toInts()
      .map((node, lane) => node.add(regime[lane].mul(this.nodes)));
    const blend = (axis: number, offset: number): Vec =>
      axis === mean.length
        ? kernel.gather(kernel.at(this.values.byteOffset, offset), corner)
        : sumVecs(weights[axis].map((weight, k) => weight.mul(blend(axis + 1, offset + k * this.stride(axis)))));
    const result = kernel.variable(blend(0, 0));
    const beyond = places.map((place, i) => place.floor().ne(below[i])).reduce((any, one) => any.or(one));
    kernel.when(beyond, () => result.set(beyond.select(surface.overCells(this.law, mean, {}, regime), result.get())));
    return result.get();
  }

  private stride(feature: number): number {
    return productOf(this.sides.slice(feature + 1));
  }
}
