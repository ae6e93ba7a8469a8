/** Turns `solver.basis` into cells and regressors, filling in what the user left out. */

import { apply, type Expr, input, mul } from '../../../formula/expr.js';
import { type Model, objectiveSign } from '../../../model/model.js';
import type { LoadedModel } from '../../../model/source.js';
import { showCount } from '../../../phrases.js';
import { basisSize, type CellBasis, shareBelow } from '../../../regression/cells/basis.js';
import { defaultFeatures } from '../../../regression/default-features.js';
import type { JsonObject } from '../../../stage/job.js';
import { productOf } from '../../../vectors.js';
import { listOfEach, namedFeatures } from '../../settings.js';
import type { Settings } from '../settings.js';

const MAX_FUNCTIONS = 500;
const MAX_CELLS = 2 ** 20;
/** A default cell has at least this many paths for each of its functions. */
const PATHS_PER_FUNCTION = { noisy: 200, quiet: 40 };
/** Quadratics are the default up to this many regressors. With regimes, every function costs once for each. */
const CURVED_REGRESSORS = { option: 4, regimes: 1 };
const DEFAULT_POLYNOMIAL = { degree: 3, mostFunctions: 100 };

/** Cells along one, two, three and four directions. The value bends most along the first. */
const CELLS_BY_DIRECTIONS = {
  noisy: [[], [16], [12, 4], [8, 3, 3], [8, 2, 2, 2]],
  quiet: [[], [24], [16, 6], [14, 4, 3], [10, 3, 2, 2]],
};
/**
 * Cells of equal count are widest in the tails, where an option far from the money is exercised. The automatic basis
 * grades them this much, as far as leaves the smallest cell these paths for each function.
 */
const GRADING_BY_DIRECTIONS = { noisy: [1, 2, 1.5], quiet: [1, 2, 1.5, 1.5, 1.5] };
const GRADED_PATHS_PER_FUNCTION = 25;
const GRADING_STEP = 0.25;

const at = (...keys: (string | number)[]) => ['solver', 'basis', ...keys];

/** What the default cells must stay within. */
export interface BasisBudget {
  paths: number;
  /** Cells times functions. */
  coefficients: number;
  /** Paired targets have so little noise that they bear finer cells, and a curve on each. */
  targets: 'noisy' | 'quiet';
}

function defaultCells(directions: number, functions: number, budget: BasisBudget): number[] {
  const byDirections = CELLS_BY_DIRECTIONS[budget.targets];
  const usual = byDirections[Math.min(directions, byDirections.length - 1)];
  const cells = Array.from({ length: directions }, (_, i) => usual[i] ?? 1);
  const pathsEach = PATHS_PER_FUNCTION[budget.targets];
  const most = Math.max(1, Math.min(budget.paths / pathsEach, budget.coefficients) / functions);
  while (productOf(cells) > most) {
    const shares = cells.map((count, i) => (count > 1 ? count / usual[i] : 0));
    cells[shares.lastIndexOf(Math.max(...shares))]--;
  }
  return cells;
}

function defaultGrading(cells: number[], functions: number, { paths, targets }: BasisBudget): number {
  const smallest = (grading: number) => productOf(cells.map((count) => shareBelow({ cells: count, grading }, 1)));
  let grading = GRADING_BY_DIRECTIONS[targets][cells.length] ?? 1;
  while (grading > 1 && paths * smallest(grading) < GRADED_PATHS_PER_FUNCTION * functions) grading -= GRADING_STEP;
  return grading;
}

function askedCells(loaded: LoadedModel, cells: number | number[], directions: number): number[] {
  const counts = listOfEach(loaded, 'basis.cells', cells, directions, 'features');
  if (productOf(counts) > MAX_CELLS) {
    const remedy = 'Name a few features that matter, or give 1 for those that need no cells.';
    loaded.fail(
      at('cells'),
      `${directions} features make more cells than the limit of ${showCount(MAX_CELLS)}. ${remedy}`,
    );
  }
  return counts;
}

/** One polynomial cannot follow both sides of a payoff's kink, so paths in the money are fitted apart. */
function moneySplit(model: Model): CellBasis['splits'] {
  const { stop } = model.terms;
  if (!stop?.reads('state') || stop.reads('level')) return [];
  return [{ feature: apply('lt', 0, mul(objectiveSign(model), stop)), cells: 2, at: [0.5] }];
}

function polynomialDegree(regressors: Expr[]): number {
  let { degree } = DEFAULT_POLYNOMIAL;
  while (degree > 1 && basisSize({ regressors, degree }) > DEFAULT_POLYNOMIAL.mostFunctions) degree--;
  return degree;
}

export const isAutomatic = ({ basis }: Settings) =>
  (basis?.type ?? (basis?.features ? 'local' : 'automatic')) === 'automatic';

export function chooseBasis(
  loaded: LoadedModel,
  settings: Settings,
  budget: BasisBudget,
): { basis: CellBasis; used: JsonObject } {
  const { model } = loaded;
  const { localize, basis: asked = {} } = settings;
  const { features, type = features ? 'local' : 'automatic' } = asked;
  if (type === 'automatic' && features)
    loaded.fail(at('features'), 'an automatic basis finds its own features. Use type: local.');
  if (type === 'polynomial' && asked.cells)
    loaded.fail(at('cells'), 'a polynomial has no cells. Remove them, or use type: local.');
  const named = namedFeatures(loaded, features) ?? model.factors.map((_, i) => input('state', i));
  const { directions, regressors } =
    type === 'automatic' ? defaultFeatures(model) : { directions: named, regressors: named };
  const curved =
    budget.targets === 'quiet' && regressors.length <= CURVED_REGRESSORS[model.axes.length ? 'regimes' : 'option'];
  const degree = asked.degree ?? (type === 'polynomial' ? polynomialDegree(regressors) : curved ? 2 : 1);
  const functions = basisSize({ regressors, degree });
  if (functions > MAX_FUNCTIONS) {
    const cause = `degree ${degree} in ${regressors.length} features makes more functions than the limit of ${MAX_FUNCTIONS}`;
    loaded.fail(at('degree'), `${cause}. Lower the degree, or name a few features that matter.`);
  }
  const fitted = { regressors: degree > 0 ? regressors : [], degree, localize };
  if (type === 'polynomial')
    return { basis: { ...fitted, splits: moneySplit(model) }, used: { type, degree, features } };
  const cells = asked.cells
    ? askedCells(loaded, asked.cells, directions.length)
    : defaultCells(directions.length, functions, budget);
  const grading = type === 'automatic' ? defaultGrading(cells, functions, budget) : 1;
  const splits = directions
    .map((feature, i) => ({ feature, cells: cells[i], grading }))
    .filter((split) => split.cells > 1);
  const jumps = model.factors.some(({ dynamics }) => dynamics.kind === 'next' && dynamics.next.reads('noise'));
  return { basis: { ...fitted, splits, fenced: jumps && splits.length > 0 }, used: { type, degree, cells, features } };
}
