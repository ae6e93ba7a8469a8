/** Balata and Palczewski's regress-later Monte Carlo, for decisions that move the state. */
import type { Method } from '../method.js';
import { fit } from './fit.js';
import { plan } from './planning/index.js';
import { policy } from './policy.js';
import { type Plan, type Settings, settingsShape } from './settings.js';
import { tasks } from './tasks.js';

export const method: Method<Settings, Plan> = { settingsShape, plan, fit, tasks, policy };
