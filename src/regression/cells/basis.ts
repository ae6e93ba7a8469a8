import { LANES } from '../../compile/values.js';
import type { Expr } from '../../formula/expr.js';
import { roundUp } from '../../stage/counts.js';
import { monomialCount } from '../monomials.js';

/**
 * A polynomial in the `regressors` on each cell of a partition. The first split cuts the paths into groups of equal
 * count, the next cuts each group again, and so on. A global polynomial has no splits.
 */
export interface CellBasis {
  /** `at` fixes the cuts, in place of quantiles. A `grading` above 1 gives the cells at both ends fewer paths. */
  splits: { feature: Expr; cells: number; at?: number[]; grading?: number }[];
  regressors: Expr[];
  degree: number;
  /** The regression sees each factor clamped to its quantiles at this probability from either end. */
  localize?: number;
  /** Each cell follows its polynomial only near the points that placed it, since a jump may land far from them. */
  fenced?: boolean;
  /** Every group is cut in the same places, so that the cells are boxes. The regressors are then the splits' features. */
  grid?: boolean;
}

/** A stored row of coefficients or of cuts is padded to a multiple of this. */
export const STORED_MULTIPLE = 2;

export const cellCount = (basis: CellBasis) => basis.splits.reduce((count, split) => count * split.cells, 1);

/** The share of a group's paths in the first `count` cells of its split. */
export function shareBelow(
  { cells, grading = 1 }: Omit<CellBasis['splits'][number], 'feature'>,
  count: number,
): number {
  return count ** grading / (count ** grading + (cells - count) ** grading);
}

/** The number of monomials on one cell. */
export const basisSize = ({ regressors, degree }: Pick<CellBasis, 'regressors' | 'degree'>) =>
  monomialCount(regressors.length, degree);

/**
 * The shapes of a regression of several targets at once. Sums are [cell][function][XᵀX, then XᵀY], in rows of whole
 * vectors; what lies below the diagonal of XᵀX means nothing. Coefficients are [cell][function][target].
 */
export interface FitShape {
  cells: number;
  functions: number;
  targets: number;
  paddedFunctions: number;
  paddedTargets: number;
  sumsPerCell: number;
  coefficientsPerCell: number;
}

export function fitShape(basis: CellBasis, targets: number): FitShape {
  const functions = basisSize(basis);
  const paddedTargets = roundUp(targets, STORED_MULTIPLE);
  const paddedFunctions = roundUp(functions + paddedTargets, LANES) - paddedTargets;
  return {
    cells: cellCount(basis),
    functions,
    targets,
    paddedFunctions,
    paddedTargets,
    sumsPerCell: functions * (paddedFunctions + paddedTargets),
    coefficientsPerCell: functions * paddedTargets,
  };
}
