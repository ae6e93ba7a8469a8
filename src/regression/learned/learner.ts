/**
 * The coordinator's side of a learned fit. Every block trains a copy of the network on its own points, the ordered
 * reduction averages the copies, and after some such rounds the hidden units become the basis of a least-squares fit.
 * Each sample starts from the network that the one before it left.
 */

import { Workspace } from '../../compile/workspace.js';
import { SwitchyardError } from '../../errors.js';
import { compileDraws, PATHS_PER_DRAW, stream } from '../../simulate/random.js';
import { roundUp } from '../../stage/counts.js';
import type { Arrays, Reduced, Stages } from '../../stage/stage.js';
import { roundsFor, type Schooling } from './cost.js';
import { fitLayout, type NetworkShape } from './network.js';
import { isPartlyRuledOut, SCALE_PARTS, type Scales, scalesOf, targetUnit } from './scales.js';
import { solveWithRidge } from './sums.js';
import { type Lesson, NETWORK, scaleName } from './tasks.js';

/** Over the rounds on one sample, the learning rate falls to a share of its first value. */
const LAST_RATE_SHARE = 0.3;
/** With more inputs, more of their weights are noise, so those fade faster. */
const DECAY_PER_INPUT = 0.001;
/** Lessons have unit variance, so a network that knows nothing has a loss of 1. */
const DIVERGED_LOSS = 4;
/** A unit that starts on one input has this slope, and bends within so many deviations of the mean. */
const APART = { slope: 2, reach: 1.5 };
const RETRIES = 3;
const RETRY_RATE_SHARE = 1 / 8;

/** Runs one stage on every block, with this broadcast. `done` is the share of the sample's work that it completes. */
export type RunLesson = (lesson: Lesson, broadcast: Arrays, done: number) => Stages<Reduced>;

export interface LearnedFit {
  /** As `fitLayout` has them. */
  coefficients: Float64Array;
  /** The survey's `max`, for the caller's own use. */
  max: Float64Array;
  partlyRuledOut: boolean;
}

/** Weights that keep each unit's sum of about unit size, with the bends spread over the points. */
function initialNetwork(shape: NetworkShape, key: readonly number[]): Float64Array {
  const workspace = new Workspace();
  const count = roundUp(shape.weights, PATHS_PER_DRAW);
  const address = workspace.allocate(count);
  compileDraws(workspace, key, ['normal'], count)(address, stream('method'), 0, 0);
  const normals = workspace.doubles(address, count);
  const network = new Float64Array(2 * shape.weights);
  for (const { weightsAt, fanIn, units, columns } of shape.hidden) {
    for (let row = 0; row <= fanIn; row++) {
      const size = row === 0 ? 0.5 : 1 / Math.sqrt(fanIn);
      for (let at = weightsAt + row * columns, unit = 0; unit < units; unit++, at++) network[at] = size * normals[at];
    }
  }
  return network;
}

/** Deals the first layer's units out to the inputs, the last input first, with each input's bends evenly spread. */
function setApart({ hidden: [{ weightsAt, fanIn, units, columns }] }: NetworkShape, network: Float64Array): void {
  network.fill(0, weightsAt, weightsAt + (1 + fanIn) * columns);
  for (let unit = 0; unit < units; unit++) {
    const bends = Math.ceil((units - (unit % fanIn)) / fanIn);
    const place = (2 * Math.floor(unit / fanIn) + 1) / bends - 1;
    network[weightsAt + unit] = APART.slope * APART.reach * place;
    network[weightsAt + (fanIn - (unit % fanIn)) * columns + unit] = APART.slope;
  }
}

/** The same function of the raw inputs, on their new means and scales. */
function rescaled(shape: NetworkShape, network: Float64Array, old: Scales, scales: Scales): Float64Array {
  const moved = network.slice();
  for (const { weightsAt, columns } of [shape.hidden[0], shape.output]) {
    for (const [i, scale] of scales.inputScales.entries()) {
      if (scale === 0 || old.inputScales[i] === 0) continue;
      // An input that changes beyond recognition starts as it stood, where following it would throw the network far off.
      const [ratio, shift] = [
        old.inputScales[i] / scale,
        (scales.inputMeans[i] - old.inputMeans[i]) * old.inputScales[i],
      ];
      if (ratio > 2 || Math.abs(shift) > 2) continue;
      for (let unit = 0, at = weightsAt + (1 + i) * columns; unit < columns; unit++, at++) {
        moved[weightsAt + unit] += shift * network[at];
        moved[at] *= ratio;
      }
    }
  }
  return moved;
}

