import { layOutLines, type SampledPlan } from '../../../decide/sampled/plan.js';
import type { Model } from '../../../model/model.js';
import type { Schooling } from '../../../regression/learned/cost.js';
import { networkShape } from '../../../regression/learned/network.js';
import type { Lesson } from '../../../regression/learned/tasks.js';
import type { Job } from '../../../stage/job.js';

/** One backward induction. Each after the first draws its regimes near those that the one before visits. */
export interface Pass extends Schooling {
  /** Dates between two that are kept. */
  saveEvery: number;
  /** Whether the targets count the other axes' answers to a change in one. */
  responds: boolean;
  coreSeconds: number;
}

export interface PassesPlan extends SampledPlan {
  passes: Pass[];
  /** Absent where the holder may stop. */
  drift?: { tasks: number; coreSeconds: number };
}

export type PassesJob = Job<PassesPlan>;

export type PassLesson = { pass: number; lesson: Lesson };

/** The broadcast of the previous pass's fit. */
export const guideName = (step: number) => `guide/${step}`;

export const shapeOf = ({ axes }: Model, { basis, spacings }: Pick<SampledPlan, 'basis' | 'spacings'>) =>
  networkShape(basis, layOutLines(axes, spacings).targets);
