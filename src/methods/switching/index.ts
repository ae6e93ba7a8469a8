/** Regression Monte Carlo for optimal multiple switching, after Aïd, Campi, Langrené and Pham. */

import { samples } from '../../decide/sampled/plan.js';
import type { TablePlan } from '../../decide/table/plan.js';
import type { Method } from '../method.js';
import { fitOnCells } from './fit.js';
import { fitOnHypercubes } from './hypercubes/fit.js';
import { drawsOwnPoints } from './hypercubes/plan.js';
import { planHypercubes } from './hypercubes/planning.js';
import { fitLearned } from './learned/fit.js';
import { learns } from './learned/plan.js';
import { planLearned } from './learned/planning.js';
import type { SwitchingJob } from './plan.js';
import { coarserSettings, finerSettings } from './planning/finer.js';
import { planSwitching } from './planning/index.js';
import { withLevelGrids } from './planning/levels.js';
import { type Settings, settingsShape } from './planning/settings.js';
import { fitSampled } from './sampled/fit.js';
import type { PassesJob } from './sampled/plan.js';
import { planRegimes } from './sampled/planning.js';
import { switchingPolicy, switchingTasks } from './tasks.js';

export const method: Method<Settings, TablePlan> = {
  settingsShape,
  withLevelGrids,
  plan: (loaded, asked) =>
    planRegimes(
      loaded,
      asked,
      () => planLearned(loaded, asked) ?? planHypercubes(loaded, asked) ?? planSwitching(loaded, asked),
    ),
  fit(job) {
    if (samples(job)) return fitSampled(job as PassesJob);
    return learns(job) ? fitLearned(job) : drawsOwnPoints(job) ? fitOnHypercubes(job) : fitOnCells(job as SwitchingJob);
  },
  finer: finerSettings,
  coarser: coarserSettings,
  tasks: switchingTasks,
  policy: switchingPolicy,
};
