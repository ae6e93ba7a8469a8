import type { TableJob, TablePlan } from '../../../decide/table/plan.js';
import type { Schooling } from '../../../regression/learned/cost.js';
import { isLearned, type LearnedBasis } from '../../../regression/learned/network.js';
import type { Blocks } from '../../../simulate/paths/blocks.js';
import type { Job } from '../../../stage/job.js';

/** Value iteration on paired targets, with a learned basis. */
export interface LearnedPlan extends TablePlan, Schooling, Blocks {
  basis: LearnedBasis;
}

export type LearnedJob = Job<LearnedPlan>;

export const learns = (job: TableJob): job is LearnedJob => isLearned(job.plan.basis);
