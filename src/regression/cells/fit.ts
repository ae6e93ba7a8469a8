import { solveSums } from '../least-squares.js';
import type { FitShape } from './basis.js';

/** With fewer paths than this for each function, a cell is given only its mean. */
const MIN_PATHS_PER_FUNCTION = 2;

/** Marks a cell without paths, in its first coefficient. */
const EMPTY = Number.POSITIVE_INFINITY;

/**
 * Solves each cell's normal equations, for any run of cells. A target that is minus infinity on some path keeps that
 * constant. The result is unfinished until `finishCells` has seen all cells together.
 */
export function solveCells(shape: FitShape, sums: Float64Array): Float64Array {
  const { functions, targets, paddedFunctions, paddedTargets, sumsPerCell, coefficientsPerCell } = shape;
  const width = paddedFunctions + paddedTargets;
  const cells = sums.length / sumsPerCell;
  const coefficients = new Float64Array(cells * coefficientsPerCell);
  for (let cell = 0; cell < cells; cell++) {
    const own = sums.subarray(cell * sumsPerCell, (cell + 1) * sumsPerCell);
    const fit = coefficients.subarray(cell * coefficientsPerCell, (cell + 1) * coefficientsPerCell);
    if (own[0] === 0) {
      fit[0] = EMPTY;
      continue;
    }
    const used = own[0] < MIN_PATHS_PER_FUNCTION * functions ? 1 : functions;
    solveSums(own, { functions: used, targets, width, targetsAt: paddedFunctions }, fit, paddedTargets);
    for (let target = 0; target < targets; target++) {
      const total = own[paddedFunctions + target];
      if (total === Number.NEGATIVE_INFINITY) fit[target] = total;
      else if (!Number.isFinite(fit[target])) fit[target] = Number.NaN;
    }
  }
  return coefficients;
}

/** Whether some target of an unfinished fit is minus infinity in one cell, and finite in another. */
export function hasPartialDeadEnd({ targets, coefficientsPerCell }: FitShape, coefficients: Float64Array): boolean {
  let first: number | undefined;
  for (let at = 0; at < coefficients.length; at += coefficientsPerCell) {
    if (coefficients[at] === EMPTY) continue;
    first ??= at;
    for (let target = 0; target < targets; target++)
      if ((coefficients[at + target] === -Infinity) !== (coefficients[first + target] === -Infinity)) return true;
  }
  return false;
}

/**
 * Gives each empty cell the constant of the last cell before it, and makes a target that is minus infinity in one cell
 * so in all. Returns whether every other coefficient is finite.
 */
export function finishCells(shape: FitShape, coefficients: Float64Array): boolean {
  const { cells, functions, targets, paddedTargets, coefficientsPerCell } = shape;
  let donor = 0;
  while (coefficients[donor] === EMPTY) donor += coefficientsPerCell;
  const dead = new Set<number>();
  for (let at = 0; at < coefficients.length; at += coefficientsPerCell) {
    if (coefficients[at] === EMPTY) coefficients.copyWithin(at, donor, donor + targets);
    else donor = at;
    for (let target = 0; target < targets; target++) if (coefficients[at + target] === -Infinity) dead.add(target);
  }
  for (const target of dead)
    for (let row = 0; row < cells * functions; row++) coefficients[row * paddedTargets + target] = 0;
  let poison = 0;
  for (let i = 0; i < coefficients.length; i++) poison += coefficients[i] * 0;
  for (const target of dead)
    for (let cell = 0; cell < cells; cell++) coefficients[cell * coefficientsPerCell + target] = -Infinity;
  return poison === 0;
}
