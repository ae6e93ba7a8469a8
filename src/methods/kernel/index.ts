/** Nakano's scheme for controlled diffusions that may be degenerate. Equation numbers are those of the paper. */

import type { Method } from '../method.js';
import { fitNormalised } from './normalised/fit.js';
import { normalisedPolicy, normalisedTasks } from './normalised/tasks.js';
import { plan } from './plan.js';
import { fitPrinted } from './printed/fit.js';
import { printedPolicy, printedTasks } from './printed/tasks.js';
import type { Plan } from './scheme.js';
import { type Settings, settingsShape } from './settings.js';

/** The estimators differ in their cloud of paths, and in whether its weights sum to one. */
const ESTIMATORS: Record<Plan['estimator'], Pick<Method<Settings, Plan>, 'fit' | 'tasks' | 'policy'>> = {
  normalised: { fit: fitNormalised, tasks: normalisedTasks, policy: normalisedPolicy },
  printed: { fit: fitPrinted, tasks: printedTasks, policy: printedPolicy },
};

export const method: Method<Settings, Plan> = {
  settingsShape,
  plan,
  fit: (job) => ESTIMATORS[job.plan.estimator].fit(job),
  tasks: (job, options) => ESTIMATORS[job.plan.estimator].tasks(job, options),
  policy: (job, ...rest) => ESTIMATORS[job.plan.estimator].policy(job, ...rest),
};
