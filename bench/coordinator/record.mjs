import { engine } from '../../dist/src/engine/engine.js';
import { completed, reduceRange } from '../../dist/src/stage/reduce.js';

export const stageKey = ({ kind, args }) => JSON.stringify([kind, args]);

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/**
 * Runs a job's first stages. Where tasks return sums, the first task's output stands for that of all the others. Lists
 * differ in length, so each is made once, and nudged for later stages lest a repeated broadcast be skipped.
 */
export async function recordStages(source, count) {
  const { encodedJob } = await engine.prepare(source);
  const stages = await engine.stages(encodedJob);
  const functions = await engine.tasks(encodedJob, { cacheBudgetBytes: 2 ** 31 });
  const [recorded, broadcasts, earlierLists] = [new Map(), {}, new Map()];
  for (let next = stages.next(); recorded.size < count; ) {
    const { kind, args, tasks, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    const run = (task) => completed(functions[kind](task, args, broadcasts));
    const began = cpuSeconds();
    const output = run(0);
    const taskSeconds = cpuSeconds() - began;
    const listOf = (task) => (task > 0 && output.list.length > 0 ? run(task) : output).list;
    const earlier = earlierLists.get(`${kind} ${tasks}`) ?? Array.from({ length: tasks }, (_, task) => listOf(task));
    earlierLists.set(`${kind} ${tasks}`, earlier);
    const lists = earlier.map((list) => list.map((value) => value + 1e-3 * recorded.size));
    recorded.set(stageKey(next.value), { output, lists, tasks, taskSeconds });
    const copy = (task) => ({ sum: output.sum.slice(), max: output.max.slice(), list: lists[task].slice() });
    next = stages.next(reduceRange(0, tasks, copy));
  }
  return recorded;
}
