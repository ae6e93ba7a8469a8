/** The reasons to doubt a result that its estimates give, whatever the method. */

import { growthWarning, NOTABLE_LOSS } from '../model/horizon.js';
import { objectiveSign } from '../model/model.js';
import { showPercent, showRounded } from '../phrases.js';
import type { Job, JsonObject } from '../stage/job.js';
import { sumOf } from '../vectors.js';
import { type Warning, warnIf } from '../warnings.js';
import type { Sampled } from './moments.js';
import { type Bound, chanceGap, intervalOf, Z_95 } from './verdict.js';

/**
 * Shares of the value. An interval is wide past `doubt`, not counting what only hides how good the policy is: the
 * noise of the bound, and that of a simulation whose size the user chose. With those, it is wide past `width`.
 */
const WIDE = { doubt: 0.01, width: 0.03 };
const CROSSING = 0.001;
const ROUNDING = 1e-9;
const DISAGREEMENT = { share: 0.02, stderrs: 3 };
/** A fit's error along a path, and the doubt from which it is worth a mention. */
const MISFIT = { share: 0.25, doubt: 0.005 };
/** One path's share of the variance, which among few paths must also pass many even shares, and the share of the value by which it moves an estimate. */
const OUTLIER = { share: 0.25, pull: 0.002, evenShares: 20 };
/** From this shape on, a law has no third moment. It matters once the standard error is this share of the value. */
const HEAVY_TAIL = { shape: 1 / 3, stderr: 0.005 };

const SLOWEST_FADING = 0.9;

export interface Findings {
  /** The backward estimate. */
  value: number;
  policy?: Sampled;
  bound?: Bound;
  /** The policy's own simulation. Under a tolerance `policy` owes it nothing. */
  simulated?: Sampled & { tailShape?: number };
  /** The policy's mean discounted cash, by recorded date. */
  cash?: Float64Array;
}

function finerFit({ method, settings }: Job): string {
  if (method !== 'switching') return 'Raise solver.paths.';
  const { type } = settings.solver.basis as JsonObject;
  if (type === 'learned') return 'Raise solver.paths, and solver.basis.width with it.';
  if (type === 'automatic') return 'Raise solver.paths, and solver.basis.cells with it.';
  return 'Remove solver.basis, or give it more cells or features and raise solver.paths.';
}

const sizeOf = ({ value, policy, bound }: Findings) =>
  Math.max(Math.abs(policy?.estimate.value ?? value), Math.abs(bound?.estimate.value ?? 0));

/** The parts of the interval's width, each with its cause and its remedy. */
export function partsOfWidth(job: Job, { estimate: policy }: Sampled, bound: Bound) {
  const gap = Math.abs(bound.estimate.value - policy.value);
  const inner = Math.min(bound.innerExcess, gap);
  const part = (width: number, cause: string, remedy: string) => ({ width, cause, remedy });
  return {
    policy: part(Z_95 * policy.stderr, "the policy's standard error", 'Raise evaluate.paths.'),
    bound: part(Z_95 * bound.estimate.stderr, "the bound's standard error", 'Raise bound.paths.'),
    inner: part(inner, "the noise of the bound's inner paths", 'Raise bound.innerPaths.'),
    fit: part(
      gap - inner,
      'the error of the fit',
      finerFit(job) + (job.settings.solver.levels ? ' Raise solver.levels too.' : ''),
    ),
  };
}

export const largestPart = (parts: ReturnType<typeof partsOfWidth>) =>
  Object.values(parts).reduce((largest, part) => (part.width > largest.width ? part : largest));

function intervalWarnings(job: Job, policy: Sampled, bound: Bound): Warning[] {
  const { low, high } = intervalOf(policy.estimate, bound.estimate);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const parts = partsOfWidth(job, policy, bound);
  const doubt = (parts.fit.width + (job.evaluation.sizedByUser ? -parts.policy.width : parts.policy.width)) / size;
  const { cause, remedy } = largestPart(parts);
  const overshoot = objectiveSign(job.model) * (policy.estimate.value - bound.estimate.value);
  return [
    ...warnIf(
      overshoot > chanceGap(policy.estimate, bound.estimate) + CROSSING * size,
      'the policy beats the bound by more than chance allows, so rare large values may be missing from one of them',
      'Raise bound.paths and evaluate.paths.',
    ),
    ...warnIf(
      // With a tolerance, the user has said how wide is too wide.
      !job.refinement && (doubt > WIDE.doubt || (high - low) / size > WIDE.width),
      `the interval for the optimum spans ${showPercent((high - low) / size)} of the value, and its largest part is ${cause}`,
      remedy,
    ),
    ...warnIf(
      !job.refinement && bound.policy !== undefined && doubt > MISFIT.doubt && bound.misfit > MISFIT.share * size,
      `on held-out paths the errors of the fit add up to ${showPercent(bound.misfit / size)} of the value`,
      finerFit(job),
    ),
  ];
}

