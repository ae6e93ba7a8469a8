import { indices } from '../../vectors.js';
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

/** Zeroes, in all fitted cells of a group, the targets that are minus infinity in any of them. */
function clearDeadEnds(
  { targets, paddedTargets, coefficientsPerCell }: FitShape,
  coefficients: Float64Array,
  group: number[],
) {
  const starts = group.map((cell) => cell * coefficientsPerCell).filter((start) => coefficients[start] !== EMPTY);
  const counts = new Int32Array(targets);
  for (const start of starts)
    for (let target = 0; target < targets; target++) if (coefficients[start + target] === -Infinity) counts[target]++;
  const dead: number[] = [];
  for (let target = 0; target < targets; target++) if (counts[target] > 0) dead.push(target);
  for (const start of starts)
    for (let row = start; row < start + coefficientsPerCell; row += paddedTargets)
      for (const target of dead) coefficients[row + target] = 0;
  const isPartial = dead.some((target) => counts[target] < starts.length);
  return { group, dead, isPartial, isUnsure: starts.length < group.length };
}

/**
 * Makes a target that is minus infinity in one cell so in its whole group, and gives each empty cell the constant of
 * the last cell before it. `isPartial` says that some cell of such a group had a finite fit, `isUnsure` that one
 * was empty, and `isSound` that all other coefficients are finite.
 */
export function finishCells(shape: FitShape, coefficients: Float64Array, groups = [indices(shape.cells)]) {
  const { targets, coefficientsPerCell } = shape;
  const cleared = groups
    .map((group) => clearDeadEnds(shape, coefficients, group))
    .filter(({ dead }) => dead.length > 0);
  let donor = 0;
  while (coefficients[donor] === EMPTY) donor += coefficientsPerCell;
  for (let at = 0; at < coefficients.length; at += coefficientsPerCell) {
    if (coefficients[at] === EMPTY) coefficients.copyWithin(at, donor, donor + targets);
    else donor = at;
  }
  let poison = 0;
  for (let i = 0; i < coefficients.length; i++) poison += coefficients[i] * 0;
  for (const { group, dead } of cleared)
    for (const cell of group) for (const target of dead) coefficients[cell * coefficientsPerCell + target] = -Infinity;
  return {
    isSound: poison === 0,
    hasDeadEnds: cleared.length > 0,
    isPartial: cleared.some(({ isPartial }) => isPartial),
    isUnsure: cleared.some(({ isUnsure }) => isUnsure),
  };
}
