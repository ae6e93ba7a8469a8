import { baselineTasks, simulateBaselines } from '../evaluate/baselines/stages.js';
import { pilotTasks } from '../evaluate/pairing.js';
import { Rig } from '../evaluate/rig.js';
import { estimateSensitivities, sensitivityTasks } from '../evaluate/sensitivities.js';
import { simulatePolicy, simulationTasks } from '../evaluate/simulation.js';
import { extrinsicValue, gapWarnings, intervalOf } from '../evaluate/verdict.js';
import type { Method } from '../methods/method.js';
import { loadMethod } from '../methods/registry.js';
import { decodeJob, encodeJob } from '../stage/codec.js';
import { digestOf } from '../stage/digest.js';
import type { Engine, Job, Outcome, Result } from '../stage/job.js';
import { opening, progressShares } from '../stage/sequence.js';
import type { Stages } from '../stage/stage.js';
import { sentences } from '../warnings.js';
import { fitValue, tasksOfBothFits, valueFitArrays, valueFitJob } from './value-fit.js';

const loadBounding = () => import('../evaluate/bound/stages.js');

interface Parts {
  method: Method;
  valueMethod: Method;
  bounding?: Awaited<ReturnType<typeof loadBounding>>;
}

const loadParts = async (job: Job): Promise<Parts> => ({
  method: await loadMethod(job.method),
  valueMethod: await loadMethod(valueFitJob(job).method),
  bounding: job.bound && (await loadBounding()),
});

type Next = ReturnType<typeof progressShares>;

/** All that is learnt of a policy after its fit. */
function* assess(job: Job, { bounding }: Parts, next: Next) {
  const { paths, policySeconds, baselines, sensitivities } = job.evaluation;
  return {
    simulated: paths > 0 ? yield* next(policySeconds, simulatePolicy(job)) : undefined,
    ...(baselines && (yield* next(baselines.coreSeconds, simulateBaselines(job, baselines)))),
    sensitivities: sensitivities && (yield* next(sensitivities.coreSeconds, estimateSensitivities(job, sensitivities))),
    bound: job.bound && bounding && (yield* next(job.bound.coreSeconds, bounding.estimateBound(job, job.bound))),
  };
}

function* solve(job: Job, parts: Parts): Stages<Outcome> {
  const { coreSeconds } = job.cost;
  const next = progressShares(coreSeconds.backward + coreSeconds.evaluate + coreSeconds.bound);
  const { policy, warnings, value, ...figures } = yield* next(coreSeconds.backward, parts.method.fit(job));
  const valueFit = job.valueFit && (yield* next(job.valueFit.coreSeconds, fitValue(job, parts.valueMethod)));
  const assessed = yield* opening({ ...policy, ...valueFit }, assess(job, parts, next));
  const { simulated, fixedPlan, doNothing, sensitivities, bound } = assessed;
  const estimates = [simulated, bound].flatMap((found) => (found ? [found.estimate.value, found.estimate.stderr] : []));
  const used = simulated && { varianceReduction: simulated.pairing };
  const result: Result = {
    value,
    ...(simulated && { policy: simulated.estimate }),
    ...(bound && { bound: bound.estimate }),
    ...(simulated && bound && { interval: intervalOf(simulated.estimate, bound.estimate) }),
    ...(fixedPlan && { intrinsic: fixedPlan.estimate }),
    ...(simulated && fixedPlan && { extrinsic: extrinsicValue(simulated.estimate, fixedPlan.estimate) }),
    ...(doNothing && { doNothing: doNothing.estimate }),
    ...(sensitivities && { sensitivities }),
    ...(simulated?.risk && { risk: simulated.risk }),
    ...figures,
    digest: digestOf(policy, [value, ...estimates]),
    settings: { ...job.settings, evaluate: { ...job.settings.evaluate, ...used } },
    warnings: [
      ...job.warnings,
      ...sentences(warnings, simulated?.warnings, simulated && bound && gapWarnings(job, simulated.estimate, bound)),
    ],
  };
  return { result, policy, records: { ...simulated?.records, ...fixedPlan?.records, ...doNothing?.records } };
}

export const engine: Engine = {
  async prepare(source) {
    // Workers never prepare a job, so they start without the parsers.
    const { prepareJob } = await import('./prepare.js');
    const job = await prepareJob(source);
    const coreSeconds = Object.values(job.cost.coreSeconds).reduce((total, seconds) => total + seconds);
    return { name: job.model.name, encodedJob: encodeJob(job), cacheBytes: job.cost.memoryBytes, coreSeconds };
  },

  async stages(encodedJob) {
    const job = decodeJob(encodedJob);
    return solve(job, await loadParts(job));
  },

  async tasks(encodedJob, options) {
    const job = decodeJob(encodedJob);
    const { method, valueMethod, bounding } = await loadParts(job);
    const valueJob = valueFitJob(job);
    const rig = new Rig(
      job,
      (fitted, workspace, tile, deciding = job) => method.policy(deciding, fitted, workspace, tile),
      job.valueFit &&
        ((all, workspace, tile) => valueMethod.policy(valueJob, valueFitArrays(job, all), workspace, tile)),
    );
    const fitting = () => method.tasks(job, options);
    return {
      ...(job.valueFit ? tasksOfBothFits(job, fitting, () => valueMethod.tasks(valueJob, options)) : fitting()),
      ...(job.bound && bounding?.boundTasks(valueJob, job.bound, (all) => valueFitArrays(job, all))),
      ...pilotTasks(rig),
      ...simulationTasks(rig),
      ...baselineTasks(rig),
      ...sensitivityTasks(rig),
    };
  },
};
