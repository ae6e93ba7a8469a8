/** Training measures: where the points of each date lie, and how the features are scaled there. */

import { interpreter } from '../../formula/interpret.js';
import { decisionClock, type Timeline } from '../../model/model.js';
import { fromCoordinate, type Space } from '../../regression/scaling/logarithm.js';
import { spreadPoints } from '../../regression/sobol.js';
import { boxFrom, type Range } from '../../simulate/reach.js';
import { usesHermite } from './layout.js';
import type { Plan, Problem } from './settings.js';

/** One factor's training distribution: uniform on its range, or a Gaussian truncated to it. */
export type Marginal = { low: number; high: number; gaussian?: { mean: number; deviation: number } };

/** The training measure at one date. Its factors are independent. */
export type Measure = Marginal[];

/** Where simulated paths were at one date, in one factor. */
export interface Spread {
  mean: number;
  deviation: number;
}

/** A Gaussian is truncated at this many deviations, unless its range ends sooner. */
const GAUSSIAN_REACH = 4.5;
/** A fitted deviation is at least this share of the range, or controls that the last policy did not use would go untried. */
const LEAST_DEVIATION = 1 / 50;
const FEATURE_SAMPLES = 256;
/** Rounding in a logarithm must not put the end of a range outside it. */
const EDGE_SHARE = 1e-9;

function truncatedGaussian([low, high]: Range, wanted: number, deviation: number): Marginal {
  const mean = Math.min(Math.max(wanted, low), high);
  const reach = GAUSSIAN_REACH * deviation;
  return { low: Math.max(low, mean - reach), high: Math.min(high, mean + reach), gaussian: { mean, deviation } };
}

/** The measure that is the same at every date. `fitted` starts from the uniform one. */
export function fixedMeasure({ measure, ranges }: Plan): Measure {
  return ranges.map(([low, high], i) => {
    const [mean, deviation] = [measure.mean?.[i] ?? (low + high) / 2, measure.deviation?.[i] ?? (high - low) / 6];
    return measure.type === 'gaussian' ? truncatedGaussian([low, high], mean, deviation) : { low, high };
  });
}

export function fittedMeasure(ranges: Range[], spreads: Spread[]): Measure {
  return ranges.map((range, i) =>
    truncatedGaussian(range, spreads[i].mean, Math.max(spreads[i].deviation, LEAST_DEVIATION * (range[1] - range[0]))),
  );
}

/** Where the factors were trained at a date, in their own units. */
export const boxAt = ({ plan }: Problem, boxes: Float64Array, step: number): Range[] =>
  boxFrom(boxes, 2 * step * plan.ranges.length, plan.ranges.length).map(([low, high], factor) => {
    const slack = EDGE_SHARE * (high - low);
    return [fromCoordinate(plan, factor, low - slack), fromCoordinate(plan, factor, high + slack)];
  });

/** The ranges that the features take over the measure's box. A value that is not finite is left for training to report. */
export function featureRanges(
  { timeline, plan }: { timeline: Timeline; plan: Space },
  measure: Measure,
  step: number,
): Measure {
  if (!plan.features) return measure;
  const evaluate = interpreter(plan.features);
  const samples = spreadPoints(measure.length, FEATURE_SAMPLES).map((unit) => {
    const state = measure.map(({ low, high }, i) => fromCoordinate(plan, i, low + (high - low) * unit[i]));
    return evaluate({ ...decisionClock(timeline, step), state });
  });
  return plan.features.map((_, i) => {
    const values = samples.map((sample) => sample[i]).filter(Number.isFinite);
    const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
    return high > low ? { low, high } : { low: low - 1, high: high + 1 };
  });
}

/** The origins and then the scales of a surface's frame. */
export function frameOf(job: Problem, measure: Measure, step: number): number[] {
  const { basis } = job.plan;
  const frames = featureRanges(job, measure, step).map(({ low, high, gaussian }, i) => {
    const [middle, width] = [(low + high) / 2, high - low];
    if (basis.type === 'local') return [low, basis.cells[i] / width];
    if (!usesHermite(job.plan)) return [middle, 2 / width];
    return [gaussian?.mean ?? middle, 1 / Math.min(gaussian?.deviation ?? Infinity, width / Math.sqrt(12))];
  });
  return [...frames.map(([origin]) => origin), ...frames.map(([, scale]) => scale)];
}
