/** A block of points on its way to becoming rows: it is surveyed first, and then centred and scaled by what all blocks found. */
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { NetworkShape } from './network.js';
import { rowLayout } from './rows.js';

/**
 * Decisions depend on the differences between targets. So the network learns each target less the mean of all, plus
 * this share of that mean.
 */
const COMMON_SHARE = 0.2;
/** A variance below this share of the mean square is rounding. */
const LEAST_VARIANCE = 1e-12;
/** The same for lessons. They are surveyed about a point of their own, because a penalty may dwarf their spread. */
const LEAST_LESSON_VARIANCE = 1e-26;

/** Addresses of `size` points: the inputs as [input][point], the targets as [vector of points][target][lane], and room for their rows, zeroed once. */
export interface SampleTile {
  size: number;
  inputs: number;
  targets: number;
  rows: number;
}

/** What the survey found, as it is broadcast. */
export const SCALE_PARTS = [
  'inputMeans',
  // The reciprocal of each input's spread, or 0 where it has none.
  'inputScales',
  // Minus infinity for a target that is so at some point.
  'targetMeans',
  // The targets that the network learns, the mean of each one's lesson, and the reciprocal of their common spread.
  'taught',
  'lessonMeans',
  'lessonScale',
] as const;
export type Scales = Record<(typeof SCALE_PARTS)[number], Float64Array>;

/** The index in the workspace of a point's first target. Its others follow at steps of `LANES`. */
const firstTarget = (tile: SampleTile, targets: number, point: number) =>
  (tile.targets >>> 3) + (point - (point % LANES)) * targets + (point % LANES);

/** The part of a point's targets that lessons leave out. */
function commonPart(all: Float64Array, first: number, targets: number): number {
  let total = 0;
  let count = 0;
  for (let target = 0; target < targets; target++) {
    const value = all[first + target * LANES];
    if (value === -Infinity) continue;
    total += value;
    count++;
  }
  return count > 0 ? ((1 - COMMON_SHARE) * total) / count : 0;
}

function surveyTile(
  all: Float64Array,
  { inputs, targets, marginals }: NetworkShape,
  tile: SampleTile,
  origins: Float64Array,
  sums: Float64Array,
): void {
  const { size } = tile;
  for (let i = 0; i < inputs; i++) {
    const column = (tile.inputs >>> 3) + i * size;
    let sum = 0;
    let squares = 0;
    for (let point = 0; point < size; point++) {
      const value = all[column + point];
      sum += value;
      squares += value * value;
    }
    sums[2 * i] += sum;
    sums[2 * i + 1] += squares;
  }
  for (let point = 0; point < size; point++) {
    const first = firstTarget(tile, targets, point);
    const common = marginals ? 0 : commonPart(all, first, targets);
    for (let target = 0, at = 2 * inputs; target < targets; target++, at += 4) {
      const value = all[first + target * LANES];
      sums[at] += value;
      if (value === -Infinity) continue;
      if (sums[at + 3] === 0) origins[target] = value - common;
      const deviation = value - common - origins[target];
      sums[at + 1] += deviation;
      sums[at + 2] += deviation * deviation;
      sums[at + 3]++;
    }
  }
}

/**
 * The survey's sums: [input][sum, squares], then [target][sum, lesson's sum, lesson's squares about the block's mean,
 * points not ruled out].
 */
export function survey({ everything }: Workspace, shape: NetworkShape, tiles: SampleTile[]) {
  const sums = new Float64Array(2 * shape.inputs + 4 * shape.targets);
  const origins = new Float64Array(shape.targets);
  for (const tile of tiles) surveyTile(everything, shape, tile, origins, sums);
  for (let target = 0, at = 2 * shape.inputs; target < shape.targets; target++, at += 4) {
    if (sums[at + 3] > 0) sums[at + 2] -= (sums[at + 1] * sums[at + 1]) / sums[at + 3];
    sums[at + 1] += origins[target] * sums[at + 3];
  }
  return sums;
}

/** Spreads the outputs over the targets that are not ruled out. The golden ratio keeps clear of the axes' own strides. */
function chooseTaught(outputs: number, targetMeans: Float64Array): number[] {
  const live = [...targetMeans.keys()].filter((target) => Number.isFinite(targetMeans[target]));
  const { length } = targetMeans;
  return Array.from({ length: live.length && outputs }, (_, output) => {
    const wanted = outputs === length ? output : Math.floor(length * (((output * (Math.sqrt(5) - 1)) / 2) % 1));
    return live.reduce((best, target) => (Math.abs(target - wanted) < Math.abs(best - wanted) ? target : best));
  });
}

export function scalesOf({ inputs, targets, output }: NetworkShape, sums: Float64Array, points: number): Scales {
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
    inputScales: inputMeans.map((mean, i) => reciprocalSpread(sums[2 * i + 1] / points, mean * mean)),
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

export function writeRows(workspace: Workspace, shape: NetworkShape, scales: Scales, tile: SampleTile) {
  const { targetsAt, lessonsAt, stride } = rowLayout(shape);
  const { inputs, targets, marginals } = shape;
  const { inputMeans, inputScales, targetMeans, taught, lessonMeans } = scales;
  const all = workspace.everything;
  const { size } = tile;
  const rows = workspace.singles(tile.rows, size * stride);
  const lessonScale = scales.lessonScale[0];
  const perUnit = 1 / targetUnit(scales);
  for (let i = 0; i < inputs; i++) {
    const column = (tile.inputs >>> 3) + i * size;
    const mean = inputMeans[i];
    const scale = inputScales[i];
    for (let point = 0; point < size; point++) rows[point * stride + 1 + i] = (all[column + point] - mean) * scale;
  }
  for (let point = 0; point < size; point++) {
    const row = point * stride;
    const first = firstTarget(tile, targets, point);
    const common = marginals ? 0 : commonPart(all, first, targets);
    rows[row] = 1;
    for (let target = 0; target < targets; target++) {
      const mean = targetMeans[target];
      rows[row + targetsAt + target] = mean === -Infinity ? 0 : (all[first + target * LANES] - mean) * perUnit;
    }
    for (let output = 0; output < taught.length; output++) {
      const lesson = all[first + (taught[output] | 0) * LANES] - common;
      rows[row + lessonsAt + output] = (lesson - lessonMeans[output]) * lessonScale;
    }
  }
}
