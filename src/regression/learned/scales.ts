/** How a sample is centred and scaled, from the survey of all its blocks. */
import type { NetworkShape } from './network.js';

/** A variance below this share of the mean square is rounding. */
const LEAST_VARIANCE = 1e-12;
/** The same for lessons, which are surveyed about a point of their own. */
const LEAST_LESSON_VARIANCE = 1e-26;

/** What the survey found, as it is broadcast. */
export const SCALE_PARTS = [
  'inputMeans',
  // What brings each input to its wanted spread, or 0 where it has none.
  'inputScales',
  // Minus infinity for a target that is so at some point.
  'targetMeans',
  // The targets that the network learns, the mean of each one's lesson, and the reciprocal of their common spread.
  'taught',
  'lessonMeans',
  'lessonScale',
] as const;
export type Scales = Record<(typeof SCALE_PARTS)[number], Float64Array>;

/** Spreads the outputs over the targets that are not ruled out. The golden ratio keeps clear of the axes' own strides. */
function chooseTaught(outputs: number, targetMeans: Float64Array): number[] {
  const live = [...targetMeans.keys()].filter((target) => Number.isFinite(targetMeans[target]));
  const { length } = targetMeans;
  return Array.from({ length: live.length && outputs }, (_, output) => {
    const wanted = outputs === length ? output : Math.floor(length * (((output * (Math.sqrt(5) - 1)) / 2) % 1));
    return live.reduce((best, target) => (Math.abs(target - wanted) < Math.abs(best - wanted) ? target : best));
  });
}

export function scalesOf(
  { inputs, spreads, targets, output }: NetworkShape,
  sums: Float64Array,
  points: number,
): Scales {
  const reciprocalSpread = (meanSquare: number, squaredMean: number) =>
    meanSquare - squaredMean > LEAST_VARIANCE * meanSquare ? 1 / Math.sqrt(meanSquare - squaredMean) : 0;
  const inputMeans = Float64Array.from({ length: inputs }, (_, i) => sums[2 * i] / points);
  const meanOf = (target: number, part: number) => sums[2 * inputs + 4 * target + part] / points;
  const targetMeans = Float64Array.from({ length: targets }, (_, target) => meanOf(target, 0));
  const taught = Float64Array.from(chooseTaught(output.units, targetMeans));
  const overTaught = (of: (target: number) => number) => taught.reduce((sum, t) => sum + of(t), 0) / taught.length;
  const variance = overTaught((target) => meanOf(target, 2));
  const squaredMean = overTaught((target) => meanOf(target, 1) * meanOf(target, 1));
  return {
    inputMeans,
    inputScales: inputMeans.map(
      (mean, i) => (spreads?.[i] ?? 1) * reciprocalSpread(sums[2 * i + 1] / points, mean * mean),
    ),
    targetMeans,
    taught,
    lessonMeans: taught.map((target) => meanOf(target, 1)),
    lessonScale: Float64Array.of(variance > LEAST_LESSON_VARIANCE * squaredMean ? 1 / Math.sqrt(variance) : 0),
  };
}

/** Whether some target is minus infinity at some points and not at others. */
export const isPartlyRuledOut = ({ inputs }: NetworkShape, sums: Float64Array, { targetMeans }: Scales) =>
  targetMeans.some((mean, target) => mean === -Infinity && sums[2 * inputs + 4 * target + 3] > 0);

/** The targets are fitted in this unit, which keeps them within the range of single precision. */
export const targetUnit = ({ lessonScale: [scale] }: Scales) => (scale > 0 ? 1 / scale : 1);
