/** The policies that a fit is compared with: the best fixed plan, doing nothing, and with sampled regimes the myopic one. */

import type { SampledJob } from '../../decide/sampled/plan.js';
import { hasContinuous } from '../../model/regimes.js';
import { stream } from '../../simulate/random.js';
import type { Estimate, Job } from '../../stage/job.js';
import type { BaselinePlan } from '../../stage/plans.js';
import { asPart, opening } from '../../stage/sequence.js';
import type { Stages, TaskFunctions } from '../../stage/stage.js';
import { Moments } from '../moments.js';
import type { Rig } from '../rig.js';
import { batchesOf, type Sample, stageOver, valuesOf } from '../sampling.js';
import { type Simulation, simulateRounds } from '../simulation.js';
import { following, stayingPut } from './following.js';
import { ExpectedParts } from './levels/mean-model.js';
import { findLevelSchedules, readLevelSchedules } from './levels/schedules.js';
import { ExpectedTerms } from './listed/expected-terms.js';
import { findSchedules } from './listed/schedules.js';
import { compileMarginalRun, type MarginalRun } from './marginals.js';
import { readSearched, searchSchedules } from './searched/schedule.js';

export type Baselines = Partial<Record<'fixedPlan' | 'doNothing' | 'myopic', Simulation>>;

/** Each task returns whole tables, so there are few. */
const MAX_TASKS = 16;

type SpreadArgs = Sample & { policy: keyof Baselines };

function* valueOnPoints(
  policy: keyof Baselines,
  { sets, points }: NonNullable<BaselinePlan['spread']>,
): Stages<Estimate> {
  const perTask = points / 2;
  const args: SpreadArgs = {
    policy,
    stream: stream('baseline', 2),
    pairing: 'antithetic',
    first: 0,
    end: sets * perTask,
    perTask,
  };
  const { list } = yield stageOver('evaluate.points', args);
  return Moments.of(list).estimate(points);
}

function* planOnLevels(means: Float64Array): Stages<ReturnType<typeof readLevelSchedules>> {
  const broadcast = { meanParts: means };
  const { list } = yield { kind: 'evaluate.plan', tasks: 1, broadcast, phase: 'evaluate', progress: [1 / 3, 1 / 3] };
  return readLevelSchedules(list);
}

function* chooseSchedules(
  job: Job,
  { tiles, searchPaths }: BaselinePlan,
): Stages<Partial<Record<keyof Baselines, Float64Array>>> {
  if (searchPaths) {
    const { list } = yield {
      kind: 'evaluate.search',
      args: searchPaths,
      tasks: 1,
      phase: 'evaluate',
      progress: [0, 1 / 3],
    };
    return readSearched(list);
  }
  const half = job.evaluation.tileSize / 2;
  const perTask = half * Math.ceil(tiles / MAX_TASKS);
  const args: Sample = { stream: stream('baseline', 1), pairing: 'antithetic', first: 0, end: half * tiles, perTask };
  const { sum } = yield stageOver('evaluate.terms', args, [0, 1 / 3]);
  const means = sum.map((total) => total / tiles);
  return hasContinuous(job.model.axes) ? yield* planOnLevels(means) : findSchedules(job, means);
}

/** The plan is chosen on some paths and valued on others, so its value has no foresight in it. */
export function* simulateBaselines(job: Job, plan: BaselinePlan): Stages<Baselines> {
  const { paths, spread, records, myopicPaths } = plan;
  const simulate = (policy: keyof Baselines, count: number) =>
    simulateRounds(
      job,
      { paths: count, firstPaths: count, records },
      { policy, stream: stream('baseline'), pairing: 'antithetic', weight: 0 },
    );
  const schedules = yield* chooseSchedules(job, plan);
  const baselines: Baselines = {};
  for (const [i, policy] of (['fixedPlan', 'doNothing'] as const).entries()) {
    const schedule = schedules[policy];
    if (!schedule) continue;
    const [start, end] = [(i + 1) / 3, (i + 2) / 3];
    const drawn = spread ? start + (end - start) / 4 : end;
    const simulated = yield* opening({ [policy]: schedule }, asPart(simulate(policy, paths), start, drawn));
    const estimate = spread ? yield* asPart(valueOnPoints(policy, spread), drawn, end) : simulated.estimate;
    baselines[policy] = { ...simulated, estimate };
  }
  if (myopicPaths) baselines.myopic = yield* asPart(simulate('myopic', myopicPaths), 1, 1);
  return baselines;
}

export function baselineTasks(rig: Rig): TaskFunctions {
  const { job } = rig;
  const run: MarginalRun = (plan, sample, batch, observer) => {
    if (!job.evaluation.baselines?.spread) return rig.simulator.run(plan, batch, observer);
    const onPoints = rig.once('marginals', () => compileMarginalRun(job, rig.tile));
    onPoints(plan, sample, batch, observer);
  };
  return {
    'evaluate.points'(task, json, broadcasts) {
      const args = json as SpreadArgs;
      const plan = following(rig, broadcasts, args.policy);
      const moments = new Moments();
      for (const batch of batchesOf(args, task, rig.tile)) {
        run(plan, args, batch);
        moments.add(valuesOf(rig.tile, batch));
      }
      return { list: Float64Array.of(moments.mean) };
    },

    'evaluate.search': (_task, paths) => ({ list: searchSchedules(job as SampledJob, paths as number) }),

    'evaluate.plan': (_task, _args, broadcasts) => ({ list: findLevelSchedules(job, broadcasts.meanParts) }),

    'evaluate.terms'(task, args) {
      const { tile } = rig;
      const { thinning } = job.evaluation.baselines as BaselinePlan;
      const expected = rig.once('expected', () =>
        hasContinuous(job.model.axes) ? new ExpectedParts(job, tile) : new ExpectedTerms(job, tile, thinning),
      );
      expected.reset();
      const staying = stayingPut(tile);
      for (const batch of batchesOf(args as Sample, task, tile)) run(staying, args as Sample, batch, expected);
      return { sum: expected.tables };
    },
  };
}
