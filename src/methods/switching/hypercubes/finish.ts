import { regimeCount } from '../../../model/regimes.js';
import { type CellBasis, type FitShape, fitShape } from '../../../regression/cells/basis.js';
import { finishCells } from '../../../regression/cells/fit.js';
import { type GridAxis, slabIndices, unpackGrid } from '../../../regression/cells/grid.js';
import { roundCoefficients } from '../../../regression/cells/rounding.js';
import { monomials } from '../../../regression/monomials.js';
import { overflow } from '../../../simulate/fault.js';
import type { HypercubeJob } from './plan.js';

/**
 * The cells, grouped by the values of the factors that take only a few. A dead end holds throughout its group: along a
 * continuous factor, points cannot tell where it ends, and a policy that guessed would sometimes be stuck.
 */
function groupsOf(basis: CellBasis, { cells }: FitShape, grid: GridAxis[]): number[][] {
  const discrete = grid.map(({ slabs }) => slabs.every(({ low, high }) => low === high));
  const groups = new Map<string, number[]>();
  for (let cell = 0; cell < cells; cell++) {
    const indices = slabIndices(basis, cell);
    if (indices.some((index, a) => index >= grid[a].slabs.length)) continue;
    const key = indices.filter((_, a) => discrete[a]).join();
    groups.set(key, [...(groups.get(key) ?? []), cell]);
  }
  return [...groups.values()];
}

/** The size of each monomial at the edge of a cell, in the order of the basis. */
function reachesOnGrid(basis: CellBasis, grid: GridAxis[], cell: number): number[] {
  const slabs = slabIndices(basis, cell).map((index, a) => grid[a].slabs[index]);
  const halfWidths = slabs.map((slab) => (slab ? Math.max(slab.high - slab.centre, slab.centre - slab.low) : 0));
  return [1, ...monomials(halfWidths, basis.degree, (a, b) => a * b)];
}

/** Completes a date's coefficients, once all its cells are fitted. Returns whether a regime is ruled out in too many. */
export function finishDate(
  { model, plan }: HypercubeJob,
  grids: Float64Array,
  date: number,
  coefficients: Float64Array,
) {
  const { basis } = plan;
  const [shape, grid] = [fitShape(basis, regimeCount(model.axes)), unpackGrid(basis, grids, date)];
  const groups = model.allowed?.reads('state') ? groupsOf(basis, shape, grid) : undefined;
  const { isSound, hasDeadEnds, isPartial, isUnsure } = finishCells(shape, coefficients, groups);
  if (!isSound) throw overflow(date);
  if (plan.rounded) roundCoefficients(shape, coefficients, (cell) => reachesOnGrid(basis, grid, cell));
  // One cell along a factor that varies cannot show that some of its states were safe.
  const isBlunt = grid.some(({ slabs }) => slabs.length === 1 && slabs[0].low < slabs[0].high);
  return groups !== undefined && (isPartial || isUnsure || (hasDeadEnds && isBlunt));
}
