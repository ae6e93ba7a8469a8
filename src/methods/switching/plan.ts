import type { Expr } from '../../formula/expr.js';
import { regimeCount } from '../../model/regimes.js';
import { type CellBasis, fitShape } from '../../regression/cell-basis.js';
import type { MemoryMode } from '../../simulate/paths/path-memory.js';
import type { Job } from '../../stage/job.js';

export interface SwitchingPlan {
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
  /** A kernel call covers a tile, which stays in the processor's cache. A block is whole tiles. */
  tileSize: number;
  blockSize: number;
  basis: CellBasis;
  /** Bounds on the fitted value of going on, in money of its own step and with the model's own sign. */
  truncate: { low?: Expr; high?: Expr };
}

export const PAIR = 2;

export type SwitchingJob = Job<SwitchingPlan>;

export const shapeOf = ({ plan, model }: SwitchingJob) => fitShape(plan.basis, regimeCount(model.axes));

/**
 * The names of the fitted policy's arrays, in broadcasts and in run folders. The coefficients of a step give the value
 * of going on in each regime, in money of time 0 and signed to be maximised; a dead end has the constant minus infinity.
 */
export const coefficientsName = (step: number) => `coefficients/${step}`;
/** [step][`PartitionLayout`]. */
export const PARTITIONS = 'partitions';
/** [step][factor][highest, -lowest] over the training paths. */
export const RANGES = 'ranges';
