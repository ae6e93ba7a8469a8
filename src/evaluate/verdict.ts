/** What the estimates say together. They come from independent streams. */

import { showPercent } from '../phrases.js';
import type { Estimate, Job, Result } from '../stage/job.js';
import type { Warning } from '../warnings.js';

export interface Bound {
  estimate: Estimate;
  /** How much looser the bound is on half its inner paths: about what their noise still adds. */
  innerExcess: number;
}

/** Each end of a 95% interval is missed with a chance of 2.5%. */
export const Z_95 = 1.959964;
/** An interval is wide past this share of the value. */
const WIDE_SHARE = 0.03;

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

/** Names the setting behind the largest part of a wide interval. */
export function gapWarnings({ method }: Job, policy: Estimate, { estimate: bound, innerExcess }: Bound): Warning[] {
  const { low, high } = intervalOf(policy, bound);
  const share = (high - low) / Math.max(Math.abs(low), Math.abs(high));
  if (!(share > WIDE_SHARE)) return [];
  const finer = method === 'switching' ? 'solver.paths, and solver.basis.cells with it' : 'solver.paths';
  const parts: [width: number, cause: string, setting: string][] = [
    [Z_95 * policy.stderr, "the policy's standard error", 'evaluate.paths'],
    [Z_95 * bound.stderr, "the bound's standard error", 'bound.paths'],
    [innerExcess, "the noise of the bound's inner paths", 'bound.innerPaths'],
    [Math.abs(bound.value - policy.value) - innerExcess, 'the error of the fit', finer],
  ];
  const [, cause, setting] = parts.reduce((largest, part) => (part[0] > largest[0] ? part : largest));
  const width = `the interval for the optimum spans ${showPercent(share)} of the value`;
  return [{ cause: `${width}, and its largest part is ${cause}`, remedy: `Raise ${setting}.` }];
}