function disagreementWarnings(job: Job, findings: Findings): Warning[] {
  const { value, policy } = findings;
  // A model in continuous time is simulated in steps, which bias the policy's value.
  if (!policy || job.model.time.step === 0) return [];
  const { value: earned, stderr } = policy.estimate;
  return warnIf(
    Math.abs(value - earned) > DISAGREEMENT.share * sizeOf(findings) + DISAGREEMENT.stderrs * stderr,
    `the backward estimate is ${showRounded(value, 4)} and the policy's value ${showRounded(earned, 4)}, so the fitted values are not to be trusted`,
    finerFit(job),
    'disagreement',
  );
}

/** A tolerance may stop on few paths, which the larger simulation can show to have missed something. */
function clashWarnings({ refinement }: Job, findings: Findings): Warning[] {
  const [refined, simulated] = [findings.policy?.estimate, findings.simulated?.estimate];
  if (!refinement || !refined || !simulated?.stderr) return [];
  return warnIf(
    Math.abs(refined.value - simulated.value) > chanceGap(refined, simulated) + ROUNDING * sizeOf(findings),
    `a second simulation values the policy at ${showRounded(simulated.value, 4)} against ${showRounded(refined.value, 4)}, further apart than chance allows, so rare large values may be missing from one of them`,
    'Raise bound.paths and evaluate.paths.',
  );
}

function outlierWarnings(findings: Findings, whose: 'policy' | 'bound', setting: string): Warning[] {
  if (!findings[whose]) return [];
  const { estimate, outlier } = findings[whose];
  return warnIf(
    outlier.share > Math.max(OUTLIER.share, OUTLIER.evenShares / estimate.paths) &&
      outlier.pull > OUTLIER.pull * sizeOf(findings),
    `one path carries ${showPercent(outlier.share)} of the variance of the ${whose}'s value, so rare large values may be missing and its standard error too small`,
    `Raise ${setting} a hundredfold, or cap the payoff.`,
  );
}

/** A sample that has missed its largest values has no outlier, but the shape of its tail still shows. */
function tailWarnings(findings: Findings): Warning[] {
  const { policy, simulated: { tailShape = 0 } = {} } = findings;
  return warnIf(
    tailShape > HEAVY_TAIL.shape && (policy?.estimate.stderr ?? 0) > HEAVY_TAIL.stderr * sizeOf(findings),
    "the policy's totals have a heavy tail, so rare large values may be missing and its standard error too small",
    'Raise evaluate.paths a hundredfold, or cap the payoff.',
  );
}

/** Rewards may grow in ways that their formulas do not show. The cash of the last fifth of the dates is then carried on. */
function horizonWarnings({ model, timeline }: Job, findings: Findings): Warning[] {
  const { cash } = findings;
  if (Number.isFinite(model.time.horizon) || !cash || cash.length <= 10 || growthWarning(model, timeline).length)
    return [];
  const [end, span] = [cash.length - 1, Math.floor((cash.length - 1) / 5)];
  const [last, before] = [1, 2].map((back) =>
    Math.abs(sumOf(cash.subarray(end - back * span, end - (back - 1) * span))),
  );
  const fading = Math.min(last / before, SLOWEST_FADING);
  const lost = (last * fading) / (1 - fading) / sizeOf(findings);
  return warnIf(
    lost > NOTABLE_LOSS,
    `the policy still earns where the infinite horizon is cut, and about ${showPercent(lost)} of the value or more lies beyond`,
    'Lower solver.horizonTolerance, and check that the rewards grow more slowly than the discount rate.',
  );
}

export function doubtsAbout(job: Job, findings: Findings): Warning[] {
  const { policy, bound } = findings;
  const outliers = outlierWarnings(findings, 'policy', 'evaluate.paths');
  return [
    ...(policy && bound ? intervalWarnings(job, policy, bound) : []),
    ...disagreementWarnings(job, findings),
    ...clashWarnings(job, findings),
    ...horizonWarnings(job, findings),
    ...(outliers.length > 0 ? outliers : tailWarnings(findings)),
    ...outlierWarnings(findings, 'bound', 'bound.paths'),
  ];
}
