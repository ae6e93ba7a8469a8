/**
 * Value iteration on hypercubes that draw their own points, after Gobet, López-Salas, Turkedjiev and Vázquez (2016).
 * A date's regression needs no paths, only points and one step from each. So a task touches its own cells alone, and a
 * spike or a tail gets as many points as the middle.
 */
import type { TableJob, TablePlan } from '../../../decide/table/plan.js';
import type { Expr } from '../../../formula/expr.js';
import type { CellBasis } from '../../../regression/cells/basis.js';
import type { Spacing } from '../../../regression/cells/slabs.js';
import type { Job } from '../../../stage/job.js';

export interface HypercubePlan extends TablePlan {
  /** Its splits are the coordinates, one for each factor. */
  basis: CellBasis;
  /** Each factor, from the coordinates as `input('extra', i)`. */
  states: Expr[];
  spacings: Spacing[];
  /** The pilot gives every other path this multiple of the true noise, so that the cells reach into the tails. */
  temper: number;
  pilotPaths: number;
  pointsPerCell: number;
  innerPaths: number;
  tasks: number;
  /** The coefficients keep only the digits that decisions can feel. */
  rounded?: boolean;
}

export type HypercubeJob = Job<HypercubePlan>;

export const drawsOwnPoints = (job: TableJob): job is HypercubeJob => 'pointsPerCell' in job.plan;
