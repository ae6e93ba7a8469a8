/** A small network whose inputs and hidden units are the functions of a basis. */
import type { Singles } from '../../compile/singles.js';
import type { Expr } from '../../formula/expr.js';
import { roundUp } from '../../stage/counts.js';
import { COLUMN_MULTIPLE } from './dense.js';

export interface LearnedBasis {
  type: 'learned';
  inputs: Expr[];
  /** The spread that each input is scaled to; 1 by default. A wider one is sooner learnt from, and its weights fade less. */
  spreads?: number[];
  /** The units of each hidden layer. */
  width: number;
  layers: number;
  /** The targets are differences between regimes already, and each may bend in a direction of its own. */
  marginals?: boolean;
}

export const isLearned = (basis: object): basis is LearnedBasis => 'type' in basis && basis.type === 'learned';

/** The hidden layers learn from at most this many targets, which is enough to show where the others bend too. */
const MAX_TRAINED_TARGETS = 32;
const MAX_TRAINED_MARGINALS = 64;

/** A layer's weights are [fanIn + 1][columns], with the bias first. It reads the functions from `from`, and writes from `to`. */
export interface Layer {
  weightsAt: number;
  fanIn: number;
  from: number;
  to: number;
  units: number;
  columns: number;
}

/** The functions are the constant, the inputs, and then the units of each hidden layer. */
export interface NetworkShape {
  inputs: number;
  spreads?: number[];
  targets: number;
  marginals?: boolean;
  functions: number;
  hidden: Layer[];
  /** Reads every function. It serves the training alone, and least squares replaces it. */
  output: Layer;
  /** The weights of the hidden layers, and of all. */
  hiddenWeights: number;
  weights: number;
}

export function networkShape(
  { inputs, spreads, width, layers, marginals }: LearnedBasis,
  targets: number,
): NetworkShape {
  let weights = 0;
  const layer = (from: number, fanIn: number, units: number): Layer => {
    const [weightsAt, columns] = [weights, roundUp(units, COLUMN_MULTIPLE)];
    weights += (fanIn + 1) * columns;
    return { weightsAt, fanIn, from, to: from + fanIn, units, columns };
  };
  const hidden = [layer(1, inputs.length, width)];
  while (hidden.length < layers) hidden.push(layer(hidden[hidden.length - 1].to, width, width));
  const functions = 1 + inputs.length + layers * width;
  const output = layer(1, functions - 1, Math.min(targets, marginals ? MAX_TRAINED_MARGINALS : MAX_TRAINED_TARGETS));
  return {
    inputs: inputs.length,
    spreads,
    targets,
    marginals,
    functions,
    hidden,
    output,
    hiddenWeights: output.weightsAt,
    weights,
  };
}

/** A rounded ramp that needs only a square root, which every processor rounds alike. Its slope is `value / root`. */
export function activate(z: Singles): { value: Singles; root: Singles } {
  const root = z.mul(z).add(0.5).sqrt();
  return { value: z.add(root).mul(0.5), root };
}

/**
 * One date's fit as an array of doubles, which is a stored format: each target's constant, each input's mean and its
 * scale, the hidden layers' weights, and then the slopes as [function after the constant][target].
 */
export function fitLayout({ inputs, targets, functions, hiddenWeights }: NetworkShape) {
  const weightsAt = targets + 2 * inputs;
  const slopesAt = weightsAt + hiddenWeights;
  return {
    meansAt: targets,
    scalesAt: targets + inputs,
    weightsAt,
    slopesAt,
    length: slopesAt + (functions - 1) * targets,
  };
}
