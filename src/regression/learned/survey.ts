/** Measures a block of points, so that all blocks can be centred and scaled alike. */
import { compileKernel, type Kernel } from '../../compile/kernel.js';
import { type Int, LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { targetsAt } from '../basis.js';
import type { NetworkShape } from './network.js';
import { BATCH } from './rows.js';

/**
 * Decisions depend on the differences between targets. So the network learns each target less the mean of all, plus
 * this share of that mean.
 */
const COMMON_SHARE = 0.2;

/** Addresses of a tile of points, or of a batch in it: the inputs as [input][point], the targets as [vector of points][target][lane], and room for their rows, zeroed once. */
export interface SampleTile {
  inputs: number;
  targets: number;
  rows: number;
}

/** The part of a vector of points' targets that lessons leave out. */
export function commonPart(kernel: Kernel, { targets, marginals }: NetworkShape, run: Int): Vec {
  if (marginals) return kernel.vec(0);
  const [total, count] = [kernel.variable(0), kernel.variable(0)];
  kernel.loop(0, targets * LANES, LANES, (at) => {
    const value = kernel.load(run, at);
    const isLive = value.ne(-Infinity);
    total.set(total.get().add(isLive.keep(value)));
    count.set(count.get().add(isLive.keep(1)));
  });
  const mean = total.get().div(count.get().max(1));
  return mean.mul(1 - COMMON_SHARE);
}

/** What each lane keeps for a target. Lessons are measured from the lane's first, because a penalty may dwarf their spread. */
const [TOTAL, ORIGIN, DEVIATIONS, SQUARES, COUNT, KEPT] = [0, 1, 2, 3, 4, 5].map((part) => part * LANES);

/** Joins the lanes' moments, as the survey has them for one target. */
function joinLanes(kept: Float64Array, at: number): number[] {
  let [total, count, mean, squares] = [0, 0, 0, 0];
  for (let lane = at; lane < at + LANES; lane++) {
    total += kept[lane + TOTAL];
    const own = kept[lane + COUNT];
    if (own === 0) continue;
    const shift = kept[lane + DEVIATIONS] / own;
    const step = kept[lane + ORIGIN] + shift - mean;
    squares += kept[lane + SQUARES] - own * shift * shift + step * ((step * count * own) / (count + own));
    count += own;
    mean += step * (own / count);
  }
  return [total, mean * count, squares, count];
}

/**
 * Returns a function that gives a block's sums: [input][sum, squares], then [target][sum, lesson's sum, lesson's squares
 * about the block's mean, points not ruled out].
 */
export function compileSurvey(workspace: Workspace, shape: NetworkShape, tileSize: number) {
  const lengths = { inputs: 2 * LANES * shape.inputs, targets: KEPT * shape.targets };
  const [ofInputs, ofTargets] = [workspace.allocate(lengths.inputs), workspace.allocate(lengths.targets)];
  const add = compileKernel(workspace, 'survey', { inputs: 'int', targets: 'int' }, (kernel, { inputs, targets }) => {
    kernel.loop(0, BATCH, LANES, (point) => {
      kernel.loop(0, shape.inputs, 1, (input) => {
        const value = kernel.load(inputs, input.mul(tileSize).add(point));
        kernel.addTo(ofInputs, input.mul(2 * LANES), value);
        kernel.addTo(ofInputs, input.mul(2 * LANES).add(LANES), value.mul(value));
      });
      const run = targetsAt(kernel, targets, shape.targets, point);
      const common = commonPart(kernel, shape, run);
      kernel.loop(0, shape.targets, 1, (target) => {
        const [kept, value] = [kernel.at(ofTargets, target.mul(KEPT)), kernel.load(run, target.mul(LANES))];
        const [isLive, lesson] = [value.ne(-Infinity), value.sub(common)];
        const origin = kernel.load(kept, COUNT).eq(0).select(lesson, kernel.load(kept, ORIGIN));
        const deviation = isLive.keep(lesson.sub(origin));
        kernel.store(kept, ORIGIN, origin);
        kernel.addTo(kept, TOTAL, value);
        kernel.addTo(kept, DEVIATIONS, deviation);
        kernel.addTo(kept, SQUARES, deviation.mul(deviation));
        kernel.addTo(kept, COUNT, isLive.keep(1));
      });
    });
  });
  return (batches: SampleTile[]): Float64Array => {
    const inputs = workspace.doubles(ofInputs, lengths.inputs).fill(0);
    const targets = workspace.doubles(ofTargets, lengths.targets).fill(0);
    for (const batch of batches) add(batch.inputs, batch.targets);
    const sums = new Float64Array(2 * shape.inputs + 4 * shape.targets);
    for (let i = 0; i < inputs.length; i++) sums[Math.floor(i / LANES)] += inputs[i];
    for (let target = 0; target < shape.targets; target++)
      sums.set(joinLanes(targets, target * KEPT), 2 * shape.inputs + 4 * target);
    return sums;
  };
}
