/** What the estimates say together. */

import type { Estimate, Result } from '../stage/job.js';
import type { Sampled } from './moments.js';

export interface Bound extends Sampled {
  innerPaths: number;
  /** About what the noise of the inner paths adds to the bound, and to the variance of one outer path. */
  innerExcess: number;
  innerVariance: number;
  /** The fit's errors on held-out states, added along an outer path: their standard deviation. */
  misfit: number;
  /** The policy on the same paths, with the bound's martingale as its control variate. */
  policy?: Sampled;
}

/** Each end of a 95% interval is missed with a chance of 2.5%. */
export const Z_95 = 1.959964;
/** Two estimates of one value that lie this many standard errors apart cannot both be right. */
const CLASHING_STDERRS = 4;

/** The widest gap that chance explains between two independent estimates of one value. */
export const chanceGap = (a: Estimate, b: Estimate) => CLASHING_STDERRS * Math.hypot(a.stderr, b.stderr);

export const extrinsicValue = (policy: Estimate, intrinsic: Estimate): Estimate => ({
  value: policy.value - intrinsic.value,
  stderr: Math.hypot(policy.stderr, intrinsic.stderr),
  paths: Math.min(policy.paths, intrinsic.paths),
});

/** Where the gap is small the estimates may cross by chance, so the interval covers both of them. */
export const intervalOf = (...estimates: Estimate[]): NonNullable<Result['interval']> => ({
  low: Math.min(...estimates.map(({ value, stderr }) => value - Z_95 * stderr)),
  high: Math.max(...estimates.map(({ value, stderr }) => value + Z_95 * stderr)),
});

/** Two independent estimates of one value, each weighted by its precision. */
export function pooled(simulated: Sampled, controlled: Sampled): Sampled {
  const [a, b] = [simulated.estimate, controlled.estimate];
  const paths = a.paths + b.paths;
  // A simulation without spread may only have missed a rare payoff, which the martingale's means do not.
  if (a.stderr === 0) return Math.abs(a.value - b.value) <= 1e-12 * Math.abs(a.value) ? simulated : controlled;
  // The controlled sample is small, and may have missed a rare state in which the fit is wrong.
  if (Math.abs(a.value - b.value) > chanceGap(a, b)) return simulated;
  const share = 1 / (1 + (b.stderr / a.stderr) ** 2);
  const estimate = { value: b.value + (1 - share) * (a.value - b.value), stderr: Math.sqrt(share) * b.stderr, paths };
  return { estimate, outlier: (share < 0.5 ? simulated : controlled).outlier };
}
