/** A fitted value of going on for each date and regime. Policies, bounds and the fit itself all decide from one. */

import type { Expr } from '../../formula/expr.js';
import { regimeCount } from '../../model/regimes.js';
import type { Basis } from '../../regression/basis.js';
import type { CellBasis } from '../../regression/cells/basis.js';
import { cellBasis } from '../../regression/cells/index.js';
import { learnedBasis } from '../../regression/learned/index.js';
import { isLearned, type LearnedBasis } from '../../regression/learned/network.js';
import type { Job } from '../../stage/job.js';

export interface TablePlan {
  basis: CellBasis | LearnedBasis;
  /** A kernel call covers a tile, which stays in the processor's cache. */
  tileSize: number;
  /** The coefficients of so many steps follow each other in one array, named for the first. Default: 1. */
  datesPerArray?: number;
  /** Bounds on the fitted value of going on, in money of its own step and with the model's own sign. */
  truncate: { low?: Expr; high?: Expr };
}

export type TableJob = Job<TablePlan>;

export function basisOf({ model, timeline, plan }: TableJob, tileSize = plan.tileSize): Basis {
  const regression = { factors: model.factors.length, targets: regimeCount(model.axes), timeline, tileSize };
  return isLearned(plan.basis) ? learnedBasis(plan.basis, regression) : cellBasis(plan.basis, regression);
}

/**
 * The names of the fitted arrays, in broadcasts and in run folders. The coefficients of a step give the value of going
 * on in each regime, in money of time 0 and signed to be maximised; a dead end has the constant minus infinity.
 */
export const coefficientsName = (step: number) => `coefficients/${step}`;
/** [step][factor][highest, -lowest] over the training paths. */
export const RANGES = 'ranges';
/** Present where the fit marks as dead ends only the states that are. Otherwise it may rule out a regime in more. */
export const EXACT_DEAD_ENDS = 'exactDeadEnds';
