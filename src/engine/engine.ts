import { expectWork, useBackend } from '../compile/backend.js';
import { baselineTasks, simulateBaselines } from '../evaluate/baselines/stages.js';
import { doubtsAbout } from '../evaluate/doubts.js';
import type { Sampled } from '../evaluate/moments.js';
import { pilotTasks } from '../evaluate/pairing.js';
import { Rig } from '../evaluate/rig.js';
import { estimateSensitivities, sensitivityTasks } from '../evaluate/sensitivities.js';
import { simulatePolicy, simulationTasks } from '../evaluate/simulation.js';
import { extrinsicValue, intervalOf, pooled } from '../evaluate/verdict.js';
import type { Method } from '../methods/method.js';
import { loadMethod } from '../methods/registry.js';
import { decodeJob, encodeJob } from '../stage/codec.js';
import { digestOf } from '../stage/digest.js';
import type { Engine, Job, Outcome, Result } from '../stage/job.js';
import { asPart, opening, progressShares } from '../stage/sequence.js';
import type { Stages, TaskFunctions, TaskOptions } from '../stage/stage.js';
import { sentences } from '../warnings.js';
import type { Fitted } from './refine.js';
import { tasksOnRungs } from './rungs.js';
import { fitSeconds, fitValue, tasksOfBothFits, valueFitArrays, valueFitJob, workOf } from './value-fit.js';

const loadBounding = async () => ({
  ...(await import('../evaluate/bound/stages.js')),
  ...(await import('./refine.js')),
});

interface Parts {
  method: Method;
  valueMethod: Method;
  bounding?: Awaited<ReturnType<typeof loadBounding>>;
}

const loadParts = async (job: Job): Promise<Parts> => ({
  method: await loadMethod(job.method),
  valueMethod: await loadMethod(job.bound ? 'switching' : valueFitJob(job).method),
  bounding: job.bound && (await loadBounding()),
});

/** The share of the progress that a tolerance's rounds are given, since their work is not known ahead. */
const REFINING_SHARE = 0.9;

function* fitting(job: Job, { method, valueMethod }: Parts): Stages<Fitted> {
  const next = progressShares(fitSeconds(job));
  const fit = yield* next(job.cost.coreSeconds.backward, method.fit(job));
  const valueFit = job.valueFit && (yield* next(job.valueFit.coreSeconds, fitValue(job, valueMethod)));
  return { job, fit, arrays: { ...fit.policy, ...valueFit } };
}

/** A share of the value. With the policy known this well, the simulation only draws the report and checks that value. */
const SHARP_STDERR = 1e-4;

const isSharp = ({ estimate: { value, stderr } }: Sampled) => stderr > 0 && stderr <= SHARP_STDERR * Math.abs(value);

/** All that is learnt of a policy after its fit. A tolerance has found the bound already. */
function* assess(job: Job, { bounding }: Parts) {
  const { paths, policySeconds, baselines, sensitivities, sizedByUser } = job.evaluation;
  const plan = job.refinement ? undefined : job.bound;
  const next = progressShares(
    [baselines, sensitivities, plan].reduce((all, part) => all + (part?.coreSeconds ?? 0), policySeconds),
  );
  function* findBound() {
    return plan && bounding && (yield* next(plan.coreSeconds, bounding.estimateBound(job, plan)));
  }
  // A bound that values the policy goes first, since it may spare the simulation its pilot and its twins.
  const early = plan?.valuesPolicy && !sizedByUser ? yield* findBound() : undefined;
  const isPlain = !sizedByUser && (job.refinement || (early?.policy && isSharp(early.policy)));
  const simulating: Job = isPlain ? { ...job, evaluation: { ...job.evaluation, pairing: 'none' } } : job;
  return {
    simulated: paths > 0 ? yield* next(policySeconds, simulatePolicy(simulating)) : undefined,
    ...(baselines && (yield* next(baselines.coreSeconds, simulateBaselines(job, baselines)))),
    sensitivities: sensitivities && (yield* next(sensitivities.coreSeconds, estimateSensitivities(job, sensitivities))),
    bound: early ?? (yield* findBound()),
  };
}

