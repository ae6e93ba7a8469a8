/** The two policies that ignore the state: the best fixed plan, and doing nothing. */
import type { Job } from '../../job/job.js';
import { asPart, type Stages, type TaskFunctions } from '../../job/stage.js';
import { initialRegime } from '../../model/regimes.js';
import { stream } from '../../simulate/random.js';
import type { Rig } from '../rig.js';
import { batchesOf, type Sample, taskCount } from '../sampling.js';
import { opening } from '../sequence.js';
import { type Simulation, simulateRounds } from '../simulation.js';
import { ExpectedTerms } from './expected-terms.js';
import type { BaselinePlan } from './plan.js';
import { findSchedules, following } from './schedules.js';

export type Baselines = Partial<Record<'fixedPlan' | 'doNothing', Simulation>>;

/** Each task returns whole tables, so there are few. */
const MAX_TASKS = 16;

/** The plan is chosen on some paths and valued on others, so its value has no foresight in it. */
export function* simulateBaselines(job: Job, { tiles, paths, records }: BaselinePlan): Stages<Baselines> {
  const half = job.evaluation.tileSize / 2;
  const perTask = half * Math.ceil(tiles / MAX_TASKS);
  const args: Sample = { stream: stream('baseline', 1), pairing: 'antithetic', first: 0, end: half * tiles, perTask };
  const { sum } = yield {
    kind: 'evaluate.terms',
    args,
    tasks: taskCount(args),
    phase: 'evaluate',
    progress: [0, 1 / 3],
  };
  const schedules = findSchedules(
    job,
    sum.map((total) => total / tiles),
  );
  const baselines: Baselines = {};
  for (const [i, policy] of (['fixedPlan', 'doNothing'] as const).entries()) {
    const schedule = schedules[policy];
    if (!schedule) continue;
    const sizes = { paths, firstPaths: paths, records };
    const rounds = simulateRounds(job, sizes, { policy, stream: stream('baseline'), pairing: 'antithetic', weight: 0 });
    baselines[policy] = yield* opening({ [policy]: schedule }, asPart(rounds, (i + 1) / 3, (i + 2) / 3));
  }
  return baselines;
}

export function baselineTasks(rig: Rig): TaskFunctions {
  const { job } = rig;
  let expected: ExpectedTerms | undefined;
  return {
    'evaluate.terms'(task, args) {
      const { simulator, tile } = rig;
      expected ??= new ExpectedTerms(job, tile, (job.evaluation.baselines as BaselinePlan).thinning);
      expected.reset();
      const initial = initialRegime(job.model.axes);
      const staying = following(job, tile, () => initial);
      for (const batch of batchesOf(args as Sample, task, tile)) simulator.run(staying, batch, expected);
      return { sum: expected.tables };
    },
  };
}
