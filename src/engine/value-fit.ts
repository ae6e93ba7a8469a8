/**
 * Martingales need a value function that is smooth from date to date, and a pathwise fit is not. So a job may carry a
 * second fit, by value iteration. Its stages and arrays have a prefix, which keeps them apart from the policy's.
 */

import type { Method } from '../methods/method.js';
import { noteDropped } from '../stage/garbage.js';
import type { Job } from '../stage/job.js';
import { mapStages } from '../stage/sequence.js';
import type { Arrays, Stages, TaskFunctions } from '../stage/stage.js';
import { sumOf } from '../vectors.js';

const PREFIX = 'valueFit.';

const prefixed = <T>(named: Record<string, T>) =>
  Object.fromEntries(Object.entries(named).map(([name, item]) => [PREFIX + name, item]));

/** The job whose fit gives the martingale: the second fit's if there is one. */
export const valueFitJob = (job: Job): Job =>
  job.valueFit ? { ...job, method: job.valueFit.method, plan: job.valueFit.plan } : job;

/** That fit's arrays under their own names. A view, since there is one array a date and one task a block. */
export const valueFitArrays = (job: Job, broadcasts: Readonly<Arrays>): Readonly<Arrays> =>
  job.valueFit ? new Proxy({}, { get: (_, name) => broadcasts[PREFIX + String(name)] }) : broadcasts;

/** The rough time of both fits on one core. */
export const fitSeconds = ({ cost, valueFit }: Pick<Job, 'cost' | 'valueFit'>) =>
  cost.coreSeconds.backward + (valueFit?.coreSeconds ?? 0);

/** The same for the whole job. */
export const workOf = ({ cost }: Pick<Job, 'cost'>) => sumOf(Object.values(cost.coreSeconds));

/** Returns the arrays to broadcast. */
export function* fitValue(job: Job, method: Method): Stages<Arrays> {
  const { policy } = yield* mapStages(method.fit(valueFitJob(job)), (stage) => ({
    ...stage,
    kind: PREFIX + stage.kind,
    affinity: stage.affinity && PREFIX + stage.affinity,
    broadcast: stage.broadcast && prefixed(stage.broadcast),
    phase: job.bound ? 'bound' : 'evaluate',
  }));
  return prefixed(policy);
}

/** Joins the tasks of both fits. Only the latest to run keeps its caches, so that they share one memory budget. */
export function tasksOfBothFits(job: Job, policyTasks: () => TaskFunctions, valueTasks: () => TaskFunctions) {
  let active: { make: () => TaskFunctions; tasks: TaskFunctions } | undefined;
  const inTurn = (make: () => TaskFunctions, arrays: (broadcasts: Readonly<Arrays>) => Readonly<Arrays>) => {
    const tasks: TaskFunctions = {};
    for (const kind of Object.keys(make())) {
      tasks[kind] = (index, args, broadcasts) => {
        if (active?.make !== make) {
          const held = active !== undefined;
          active = { make, tasks: make() };
          if (held) noteDropped(job.cost.memoryBytes);
        }
        return active.tasks[kind](index, args, arrays(broadcasts));
      };
    }
    return tasks;
  };
  return {
    ...inTurn(policyTasks, (broadcasts) => broadcasts),
    ...prefixed(inTurn(valueTasks, (broadcasts) => valueFitArrays(job, broadcasts))),
  };
}
