/** Reiter's value function regression, for control in continuous time. Equation and section numbers are the paper's. */

import type { Method } from '../method.js';
import { fit } from './fit.js';
import { type Plan, plan } from './plan.js';
import { policy } from './policy.js';
import { type Settings, settingsShape } from './settings.js';
import { tasks } from './tasks.js';

export const method: Method<Settings, Plan> = { settingsShape, plan, fit, tasks, policy };
