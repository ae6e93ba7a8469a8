/** Narrows the interval to `solver.tolerance`, by working on its largest part. It reads estimates, never the clock. */
import { outerSeconds } from '../evaluate/bound/plan.js';
import { type BoundSample, boundFrom, emptySample, sampleBound } from '../evaluate/bound/stages.js';
import { largestPart, partsOfWidth } from '../evaluate/doubts.js';
import { Moments, type Sampled } from '../evaluate/moments.js';
import { chooseReduction, type Reduction } from '../evaluate/pairing.js';
import { pathsPerValue } from '../evaluate/sampling.js';
import { MAX_INNER_PATHS, MAX_PATHS } from '../evaluate/settings.js';
import { samplePolicy } from '../evaluate/simulation.js';
import { type Bound, intervalOf } from '../evaluate/verdict.js';
import type { Fit } from '../methods/method.js';
import { showCount, showRounded } from '../phrases.js';
import { clamp, roundUp, toDigits } from '../stage/counts.js';
import type { Job, Refinement, Result } from '../stage/job.js';
import type { BoundPlan } from '../stage/plans.js';
import { mapStages, opening, openShares } from '../stage/sequence.js';
import type { Arrays, Stages } from '../stage/stage.js';
import { type Warning, warnIf } from '../warnings.js';
import { jobOnRung, rungArrays } from './rungs.js';
import { fitSeconds } from './value-fit.js';

/** A round aims this much past the paths that seem needed, and multiplies them by a factor within these limits. */
const MARGIN = 1.15;
const GROWTH = { least: 1.2, most: 8 };
/** More paths are certain to help, and a finer fit is not. So they are taken at up to this multiple of its work. */
const FAVOUR_PATHS = 3;
/** No interval is believed on fewer outer paths. */
const LEAST_PATHS = 96;
/** A tolerance that is plainly out of reach still gets this share of the limit. */
const TOKEN_SHARE = 1 / 30;

/** A policy's fit, and the arrays that judge it: its own, and those of any second fit. */
export interface Fitted {
  job: Job;
  fit: Fit;
  arrays: Arrays;
}

/** What is known of one fit, at one number of inner paths. */
interface Attempt extends Fitted {
  rung: number;
  innerPaths: number;
  sample: BoundSample;
  /** Where the bound's paths do not value the policy: a simulation of its own. */
  simulation?: { reduction: Reduction; moments: Moments };
}

export interface Refined extends Fitted {
  policy: Sampled;
  bound: Bound;
  rounds: NonNullable<Result['refinement']>;
  warnings: Warning[];
}

const boundPlan = ({ job }: Fitted) => job.bound as BoundPlan;

function findingsOf({ job, sample, innerPaths, simulation }: Attempt) {
  const bound = boundFrom(job, sample, innerPaths);
  const policy = simulation?.moments.sampled(pathsPerValue(simulation.reduction.pairing)) ?? (bound.policy as Sampled);
  const interval = intervalOf(policy.estimate, bound.estimate);
  return { policy, bound, interval, width: interval.high - interval.low, parts: partsOfWidth(job, policy, bound) };
}

/** The rough times of one outer path of the bound, and of one value of the simulation. */
function unitSeconds(attempt: Attempt) {
  const { job, innerPaths, simulation } = attempt;
  const { pathSeconds, twinCost = 2 } = job.evaluation;
  const pairing = simulation?.reduction.pairing ?? 'none';
  return {
    bound: outerSeconds(job.model, job.timeline, boundPlan(attempt).innerSeconds, innerPaths),
    policy: pathSeconds * (pairing === 'martingale' ? twinCost : pathsPerValue(pairing)),
  };
}

/** The factors by which the bound's and the simulation's paths must grow for their noise to fit `room`, and that work. */
function pathsNeeded(attempt: Attempt, room: number) {
  const { parts } = findingsOf(attempt);
  const unit = unitSeconds(attempt);
  const work = [attempt.sample[0].count * unit.bound, (attempt.simulation?.moments.count ?? 0) * unit.policy];
  const noise = attempt.simulation
    ? [parts.bound.width, parts.policy.width]
    : [parts.bound.width + parts.policy.width, 0];
  // The cheapest split gives each a share of the room in proportion to the cube root of its work times its variance.
  const claims = noise.map((width, i) => Math.cbrt(work[i] * width * width));
  const factors = noise.map((width, i) =>
    width ? MARGIN * ((width * (claims[0] + claims[1])) / (room * claims[i])) ** 2 : 0,
  );
  const seconds = factors.reduce((total, factor, i) => total + Math.max(factor - 1, 0) * work[i], 0);
  return { factors, work, seconds: room > 0 ? seconds : Infinity };
}

