import { pilotTasks } from '../evaluate/pairing.js';
import { Rig } from '../evaluate/rig.js';
import { simulatePolicy, simulationTasks } from '../evaluate/simulation.js';
import { decodeJob, encodeJob } from '../job/codec.js';
import { digestOf } from '../job/digest.js';
import type { Engine, Job, Outcome, Result } from '../job/job.js';
import { type Arrays, asPart, type Stages } from '../job/stage.js';
import type { Method } from './method.js';
import { loadMethod } from './registry.js';

/** Adds a broadcast to the first of `stages`. */
function* opening<T>(broadcast: Arrays, stages: Stages<T>): Stages<T> {
  let next = stages.next();
  if (!next.done) next = stages.next(yield { ...next.value, broadcast: { ...broadcast, ...next.value.broadcast } });
  while (!next.done) next = stages.next(yield next.value);
  return next.value;
}

function* solve(job: Job, method: Method): Stages<Outcome> {
  const { backward, evaluate } = job.cost.coreSeconds;
  const fitShare = evaluate > 0 ? backward / (backward + evaluate) : 1;
  const { policy, warnings = [], value, ...figures } = yield* asPart(method.fit(job), 0, fitShare);
  const simulated =
    job.evaluation.paths > 0 ? yield* opening(policy, asPart(simulatePolicy(job), fitShare, 1)) : undefined;
  const estimates = simulated ? [value, simulated.estimate.value, simulated.estimate.stderr] : [value];
  const used = simulated && { varianceReduction: simulated.pairing };
  const result: Result = {
    value,
    ...(simulated && { policy: simulated.estimate }),
    ...figures,
    digest: digestOf(policy, estimates),
    settings: { ...job.settings, evaluate: { ...job.settings.evaluate, ...used } },
    warnings: [...job.warnings, ...warnings, ...(simulated?.warnings ?? [])],
  };
  return { result, policy, records: simulated?.records ?? {} };
}

export const engine: Engine = {
  async prepare(source) {
    // Workers never prepare a job, so they start without the parsers.
    const { prepareJob } = await import('./prepare.js');
    const job = await prepareJob(source);
    return { name: job.model.name, encodedJob: encodeJob(job) };
  },

  async stages(encodedJob) {
    const job = decodeJob(encodedJob);
    return solve(job, await loadMethod(job.method));
  },

  async tasks(encodedJob, options) {
    const job = decodeJob(encodedJob);
    const method = await loadMethod(job.method);
    const rig = new Rig(job, (fitted, workspace, tile) => method.policy(job, fitted, workspace, tile));
    return { ...method.tasks(job, options), ...pilotTasks(rig), ...simulationTasks(rig) };
  },
};
