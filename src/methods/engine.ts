import { baselineTasks, simulateBaselines } from '../evaluate/baselines/stages.js';
import { pilotTasks } from '../evaluate/pairing.js';
import { Rig } from '../evaluate/rig.js';
import { estimateSensitivities, sensitivityTasks } from '../evaluate/sensitivities.js';
import { opening, progressShares } from '../evaluate/sequence.js';
import { simulatePolicy, simulationTasks } from '../evaluate/simulation.js';
import { extrinsicValue } from '../evaluate/verdict.js';
import { decodeJob, encodeJob } from '../job/codec.js';
import { digestOf } from '../job/digest.js';
import type { Engine, Job, Outcome, Result } from '../job/job.js';
import type { Stages } from '../job/stage.js';
import type { Method } from './method.js';
import { loadMethod } from './registry.js';

/** All that is learnt of a policy after its fit. */
function* assess(job: Job, next: ReturnType<typeof progressShares>) {
  const { paths, policySeconds, baselines, sensitivities } = job.evaluation;
  return {
    simulated: paths > 0 ? yield* next(policySeconds, simulatePolicy(job)) : undefined,
    ...(baselines && (yield* next(baselines.coreSeconds, simulateBaselines(job, baselines)))),
    sensitivities: sensitivities && (yield* next(sensitivities.coreSeconds, estimateSensitivities(job, sensitivities))),
  };
}

function* solve(job: Job, method: Method): Stages<Outcome> {
  const { coreSeconds } = job.cost;
  const next = progressShares(coreSeconds.backward + coreSeconds.evaluate + coreSeconds.bound);
  const { policy, warnings = [], value, ...figures } = yield* next(coreSeconds.backward, method.fit(job));
  const { simulated, fixedPlan, doNothing, sensitivities } = yield* opening(policy, assess(job, next));
  const estimates = simulated ? [value, simulated.estimate.value, simulated.estimate.stderr] : [value];
  const used = simulated && { varianceReduction: simulated.pairing };
  const result: Result = {
    value,
    ...(simulated && { policy: simulated.estimate }),
    ...(fixedPlan && { intrinsic: fixedPlan.estimate }),
    ...(simulated && fixedPlan && { extrinsic: extrinsicValue(simulated.estimate, fixedPlan.estimate) }),
    ...(doNothing && { doNothing: doNothing.estimate }),
    ...(sensitivities && { sensitivities }),
    ...figures,
    digest: digestOf(policy, estimates),
    settings: { ...job.settings, evaluate: { ...job.settings.evaluate, ...used } },
    warnings: [...job.warnings, ...warnings, ...(simulated?.warnings ?? [])],
  };
  return { result, policy, records: { ...simulated?.records, ...fixedPlan?.records, ...doNothing?.records } };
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
    return {
      ...method.tasks(job, options),
      ...pilotTasks(rig),
      ...simulationTasks(rig),
      ...baselineTasks(rig),
      ...sensitivityTasks(rig),
    };
  },
};
