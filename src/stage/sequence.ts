/** Ways to join computations that are made of stages. */
import { reduceRange } from './reduce.js';
import type { Arrays, Stage, Stages, TaskFunctions } from './stage.js';

export function* mapStages<T>(stages: Stages<T>, change: (stage: Stage, index: number) => Stage): Stages<T> {
  let next = stages.next();
  for (let index = 0; !next.done; index++) next = stages.next(yield change(next.value, index));
  return next.value;
}

/** Adds a broadcast to the first of `stages`. */
export const opening = <T>(broadcast: Arrays, stages: Stages<T>) =>
  mapStages(stages, (stage, index) =>
    index > 0 ? stage : { ...stage, broadcast: { ...broadcast, ...stage.broadcast } },
  );

/** Runs `stages` as the part of a larger computation between two shares of its progress. */
export function asPart<T>(stages: Stages<T>, from: number, to: number): Stages<T> {
  const overall = (share: number) => from + share * (to - from);
  return mapStages(stages, (stage) => ({
    ...stage,
    progress: [overall(stage.progress[0]), overall(stage.progress[1])],
  }));
}

/** Returns a function that gives each computation in turn its share of the progress, by its share of `total`. */
export function progressShares(total: number): <T>(cost: number, stages: Stages<T>) => Stages<T> {
  let done = 0;
  return (cost, stages) => {
    const before = done;
    done = total > 0 ? Math.min(done + cost / total, 1) : 1;
    return asPart(stages, before, done);
  };
}

/** The same for an unknown number of computations: each takes a share of the progress that is left. */
export function openShares(): <T>(share: number, stages: Stages<T>) => Stages<T> {
  let done = 0;
  return (share, stages) => {
    const before = done;
    done += share * (1 - done);
    return asPart(stages, before, done);
  };
}

/** Runs stages on this thread, and adds what they broadcast to `broadcasts`. */
export function runHere<T>(stages: Stages<T>, functions: TaskFunctions, broadcasts: Arrays): T {
  let next = stages.next();
  while (!next.done) {
    const { kind, args, tasks, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    next = stages.next(reduceRange(0, tasks, (task) => functions[kind](task, args, broadcasts)));
  }
  return next.value;
}
