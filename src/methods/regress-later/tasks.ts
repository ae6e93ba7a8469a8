import { placeAtStart } from '../../stage/policy.js';
import type { TaskFunctions } from '../../stage/stage.js';
import type { Layer } from './points.js';
import type { Problem } from './settings.js';
import { surveyTile } from './survey.js';
import { Trainer } from './training.js';
import { Workbench } from './workbench.js';

/** Nothing is kept between tasks but compiled kernels. */
export function tasks(job: Problem): TaskFunctions {
  let compiled: Workbench | undefined;
  let trainer: Trainer | undefined;
  const workbench = () => (compiled ??= new Workbench(job));
  return {
    project(task, layer, broadcasts) {
      trainer ??= new Trainer(workbench());
      return trainer.run(task, layer as Layer, broadcasts);
    },
    firstDecision(_task, _args, broadcasts) {
      const bench = workbench();
      placeAtStart(bench.tile.workspace, job.model, bench.tile.decision);
      return { list: bench.decide(0, broadcasts).slice(0, 1) };
    },
    survey: (task, _args, broadcasts) => surveyTile(workbench(), task, broadcasts),
  };
}
