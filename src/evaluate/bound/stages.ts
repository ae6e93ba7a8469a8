/** The dual bound, as stages over blocks of outer paths. */
import type { TableJob } from '../../decide/table/plan.js';
import { SwitchyardError } from '../../errors.js';
import { objectiveSign } from '../../model/model.js';
import { strataFor } from '../../regression/expectation/step-rule.js';
import { roundUp } from '../../stage/counts.js';
import type { Estimate, Job } from '../../stage/job.js';
import type { BoundPlan } from '../../stage/plans.js';
import { type Arrays, asPart, type Stages, type TaskFunctions } from '../../stage/stage.js';
import { Moments } from '../moments.js';
import type { Bound } from '../verdict.js';
import { compileForesight, type Foresight } from './foresight.js';
import { outerSeconds, pathsPerTask } from './plan.js';

/** Half the nodes of a quadrature rule have at least four times its error, and half the draws about twice. */
const COARSE_OVER_FINE = { quadrature: 4, draws: 2 };
/** A share of the value. The default paths stop once the standard error is below it. */
const NEEDLESS_STDERR = 1e-5;

/** Outer paths `first` to `end - 1`, where `first` is a multiple of the tile. */
export type BoundRound = { first: number; end: number; innerPaths: number };

/** Signed to be maximised. `excess` is what half the inner paths add to `upper`. `policy` may be empty. */
export type BoundSample = [upper: Moments, excess: Moments, policy: Moments];

export function* sampleBound({ model, timeline }: Job, plan: BoundPlan, round: BoundRound): Stages<BoundSample> {
  const paths = round.end - round.first;
  const perTask = pathsPerTask(
    paths,
    outerSeconds(model, timeline, plan.innerSeconds, round.innerPaths),
    plan.tileSize,
  );
  const tasks = Math.ceil(paths / perTask);
  const { list } = yield { kind: 'bound', args: { ...round, perTask }, tasks, phase: 'bound', progress: [0, 1] };
  return Moments.fromList(list, 3) as BoundSample;
}

export function boundFrom({ model, timeline }: Job, [upper, excess, policy]: BoundSample, innerPaths: number): Bound {
  const signed = (moments: Moments): Estimate => {
    const estimate = moments.estimate();
    // Adding zero keeps a bound of nothing from reading -0.
    return { ...estimate, value: objectiveSign(model) * estimate.value + 0 };
  };
  const added = COARSE_OVER_FINE[strataFor(model, timeline, innerPaths) ? 'quadrature' : 'draws'] - 1;
  return {
    estimate: signed(upper),
    innerPaths,
    outlier: upper.outlier,
    innerExcess: Math.max(excess.mean, 0) / added,
    innerVariance: Math.min(excess.variance / added, upper.variance),
    misfit: Math.sqrt(Math.max(upper.variance - excess.variance, 0)),
    // A path on which the policy was stuck is left out, and the rest would flatter it.
    policy: policy.count === upper.count ? { estimate: signed(policy), outlier: policy.outlier } : undefined,
  };
}

/** A sample without spread may only have missed a rare payoff, so it sets no limit. */
const pathsThatMatter = ({ count, mean, variance }: Moments, needlessStderr = NEEDLESS_STDERR) =>
  count === 0 ? 0 : variance / (needlessStderr * mean) ** 2 || Infinity;

export function* estimateBound(job: Job, plan: BoundPlan): Stages<Bound> {
  const { paths, firstPaths, innerPaths, tileSize } = plan;
  const between = firstPaths / paths;
  const sample = yield* asPart(sampleBound(job, plan, { first: 0, end: firstPaths, innerPaths }), 0, between);
  const end = Math.min(
    roundUp(
      Math.max(...[sample[0], sample[2]].map((moments) => pathsThatMatter(moments, plan.needlessStderr))),
      tileSize,
    ),
    paths,
  );
  if (end > firstPaths) {
    const more = yield* asPart(sampleBound(job, plan, { first: firstPaths, end, innerPaths }), between, 1);
    for (const [i, moments] of more.entries()) sample[i].merge(moments);
  }
  return boundFrom(job, sample, innerPaths);
}

function deadEnd(): SwitchyardError {
  const cause = 'on some paths of the bound no sequence of allowed moves reaches the horizon, even with foresight';
  return new SwitchyardError('numerical', `${cause}. Loosen "allowed" or "final", or let the axes stay put.`);
}

/** `fit` is the job that fitted the value, and `arraysOf` finds its arrays. */
export function boundTasks(
  fit: Job,
  plan: BoundPlan,
  arraysOf: (broadcasts: Readonly<Arrays>) => Readonly<Arrays>,
): TaskFunctions {
  let compiled: { innerPaths: number; foresight: Foresight } | undefined;
  return {
    bound(task, args, broadcasts) {
      const { first: start, end, innerPaths, perTask } = args as BoundRound & { perTask: number };
      if (compiled?.innerPaths !== innerPaths)
        compiled = {
          innerPaths,
          foresight: compileForesight(fit as TableJob, { ...plan, innerPaths }, arraysOf(broadcasts)),
        };
      const sample: BoundSample = [new Moments(), new Moments(), new Moments()];
      const last = Math.min(start + (task + 1) * perTask, end);
      for (let first = start + task * perTask; first < last; first += plan.tileSize) {
        const [coarse, upper, policy] = compiled.foresight(first, Math.min(plan.tileSize, last - first));
        if (upper.includes(-Infinity)) throw deadEnd();
        sample[0].add(upper);
        sample[1].add(coarse.map((value, path) => value - upper[path]));
        if (policy && !policy.includes(-Infinity)) sample[2].add(policy);
      }
      return { list: Moments.toList(sample) };
    },
  };
}
