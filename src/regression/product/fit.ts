/** Least squares on a product basis: sums over points, and the coefficients that they give. */

import { indices } from '../../vectors.js';
import { type NormalEquations, solveSums } from '../least-squares.js';
import type { SurfaceLayout } from './index.js';

/** A cell of other features than the state borrows a neighbour's fit when it has fewer points than this for each term. */
const LEAST_POINTS_PER_TERM = 3;

/** A cell's sums are [term][term, then regime]: the upper half of ΣφφT beside Σφh. The first entry counts its points. */
export const sumsPerCell = ({ terms, regimes }: SurfaceLayout) => terms * (terms + regimes);

/** Adds the points of a tile to one cell's sums. `columns` is [term, then regime][point]: the terms and the targets. */
export function addPoints(
  layout: SurfaceLayout,
  sums: Float64Array,
  cell: number,
  columns: Float64Array,
  from: number,
  to: number,
) {
  const width = layout.terms + layout.regimes;
  const size = columns.length / width;
  const start = cell * sumsPerCell(layout);
  for (let i = 0; i < layout.terms; i++) {
    for (let j = i; j < width; j++) {
      let total = 0;
      for (let point = from; point < to; point++) total += columns[i * size + point] * columns[j * size + point];
      sums[start + i * width + j] += total;
    }
  }
}

export interface Solved {
  /** [cell][term][regime]. */
  coefficients: Float64Array;
  /** The largest of the cells' estimates. Infinite where a term had to be dropped. */
  condition: number;
}

/** Solves each cell of `sums`. `exact` takes the place of the points' own Gram matrix. */
export function solveSurface(layout: SurfaceLayout, sums: Float64Array, exact?: NormalEquations): Solved {
  const { terms, regimes } = layout;
  const size = sumsPerCell(layout);
  const shape = { functions: terms, targets: regimes, width: terms + regimes, targetsAt: terms };
  const coefficients = new Float64Array((sums.length / size) * terms * regimes);
  let condition = 1;
  for (let cell = 0; cell * size < sums.length; cell++) {
    const own = sums.subarray(cell * size, (cell + 1) * size);
    const solution = coefficients.subarray(cell * terms * regimes, (cell + 1) * terms * regimes);
    const equations = solveSums(exact ? own.map((sum) => sum / own[0]) : own, shape, solution, regimes, exact);
    condition = Math.max(condition, equations.rank < terms ? Infinity : 1 / equations.smallestPivot);
  }
  return { coefficients, condition };
}

/** Carries the fit of the nearest well-filled cell on into each of the others. */
export function fillThinCells(
  layout: SurfaceLayout,
  coefficients: Float64Array,
  sums: Float64Array,
  cellsAlong: number[],
): void {
  const { cells, terms, regimes } = layout;
  const size = terms * regimes;
  const isFilled = (cell: number) => sums[cell * sumsPerCell(layout)] >= LEAST_POINTS_PER_TERM * terms;
  // A set visits what is added while it is being walked, which makes this a breadth-first search.
  const done = new Set(indices(cells).filter(isFilled));
  for (const cell of done) {
    let stride = cells;
    for (const [axis, along] of cellsAlong.entries()) {
      stride /= along;
      for (const side of [-1, 1]) {
        const [index, other] = [(Math.floor(cell / stride) % along) + side, cell + side * stride];
        if (index < 0 || index === along || done.has(other)) continue;
        coefficients.copyWithin(other * size, cell * size, (cell + 1) * size);
        for (let r = 0; terms > 1 && r < regimes; r++)
          coefficients[other * size + r] += side * coefficients[cell * size + (axis + 1) * regimes + r];
        done.add(other);
      }
    }
  }
}
