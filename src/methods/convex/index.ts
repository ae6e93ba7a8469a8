/** Least squares on a convex cone, for switching and stopping on an infinite horizon. See docs/explanation/convex.md. */
import type { Method } from '../method.js';
import { fit } from './fit.js';
import { type Plan, plan, type Settings, settingsShape } from './plan.js';
import { policy } from './policy.js';
import { tasks } from './survey.js';

export const method: Method<Settings, Plan> = { settingsShape, plan, fit, tasks, policy };