type Move =
  { refines: 'fit' | 'innerPaths'; seconds: number } | { refines: 'paths'; seconds: number; factors: number[] };

/** The next round, if `seconds` pay for one that would help. */
function nextMove(attempt: Attempt, target: number, seconds: number): Move | undefined {
  const { parts, bound, width } = findingsOf(attempt);
  const [gap, noise] = [parts.fit.width + parts.inner.width, parts.bound.width + parts.policy.width];
  // An independent simulation's noise is in the gap too, so part of the gap may go with more paths.
  const surely = attempt.simulation ? Math.max(gap - noise / 2, 0) : gap;
  const needed = pathsNeeded(attempt, target - surely);
  const { job, rung, innerPaths } = attempt;
  const again = boundPlan(attempt).paths * unitSeconds(attempt).bound;
  const finer = job.refinement?.finer[rung] && jobOnRung(job, rung + 1);
  const refit: Move | undefined = finer && { refines: 'fit', seconds: fitSeconds(finer) + again };
  const deepen: Move | undefined =
    2 * innerPaths <= MAX_INNER_PATHS ? { refines: 'innerPaths', seconds: 2 * again } : undefined;
  const innerShare = bound.innerVariance / attempt.sample[0].variance || 0;
  const blamesInner = surely > target / 2 ? parts.inner.width > parts.fit.width : innerShare > 0.5;
  const remedy = blamesInner ? deepen : refit;
  const helps = remedy && remedy.seconds <= seconds && (surely > target / 3 || !attempt.simulation);
  if (helps && needed.seconds > FAVOUR_PATHS * remedy.seconds && bound.estimate.paths >= LEAST_PATHS) return remedy;

  const wanted = Number.isFinite(needed.seconds) ? needed : pathsNeeded(attempt, Math.max(surely / 4, target));
  const factors: number[] = wanted.factors.map((factor) => (factor > 1 ? clamp(factor, GROWTH) : 1));
  factors[0] = Math.max(factors[0], LEAST_PATHS / bound.estimate.paths);
  if (Math.max(...factors) === 1) {
    if (surely >= target && width > target) return undefined;
    factors.fill(2);
  }
  const more = factors.reduce((total, factor, i) => total + (factor - 1) * wanted.work[i], 0);
  const most = Math.max(bound.estimate.paths * factors[0], (attempt.simulation?.moments.count ?? 0) * factors[1]);
  return more <= seconds && most < MAX_PATHS / 2 ? { refines: 'paths', seconds: more, factors } : undefined;
}

function shortfall({ workLimit }: Refinement, attempt: Attempt, target: number, spent: number): Warning[] {
  const { width, parts, bound } = findingsOf(attempt);
  if (width <= target) {
    const cause = `the interval rests on only ${bound.estimate.paths} paths, too few to be believed`;
    return warnIf(bound.estimate.paths < LEAST_PATHS, cause, 'Raise solver.workLimit.');
  }
  const needs = Math.max(spent * (width / target), 2 * workLimit);
  const hasFiner = attempt.job.refinement?.finer[attempt.rung] !== undefined;
  const { cause, remedy } = largestPart(parts);
  const more = Number.isFinite(needs)
    ? `at least ${showCount(toDigits(1)(needs))} seconds of one core`
    : 'a tolerance in money';
  const basis = cause === parts.fit.cause && !hasFiner ? `${remedy} ` : '';
  return [
    {
      cause: `the interval is ${showRounded(width, 2)} wide, above the tolerance of ${showRounded(target, 2)}, and its largest part is ${cause}`,
      remedy: `${basis}Meeting it takes ${more}: raise solver.workLimit, or widen solver.tolerance.`,
    },
  ];
}

