/** A job with a tolerance may end on a finer fit than its first. The fitted arrays say which. */
import { withSizes } from '../model/regimes.js';
import { noteDropped } from '../stage/garbage.js';
import type { Job } from '../stage/job.js';
import type { Arrays, TaskFunctions } from '../stage/stage.js';

const RUNG = 'rung';

export const rungArrays = (rung: number): Arrays => ({ [RUNG]: Float64Array.of(rung) });

/** The job as it is for that fit. The first is rung 0. */
export function jobOnRung(job: Job, rung: number): Job {
  const finer = job.refinement?.finer[rung - 1];
  if (!finer) return job;
  const { solver, sizes, ...parts } = finer;
  const model = sizes ? withSizes(job.model, (_, a) => sizes[a]) : job.model;
  return { ...job, model, valueFit: undefined, ...parts, settings: { ...job.settings, solver } };
}

const rungOf = (arrays: Readonly<Arrays>) => arrays[RUNG]?.[0] ?? 0;

/** The job that made these arrays. */
export const fittedJob = (job: Job, arrays: Readonly<Arrays>) => jobOnRung(job, rungOf(arrays));

/** The tasks of whichever rung was last broadcast. Only that one keeps its caches. */
export function tasksOnRungs(job: Job, tasksOf: (job: Job) => TaskFunctions): TaskFunctions {
  let active = { rung: 0, tasks: tasksOf(job) };
  const tasks: TaskFunctions = {};
  const kinds = [job, ...(job.refinement?.finer ?? []).map((_, i) => jobOnRung(job, i + 1))].flatMap((own) =>
    Object.keys(tasksOf(own)),
  );
  for (const kind of kinds) {
    tasks[kind] = (index, args, broadcasts) => {
      const rung = rungOf(broadcasts);
      if (rung !== active.rung) {
        const { memoryBytes } = jobOnRung(job, active.rung).cost;
        active = { rung, tasks: tasksOf(jobOnRung(job, rung)) };
        // Only now can a collection free the last rung's caches.
        noteDropped(memoryBytes);
      }
      return active.tasks[kind](index, args, broadcasts);
    };
  }
  return tasks;
}
