import { packageFile } from '../job/installation.js';
import type { Engine } from '../job/job.js';
import { reduceRange } from '../job/reduce.js';
import { type Run, type Seconds, writeRun } from '../job/run-folder.js';
import type { Arrays } from '../job/stage.js';
import type { ModelSource } from '../model/source.js';
import type { RunOptions } from './options.js';

/** Solves a model and, given `out`, stores the run. */
export async function runJob(source: ModelSource, options: RunOptions = {}): Promise<Run> {
  const began = performance.now();
  const { engine }: { engine: Engine } = await import(packageFile('dist/src/methods/engine.js').href);
  const job = await engine.prepare(source);
  const stages = await engine.stages(job.encodedJob);
  const tasks = await engine.tasks(job.encodedJob, { cacheBudgetBytes: options.memoryBytes ?? 2 ** 31 });
  const seconds: Seconds = { backward: 0, evaluate: 0, total: 0 };
  const broadcasts: Arrays = {};
  let next = stages.next();
  while (!next.done) {
    const [stage, start] = [next.value, performance.now()];
    Object.assign(broadcasts, stage.broadcast);
    next = stages.next(reduceRange(0, stage.tasks, (index) => tasks[stage.kind](index, stage.args, broadcasts)));
    seconds[stage.phase] = (seconds[stage.phase] ?? 0) + (performance.now() - start) / 1000;
  }
  seconds.total = (performance.now() - began) / 1000;
  const run = { ...job, source, outcome: next.value, seconds };
  if (options.out) await writeRun(options.out, run);
  return run;
}
