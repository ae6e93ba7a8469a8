/** Regression Monte Carlo for optimal multiple switching, after Aïd, Campi, Langrené and Pham. */

import { Workspace } from '../../compile/workspace.js';
import { samples } from '../../decide/sampled/plan.js';
import { sampledPolicy } from '../../decide/sampled/policy.js';
import type { TableJob, TablePlan } from '../../decide/table/plan.js';
import { tablePolicy } from '../../decide/table/policy.js';
import { PATHS_PER_DRAW } from '../../simulate/random.js';
import { allocateDecisionTile, placeAtStart } from '../../stage/policy.js';
import type { Arrays, TaskFunctions, TaskOutput } from '../../stage/stage.js';
import type { Method } from '../method.js';
import { fitOnHypercubes } from './hypercubes/fit.js';
import { drawsOwnPoints } from './hypercubes/plan.js';
import { planHypercubes } from './hypercubes/planning.js';
import { hypercubeTasks } from './hypercubes/tasks.js';
import { fitLearned } from './learned/fit.js';
import { learns } from './learned/plan.js';
import { planLearned } from './learned/planning.js';
import { learnedTasks } from './learned/tasks.js';
import { fitOnPaths } from './paths/fit.js';
import { planOnPaths } from './paths/planning.js';
import { pathTasks } from './paths/tasks.js';
import { coarserSettings, finerSettings } from './planning/finer.js';
import { withLevelGrids } from './planning/levels.js';
import { planRegimes } from './planning/regimes.js';
import { fitSampled } from './sampled/fit.js';
import { sampledTasks } from './sampled/tasks.js';
import { type Settings, settingsShape } from './settings.js';

/** One way to fit each date. All run the same `backwardInduction`. */
interface Fitter extends Pick<Method<Settings, TablePlan>, 'fit' | 'policy'> {
  tasks(job: TableJob, cacheBudgetBytes: number): TaskFunctions;
  /** Whether the plan is one of its own. The first release's plans are on paths, and name no fitter. */
  owns(job: TableJob): boolean;
}

/** The first that owns a job takes it, as the first that offers a plan made it. */
const FITTERS: Fitter[] = [
  { owns: samples, fit: fitSampled, tasks: sampledTasks, policy: sampledPolicy },
  { owns: learns, fit: fitLearned, tasks: learnedTasks, policy: tablePolicy },
  { owns: drawsOwnPoints, fit: fitOnHypercubes, tasks: hypercubeTasks, policy: tablePolicy },
  { owns: () => true, fit: fitOnPaths, tasks: pathTasks, policy: tablePolicy },
];

const fitterOf = (job: TableJob) => FITTERS.find(({ owns }) => owns(job)) as Fitter;

/** All paths coincide at step 0, so one decision there gives the backward estimate under either iteration. */
function firstDecision(job: TableJob, fitted: Readonly<Arrays>): TaskOutput {
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, job.model, PATHS_PER_DRAW);
  placeAtStart(workspace, job.model, tile);
  fitterOf(job).policy(job, fitted, workspace, tile).decide(0);
  return { list: workspace.doubles(tile.value, 1).slice() };
}

export const method: Method<Settings, TablePlan> = {
  settingsShape,
  withLevelGrids,
  plan: (loaded, asked) =>
    planRegimes(
      loaded,
      asked,
      () => planLearned(loaded, asked) ?? planHypercubes(loaded, asked) ?? planOnPaths(loaded, asked),
    ),
  finer: finerSettings,
  coarser: coarserSettings,
  fit: (job) => fitterOf(job).fit(job),
  tasks: (job, { cacheBudgetBytes }) => ({
    ...fitterOf(job).tasks(job, cacheBudgetBytes),
    firstDecision: (_index, _args, broadcasts) => firstDecision(job, broadcasts),
  }),
  policy: (job, ...rest) => fitterOf(job).policy(job, ...rest),
};
