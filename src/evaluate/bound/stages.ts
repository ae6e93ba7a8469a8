/** The dual bound, as stages over blocks of outer paths. */

import type { TableJob } from '../../decide/table/plan.js';
import { SwitchyardError } from '../../errors.js';
import { objectiveSign } from '../../model/model.js';
import { strataFor } from '../../regression/expectation/step-rule.js';
import { roundUp } from '../../stage/counts.js';
import type { Job } from '../../stage/job.js';
import type { BoundPlan } from '../../stage/plans.js';
import { asPart } from '../../stage/sequence.js';
import type { Arrays, Stages, TaskFunctions } from '../../stage/stage.js';
import { Moments, type Sampled } from '../moments.js';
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

export const emptySample = (): BoundSample => [new Moments(), new Moments(), new Moments()];

/** Adds a round's paths to `sample`. */
export function* sampleBound(job: Job, plan: BoundPlan, round: BoundRound, sample: BoundSample): Stages<void> {
  const paths = round.end - round.first;
  const seconds = outerSeconds(job.model, job.timeline, plan.innerSeconds, round.innerPaths);
  const perTask = pathsPerTask(paths, seconds, plan.tileSize);
  const tasks = Math.ceil(paths / perTask);
  const { list } = yield { kind: 'bound', args: { ...round, perTask }, tasks, phase: 'bound', progress: [0, 1] };
  for (const [i, moments] of Moments.fromList(list, sample.length).entries()) sample[i].merge(moments);
}

export function boundFrom({ model, timeline }: Job, [upper, excess, policy]: BoundSample, innerPaths: number): Bound {
  const signed = (moments: Moments): Sampled => {
    const { estimate, outlier } = moments.sampled();
    // Adding zero keeps a bound of nothing from reading -0.
    return { estimate: { ...estimate, value: objectiveSign(model) * estimate.value + 0 }, outlier };
  };
  const added = COARSE_OVER_FINE[strataFor(model, timeline, innerPaths) ? 'quadrature' : 'draws'] - 1;
  return {
    ...signed(upper),
    innerPaths,
    innerExcess: Math.max(excess.mean, 0) / added,
    innerVariance: Math.min(excess.variance / added, upper.variance),
    misfit: Math.sqrt(Math.max(upper.variance - excess.variance, 0)),
    // A path on which the policy was stuck is left out, and the rest would flatter it.
    policy: policy.count === upper.count ? signed(policy) : undefined,
  };
}

/** A sample without spread may only have missed a rare payoff, so it sets no limit. */
const pathsThatMatter = ({ count, mean, variance }: Moments, needlessStderr = NEEDLESS_STDERR) =>
  count === 0 ? 0 : variance / (needlessStderr * mean) ** 2 || Infinity;

export function* estimateBound(job: Job, plan: BoundPlan): Stages<Bound> {
  const { paths, firstPaths, innerPaths, tileSize } = plan;
  const between = firstPaths / paths;
  const sample = emptySample();
  yield* asPart(sampleBound(job, plan, { first: 0, end: firstPaths, innerPaths }, sample), 0, between);
  const needed = Math.max(...[sample[0], sample[2]].map((moments) => pathsThatMatter(moments, plan.needlessStderr)));
  const end = Math.min(roundUp(needed, tileSize), paths);
  if (end > firstPaths)
    yield* asPart(sampleBound(job, plan, { first: firstPaths, end, innerPaths }, sample), between, 1);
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
      const sample = emptySample();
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
