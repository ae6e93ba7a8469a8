/** The closed form for a local basis: how a Gaussian feature, perhaps held between limits, falls into a row of cells. */
import type { Kernel } from '../../compile/kernel.js';
import { type Int, LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { normalCdf } from '../../formula/scalar-functions.js';

/** Cells within this many deviations are weighed. The tails beyond go to the outermost of them. */
export const WINDOW_DEVIATIONS = 4.5;
const TABLE_REACH = 7;
const TABLE_DENSITY = 128;
const tables = new WeakMap<Workspace, number>();

function normalTable(workspace: Workspace): number {
  const entry = (_: unknown, i: number) => {
    const z = i / TABLE_DENSITY - TABLE_REACH;
    return [normalCdf(z), Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI)];
  };
  const address =
    tables.get(workspace) ??
    workspace.putDoubles(Array.from({ length: 2 * TABLE_REACH * TABLE_DENSITY + 1 }, entry).flat());
  tables.set(workspace, address);
  return address;
}

/** The normal distribution and density to 1e-8, by Taylor's series about a table's nearest entry: far cheaper than `exp`. */
function normalAt(kernel: Kernel, unbounded: Vec): { cdf: Vec; density: Vec } {
  const table = normalTable(kernel.workspace);
  const z = kernel.vec(-TABLE_REACH).max(unbounded).min(TABLE_REACH);
  const row = z.mul(TABLE_DENSITY).add(0.5).floor();
  const near = row.mul(1 / TABLE_DENSITY);
  const entries = row
    .add(TABLE_REACH * TABLE_DENSITY)
    .toInts()
    .map((index) => index.mul(2));
  const [cdf, density] = [table, table + 8].map((column) => kernel.gather(column, entries, true));
  const gap = z.sub(near);
  const fall = near.mul(gap);
  const mean = density.sub(density.mul(fall).mul(0.5));
  return { cdf: cdf.add(mean.mul(gap)), density: density.sub(mean.mul(fall)).sub(density.mul(gap.mul(gap).mul(0.5))) };
}

/** The cell that holds `z`: the outermost cells reach on for ever. A NaN gets the first, so addresses stay valid. */
export const cellOf = (kernel: Kernel, z: Vec, cells: number) =>
  kernel
    .vec(0)
    .max(z.floor())
    .min(cells - 1);

/** In units of cells. */
export interface RowLaw {
  mean: Vec;
  variance: Vec;
  low?: Vec;
  high?: Vec;
}

export interface CellWeights {
  /** The longest window of any lane. A shorter one ends in weights of zero. */
  count: Int;
  /** A cell of the window, its probability, and the mean over it of the distance from its centre times that. */
  at(place: Int): { cell: Vec; probability: Vec; moment: Vec };
}

export function weighCells(kernel: Kernel, { mean, variance, low, high }: RowLaw, cells: number): CellWeights {
  const deviation = variance.sqrt().max(1e-9);
  const perDeviation = kernel.vec(1).div(deviation);
  const [first, last] = [-WINDOW_DEVIATIONS, WINDOW_DEVIATIONS].map((reach) => {
    const end = mean.add(deviation.mul(reach));
    const raised = low ? end.max(low) : end;
    return cellOf(kernel, high ? raised.min(high) : raised, cells);
  });
  const count = last
    .sub(first)
    .toInts()
    .reduce((a, b) => a.max(b))
    .max(0)
    .add(1);
  // What a limit adds to the mean: E[(low - G)⁺], or E[(G - high)⁺].
  const excess = (distance: Vec) => {
    const { cdf, density } = normalAt(kernel, distance.mul(perDeviation));
    return distance.mul(cdf).add(deviation.mul(density));
  };
  const lift = low ? excess(low.sub(mean)) : kernel.vec(0);
  const shift = high ? lift.sub(excess(mean.sub(high))) : lift;

  const weights = kernel.workspace.allocate(2 * cells * LANES);
  // P(Y < edge) and E[Y - mean; Y < edge], at the edge before the cell.
  const [mass, pull] = [kernel.variable(0), kernel.variable(0)];
  kernel.loop(0, count, 1, (place) => {
    const edge = first.add(1).add(place.toVec());
    const { cdf, density } = normalAt(kernel, edge.sub(mean).mul(perDeviation));
    const isInner = edge.le(last);
    const [massTo, pullTo] = [isInner.select(cdf, 1), isInner.select(lift.sub(deviation.mul(density)), shift)];
    const probability = massTo.sub(mass.get());
    kernel.store(weights, place.mul(2 * LANES), probability);
    kernel.store(
      weights,
      place.mul(2 * LANES).add(LANES),
      pullTo.sub(pull.get()).add(probability.mul(mean.add(0.5).sub(edge))),
    );
    mass.set(massTo);
    pull.set(pullTo);
  });
  return {
    count,
    at: (place) => ({
      cell: first.add(place.toVec()).min(last),
      probability: kernel.load(weights, place.mul(2 * LANES)),
      moment: kernel.load(weights, place.mul(2 * LANES).add(LANES)),
    }),
  };
}
