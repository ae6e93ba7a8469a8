import { engine } from '../../dist/src/engine/engine.js';
import { completed, reduceRange } from '../../dist/src/stage/reduce.js';

export const stageKey = ({ kind, args }) => JSON.stringify([kind, args]);

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Goes through a job's first stages. `reduce` is given each, and a function that runs one of its tasks. */
async function eachStage(source, count, reduce) {
  const { encodedJob } = await engine.prepare(source);
  const stages = await engine.stages(encodedJob);
  const functions = await engine.tasks(encodedJob, { cacheBudgetBytes: 2 ** 31 });
  const broadcasts = {};
  for (let [next, left] = [stages.next(), count]; left > 0; left--) {
    const { kind, args, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    next = stages.next(reduce(next.value, (task) => completed(functions[kind](task, args, broadcasts))));
  }
}

/**
 * Runs one task of each of a job's first stages, whose sums stand for those of all the others. Where tasks return
 * lists of coefficients, those come from `standIn`: a job with the same cells and few points.
 */
export async function recordStages(source, count, standIn) {
  const [recorded, wholeLists] = [new Map(), new Map()];
  if (standIn) {
    await eachStage(standIn, count, (stage, run) => {
      const reduced = reduceRange(0, stage.tasks, run);
      wholeLists.set(stageKey(stage), reduced.list.slice());
      return reduced;
    });
  }
  await eachStage(source, count, (stage, run) => {
    const [{ tasks }, began] = [stage, cpuSeconds()];
    const output = run(0);
    const taskSeconds = cpuSeconds() - began;
    const [whole, { length }] = [wholeLists.get(stageKey(stage)), output.list];
    const listOf = (task) => whole?.slice(task * length, (task + 1) * length) ?? output.list.slice();
    const lists = Array.from({ length: tasks }, (_, task) => listOf(task));
    recorded.set(stageKey(stage), { output, lists, tasks, taskSeconds });
    return reduceRange(0, tasks, (task) => ({ sum: output.sum.slice(), max: output.max.slice(), list: listOf(task) }));
  });
  return recorded;
}
