/** Nakano's scheme for controlled diffusions that may be degenerate. Equation numbers are those of the paper. */
import type { Job } from '../../stage/job.js';
import type { Method } from '../method.js';
import { normalised } from './normalised.js';
import { plan, type Settings, settingsShape } from './plan.js';
import { printed } from './printed.js';
import type { Estimator, Plan } from './scheme.js';

const estimatorOf = (job: Job<Plan>): Estimator<Plan> => (job.plan.estimator === 'printed' ? printed : normalised);

export const method: Method<Settings, Plan> = {
  settingsShape,
  plan,
  fit: (job) => estimatorOf(job).fit(job),
  tasks: (job, options) => estimatorOf(job).tasks(job, options),
  policy: (job, ...rest) => estimatorOf(job).policy(job, ...rest),
};
