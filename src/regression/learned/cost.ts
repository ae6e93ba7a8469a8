/** How long a network takes, and how its training is shared out. Both depend on the job alone. */
import { clamp, powerOfTwo, roundUp } from '../../stage/counts.js';
import type { NetworkShape } from './network.js';
import { BATCH } from './rows.js';

const MULTIPLY_ADD_SECONDS = 0.07e-9;
const UNIT_SECONDS = 0.6e-9;
const COPY_SECONDS = 1.5e-9;

/** Copies are averaged, so more of them quieten the training and do not lengthen it. Blocks grow before they multiply. */
const USUAL_BLOCKS = { least: 2, most: 8 };
const BLOCK_POINTS = { least: 2000, most: 8192 };
const ROUNDS = 2;
const LEAST_STEPS_PER_ROUND = 40;
const RATE = 0.02;
/** The first sample gets this many times the usual rounds, the second half as many, and so on down to the usual. */
const FIRST_EFFORT = 8;

export interface Schooling {
  blocks: number;
  blockSize: number;
  /** For each sample, once the network has settled. */
  rounds: number;
  stepsPerRound: number;
  rate: number;
  /** Whether each unit of the first layer starts on one input, which suits targets that each follow their own. */
  startsApart?: boolean;
}

export function schoolingFor(points: number): Schooling {
  const usual = clamp(points / BLOCK_POINTS.least, USUAL_BLOCKS);
  const blocks = powerOfTwo(Math.max(usual, (2 * points) / BLOCK_POINTS.most));
  const blockSize = roundUp(points / blocks, BATCH);
  const stepsPerRound = Math.max(blockSize / BATCH, LEAST_STEPS_PER_ROUND);
  return { blocks, blockSize, rounds: ROUNDS, stepsPerRound, rate: RATE };
}

export const roundsFor = ({ rounds }: Schooling, samplesBefore: number) =>
  Math.round(rounds * Math.max(FIRST_EFFORT / (samplesBefore + 1), 1));

/** How often each point is learnt from, on average over a run of samples. */
export function meanPasses(schooling: Schooling, samples: number): number {
  let rounds = schooling.rounds * samples;
  for (let i = 0; i < Math.min(samples, FIRST_EFFORT); i++) rounds += roundsFor(schooling, i) - schooling.rounds;
  return (rounds * schooling.stepsPerRound * BATCH) / (schooling.blockSize * samples);
}

/** Rough times for one point on one core: to find every target, to learn from it once, and to enter it in the sums. */
export function networkSeconds({ inputs, targets, functions, hiddenWeights, weights }: NetworkShape) {
  const units = (functions - inputs) * UNIT_SECONDS;
  const copying = (inputs + targets) * COPY_SECONDS;
  return {
    evaluation: (hiddenWeights + functions * targets) * MULTIPLY_ADD_SECONDS + units + copying / 2,
    training: 3 * weights * MULTIPLY_ADD_SECONDS + 2 * units,
    sums: (hiddenWeights + functions * (functions / 2 + targets)) * MULTIPLY_ADD_SECONDS + units + 4 * copying,
  };
}