/** `fitting` fits a job, and gives its stages the progress from 0 to 1. */
export function* refine(first: Job, fitting: (job: Job) => Stages<Fitted>): Stages<Refined> {
  const refinement = first.refinement as Refinement;
  const { tolerance, workLimit } = refinement;
  const rounds: Refined['rounds'] = [];
  // Every sample is of fresh paths, so that none is chosen for its luck.
  const used = { bound: 0, policy: 0 };
  const part = openShares();
  let spent = 0;

  /** The rounds are not known ahead, so each takes a share of the progress that is left. */
  function paying<T>(seconds: number, stages: Stages<T>): Stages<T> {
    spent += seconds;
    const last = rounds.at(-1);
    const interval = last && { low: last.low, high: last.high };
    const labelled = mapStages(stages, (stage) => ({ ...stage, interval }));
    return part(seconds / (2 * spent || 1), labelled);
  }

  function* extend(attempt: Attempt, outerPaths: number, values: number): Stages<void> {
    const { job, innerPaths, sample } = attempt;
    const plan = boundPlan(attempt);
    if (outerPaths > 0) {
      const start = roundUp(used.bound, plan.tileSize);
      used.bound = start + roundUp(outerPaths, plan.tileSize);
      const stages = sampleBound(job, plan, { first: start, end: used.bound, innerPaths }, sample);
      yield* paying((used.bound - start) * unitSeconds(attempt).bound, stages);
    }
    if (!attempt.simulation && sample[2].count < sample[0].count) {
      attempt.simulation = { reduction: yield* paying(0, chooseReduction(job)), moments: new Moments() };
      values = Math.max(job.evaluation.firstPaths, LEAST_PATHS);
    }
    if (!attempt.simulation || !(values > 0)) return;
    const start = used.policy;
    used.policy += roundUp(values, job.evaluation.tileSize);
    const stages = samplePolicy(job, attempt.simulation.reduction, start, used.policy);
    attempt.simulation.moments.merge(yield* paying((used.policy - start) * unitSeconds(attempt).policy, stages));
  }

  function* fitRung(rung: number, leastInnerPaths: number): Stages<Attempt> {
    const job = jobOnRung(first, rung);
    const fitted = yield* paying(fitSeconds(job), opening(rungArrays(rung), fitting(job)));
    Object.assign(fitted.fit.policy, rungArrays(rung));
    const arrays = { ...fitted.arrays, ...rungArrays(rung) };
    const innerPaths = Math.max(leastInnerPaths, boundPlan(fitted).innerPaths);
    const attempt = { ...fitted, arrays, rung, innerPaths, sample: emptySample() };
    yield* opening(arrays, extend(attempt, boundPlan(attempt).paths, 0));
    return attempt;
  }

  let attempt = yield* fitRung(0, 0);
  let [best, refined]: [Attempt, Move['refines']] = [attempt, 'fit'];
  for (;;) {
    const { interval, width, policy, bound } = findingsOf(attempt);
    rounds.push({ refined, ...interval });
    if (width < findingsOf(best).width) best = attempt;
    const target = tolerance.amount + tolerance.share * Math.abs(policy.estimate.value);
    const isMet = width <= target && bound.estimate.paths >= LEAST_PATHS;
    // At the very best, the width falls in proportion to the work.
    const limit = spent * (width / target) > workLimit ? TOKEN_SHARE * workLimit : workLimit;
    const move = isMet ? undefined : nextMove(attempt, target, limit - spent);
    if (!move) {
      const last = isMet ? attempt : best;
      return { ...last, ...findingsOf(last), rounds, warnings: shortfall(refinement, last, target, spent) };
    }
    refined = move.refines;
    if (move.refines === 'paths') {
      const values = attempt.simulation?.moments.count ?? 0;
      yield* extend(attempt, (move.factors[0] - 1) * bound.estimate.paths, (move.factors[1] - 1) * values);
    } else if (move.refines === 'fit') attempt = yield* fitRung(attempt.rung + 1, attempt.innerPaths);
    else {
      attempt = { ...attempt, innerPaths: 2 * attempt.innerPaths, sample: emptySample() };
      yield* extend(attempt, boundPlan(attempt).paths, 0);
    }
  }
}