function* solve(first: Job, parts: Parts): Stages<Outcome> {
  const share = first.refinement ? REFINING_SHARE : Math.min(fitSeconds(first) / workOf(first), 1) || 0;
  const refining = first.refinement && parts.bounding?.refine(first, (job) => fitting(job, parts));
  const refined = refining && (yield* asPart(refining, 0, share));
  const { job, fit, arrays } = refined ?? (yield* asPart(fitting(first, parts), 0, share));
  const { policy: fitted, rowLength, warnings, value, ...figures } = fit;
  const assessed = yield* asPart(opening(arrays, assess(job, parts)), share, 1);
  const { simulated, fixedPlan, doNothing, myopic, sensitivities } = assessed;
  const bound = refined?.bound ?? assessed.bound;
  const sharper = job.evaluation.sizedByUser ? undefined : bound?.policy;
  const policy = refined?.policy ?? (simulated && sharper ? pooled(simulated, sharper) : simulated);
  const estimates = [policy, bound].flatMap((found) => (found ? [found.estimate.value, found.estimate.stderr] : []));
  const used = simulated && { varianceReduction: simulated.pairing };
  const result: Result = {
    value,
    ...(policy && { policy: policy.estimate }),
    ...(bound && { bound: bound.estimate }),
    ...(policy && bound && { interval: intervalOf(policy.estimate, bound.estimate) }),
    ...(refined && { refinement: refined.rounds }),
    ...(fixedPlan && { intrinsic: fixedPlan.estimate }),
    ...(policy && fixedPlan && { extrinsic: extrinsicValue(policy.estimate, fixedPlan.estimate) }),
    ...(doNothing && { doNothing: doNothing.estimate }),
    ...(myopic && { myopic: myopic.estimate }),
    ...(sensitivities && { sensitivities }),
    ...(simulated?.risk && { risk: simulated.risk }),
    ...figures,
    digest: digestOf(fitted, [value, ...estimates]),
    settings: {
      ...job.settings,
      evaluate: { ...job.settings.evaluate, ...used },
      ...(bound && { bound: { paths: bound.estimate.paths, innerPaths: bound.innerPaths } }),
    },
    warnings: [
      ...job.warnings,
      ...sentences(
        warnings,
        simulated?.warnings,
        refined?.warnings,
        doubtsAbout(job, { value, policy, bound, simulated, cash: simulated?.records['policy.cash'] }),
      ),
    ],
  };
  return {
    result,
    policy: fitted,
    ...(rowLength && { rowLength }),
    records: { ...simulated?.records, ...fixedPlan?.records, ...doNothing?.records },
  };
}

function tasksOf(job: Job, { method, valueMethod, bounding }: Parts, options: TaskOptions): TaskFunctions {
  const valueJob = valueFitJob(job);
  const rig = new Rig(
    job,
    (fitted, workspace, tile, deciding = job) => method.policy(deciding, fitted, workspace, tile),
    job.valueFit && ((all, workspace, tile) => valueMethod.policy(valueJob, valueFitArrays(job, all), workspace, tile)),
  );
  const own = () => method.tasks(job, options);
  return {
    ...(job.valueFit ? tasksOfBothFits(job, own, () => valueMethod.tasks(valueJob, options)) : own()),
    ...(job.bound && bounding?.boundTasks(valueJob, job.bound, (all) => valueFitArrays(job, all))),
    ...pilotTasks(rig),
    ...simulationTasks(rig),
    ...baselineTasks(rig),
    ...sensitivityTasks(rig),
  };
}

export const engine: Engine = {
  useBackend,

  async prepare(source) {
    // Workers never prepare a job, so they start without the parsers.
    const { prepareJob } = await import('./prepare.js');
    const job = await prepareJob(source);
    const coreSeconds = workOf(job);
    return { name: job.model.name, encodedJob: encodeJob(job), cacheBytes: job.cost.memoryBytes, coreSeconds };
  },

  async stages(encodedJob) {
    const job = decodeJob(encodedJob);
    return solve(job, await loadParts(job));
  },

  async tasks(encodedJob, options) {
    const job = decodeJob(encodedJob);
    const parts = await loadParts(job);
    expectWork(workOf(job));
    return tasksOnRungs(job, (own) => tasksOf(own, parts, options));
  },
};
