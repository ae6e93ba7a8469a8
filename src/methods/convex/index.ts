/** Least squares on a convex cone, for switching and stopping on an infinite horizon. See docs/explanation/convex.md. */

import type { Method } from '../method.js';
import { fit } from './fit.js';
import { type Plan, plan } from './plan.js';
import { policy } from './policy.js';
import { type Settings, settingsShape } from './settings.js';
import { tasks } from './tasks.js';

export const method: Method<Settings, Plan> = { settingsShape, plan, fit, tasks, policy };
