/** The errors that the trials reveal. */

import { showCount, showPercent } from '../../../phrases.js';
import { extent, width } from '../../../simulate/reach.js';
import { warnIf } from '../../../warnings.js';
import type { Fit } from '../../method.js';
import { FINER, type NormalisedJob } from '../scheme.js';

/** Shares past which the result carries a warning. */
const TOLERATED = { error: 0.01, strays: 0.02 };

/** `trial` is the value on paths twice as far apart, and `finer` the same under the finer quantiser. */
export function judged(
  job: NormalisedJob,
  { value, tables }: { value: number; tables: Float64Array },
  { trial, finer, strays }: Record<'trial' | 'finer' | 'strays', number>,
): Pick<Fit, 'diagnostics' | 'warnings'> {
  const { plan } = job;
  const dimension = job.model.factors.length;
  // Smoothing errs by the square of the paths' spacing, so the trial has four times the error.
  const error = Math.abs(value - trial) / 3;
  // A quantiser's error falls at least as fast as the root of its size.
  const quantising = Math.abs(finer - trial) / (1 - FINER ** -0.5);
  const tooCoarse = quantising > error ? `the quantiser's points are` : `${showCount(plan.paths)} paths are`;
  // A value near zero is judged against how much it varies with the state.
  const variation = width(extent(tables.subarray(2 * dimension, tables.length / job.timeline.steps)));
  const scale = Math.max(Math.abs(value), variation / 100);
  const warnings = [
    ...warnIf(
      error + quantising > TOLERATED.error * scale,
      `${tooCoarse} too few for this model: the value may be off by as much as ${(error + quantising).toPrecision(2)}`,
      `Raise solver.${quantising > error ? 'quantiser' : 'paths'}, or use solver.method: regress-later.`,
    ),
    ...warnIf(
      strays > TOLERATED.strays,
      `${showPercent(strays)} of the policy's paths reach the edge of the cloud, past which nothing is known`,
      "Widen the factors' range, or raise solver.spread.",
      'coverage',
    ),
  ];
  const diagnostics = {
    'estimated smoothing error': error,
    ...(plan.finerQuantiser && { 'estimated quantiser error': quantising }),
    'share of paths at the edge': strays,
  };
  return { diagnostics, warnings };
}
