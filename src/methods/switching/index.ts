/** Regression Monte Carlo for optimal multiple switching, after Aïd, Campi, Langrené and Pham. */

import { tablePolicy } from '../../decide/table/policy.js';
import type { Method } from '../method.js';
import { fitSwitching } from './fit.js';
import type { SwitchingPlan } from './plan.js';
import { planSwitching } from './planning/index.js';
import { type Settings, settingsShape } from './planning/settings.js';
import { switchingTasks } from './tasks.js';

export const method: Method<Settings, SwitchingPlan> = {
  settingsShape,
  plan: planSwitching,
  fit: fitSwitching,
  tasks: switchingTasks,
  policy: tablePolicy,
};
