import type { TablePlan } from '../../../decide/table/plan.js';
import { regimeCount } from '../../../model/regimes.js';
import { type CellBasis, fitShape } from '../../../regression/cells/basis.js';
import type { Blocks } from '../../../simulate/paths/blocks.js';
import type { Job } from '../../../stage/job.js';

export interface PathsPlan extends TablePlan, Blocks {
  basis: CellBasis;
  iteration: 'value' | 'pathwise';
  split: 'blocks' | 'cells';
  /** Under value iteration: each target is the mean over two successors with opposite draws. */
  paired?: boolean;
  /** The first paths, from which the cells are placed. */
  pilotPaths: number;
  /** The coefficients keep only the digits that decisions can feel. Only for value iteration in `blocks`. */
  rounded?: boolean;
}

export type PathsJob = Job<PathsPlan>;

export const blockCount = ({ paths, blockSize }: Blocks) => Math.ceil(paths / blockSize);

export const shapeOf = ({ plan, model }: PathsJob) => fitShape(plan.basis, regimeCount(model.axes));
