import { engine } from '../../dist/src/engine/engine.js';
import { reduceRange } from '../../dist/src/stage/reduce.js';

export const stageKey = ({ kind, args }) => JSON.stringify([kind, args]);

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Runs the first task of each of a job's first stages, and lets its output stand for that of all the others. */
export async function recordStages(source, count) {
  const { encodedJob } = await engine.prepare(source);
  const stages = await engine.stages(encodedJob);
  const functions = await engine.tasks(encodedJob, { cacheBudgetBytes: 2 ** 31 });
  const [recorded, broadcasts] = [new Map(), {}];
  for (let next = stages.next(); recorded.size < count; ) {
    const stage = next.value;
    Object.assign(broadcasts, stage.broadcast);
    const began = cpuSeconds();
    const output = functions[stage.kind](0, stage.args, broadcasts);
    recorded.set(stageKey(stage), { output, tasks: stage.tasks, taskSeconds: cpuSeconds() - began });
    next = stages.next(reduceRange(0, stage.tasks, () => structuredClone(output)));
  }
  return recorded;
}
