import type { TablePlan } from '../../../decide/table/plan.js';
import { regimeCount } from '../../../model/regimes.js';
import { type CellBasis, fitShape } from '../../../regression/cells/basis.js';
import type { MemoryMode } from '../../../simulate/paths/path-memory.js';
import type { Job } from '../../../stage/job.js';

export interface SwitchingPlan extends TablePlan {
  basis: CellBasis;
  iteration: 'value' | 'pathwise';
  split: 'blocks' | 'cells';
  memory: MemoryMode;
  /** Dates between two that are kept: 1 under `store`. */
  saveEvery: number;
  paths: number;
  /** Under value iteration: each target is the mean over two successors with opposite draws. */
  paired?: boolean;
  /** The first paths, from which the cells are placed. */
  pilotPaths: number;
  /** A block is whole tiles. */
  blockSize: number;
  /** The coefficients keep only the digits that decisions can feel. Only for value iteration in `blocks`. */
  rounded?: boolean;
}

export const PAIR = 2;

export type SwitchingJob = Job<SwitchingPlan>;

export const shapeOf = ({ plan, model }: SwitchingJob) => fitShape(plan.basis, regimeCount(model.axes));