export class Learner {
  /** The weights, and then the mean squares of their gradients. */
  private network: Float64Array;
  private scales?: Scales;
  private samplesLearnt = 0;
  private steps = 0;
  private rate: number;

  constructor(
    private readonly shape: NetworkShape,
    private readonly schooling: Schooling,
    key: readonly number[],
  ) {
    this.network = initialNetwork(shape, key);
    if (schooling.startsApart) setApart(shape, this.network);
    this.rate = schooling.rate;
  }

  /** Returns nothing where a target or an input is too large to be fitted. */
  *fit(sample: number, run: RunLesson): Stages<LearnedFit | undefined> {
    const { shape, schooling } = this;
    const { sum, max } = yield* run({ sample, work: 'survey' }, {}, 0.3);
    if (sum.some((total) => Number.isNaN(total) || total === Infinity)) return undefined;
    const scales = scalesOf(shape, sum, schooling.blocks * schooling.blockSize);
    let unsent: Arrays = Object.fromEntries(SCALE_PARTS.map((part) => [scaleName(part), scales[part]]));
    const runOnScales: RunLesson = (lesson, broadcast, done) => {
      const all = { ...unsent, ...broadcast };
      unsent = {};
      return run(lesson, all, done);
    };
    if (scales.lessonScale[0] > 0 && scales.inputScales.some((scale) => scale > 0)) {
      if (this.scales) this.network = rescaled(shape, this.network, this.scales, scales);
      this.scales = scales;
      yield* this.train(sample, runOnScales);
    }
    const sums = yield* runOnScales({ sample, work: 'sums' }, { [NETWORK]: this.network }, 1);
    const solved = solveWithRidge(shape, sums.sum).map((coefficient) => coefficient * targetUnit(scales));
    if (!solved.every((coefficient) => Number.isFinite(Math.fround(coefficient)))) return undefined;
    return { coefficients: this.stored(scales, solved), max, partlyRuledOut: isPartlyRuledOut(shape, sum, scales) };
  }

  /** A network that diverges is put back as it was, and trained again more slowly. The rate then recovers by degrees. */
  private *train(sample: number, run: RunLesson): Stages<void> {
    const { blocks, stepsPerRound } = this.schooling;
    const rounds = roundsFor(this.schooling, this.samplesLearnt++);
    const decay = DECAY_PER_INPUT * this.shape.inputs;
    for (let attempt = 0; attempt <= RETRIES; attempt++, this.rate *= RETRY_RATE_SHARE) {
      const rateAt = (round: number) => this.rate * (1 - ((1 - LAST_RATE_SHARE) * round) / rounds);
      let [network, loss] = [this.network, 0];
      for (let r = 0; r < rounds && Number.isFinite(loss); r++) {
        const rates: [number, number] = [rateAt(r), rateAt(r + 1)];
        const round = { steps: stepsPerRound, stepsBefore: this.steps + r * stepsPerRound, rates, decay };
        const done = attempt > 0 ? 0.8 : 0.3 + (0.5 * (r + 1)) / rounds;
        const { sum } = yield* run({ sample, work: 'train', round }, { [NETWORK]: network }, done);
        network = sum.subarray(0, -1).map((total) => Math.fround(total / blocks));
        loss = network.every(Number.isFinite) ? sum[network.length] / blocks : Number.NaN;
      }
      if (!(loss < DIVERGED_LOSS)) continue;
      this.network = network;
      this.steps += rounds * stepsPerRound;
      this.rate = Math.min(2 * this.rate, this.schooling.rate);
      return;
    }
    const cause = `the learned basis diverged at step ${sample}, and again at ${RETRIES} lower learning rates`;
    const remedy = 'Raise solver.paths, or use solver.basis: { type: local } with a few features.';
    throw new SwitchyardError('numerical', `${cause}. ${remedy}`);
  }

  private stored({ inputMeans, inputScales, targetMeans }: Scales, solved: Float64Array): Float64Array {
    const { targets, hiddenWeights } = this.shape;
    const layout = fitLayout(this.shape);
    const coefficients = new Float64Array(layout.length);
    coefficients.set(targetMeans.map((mean, target) => mean + solved[target]));
    coefficients.set(inputMeans, layout.meansAt);
    coefficients.set(inputScales, layout.scalesAt);
    coefficients.set(this.network.subarray(0, hiddenWeights), layout.weightsAt);
    coefficients.set(solved.subarray(targets).map(Math.fround), layout.slopesAt);
    return coefficients;
  }
}
