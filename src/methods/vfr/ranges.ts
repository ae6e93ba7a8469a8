/** A first look at the model: how fast it moves, and where its state goes if no range is given. */

import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { derivative } from '../../formula/derivative.js';
import { constant } from '../../formula/expr.js';
import { interpreter } from '../../formula/interpret.js';
import { controlsAtStart } from '../../model/controls.js';
import { initialState, type Model } from '../../model/model.js';
import type { Generator } from '../../simulate/generator.js';
import { Pilot } from '../../simulate/pilot.js';
import { hull, overTime } from '../../simulate/reach.js';
import type { Edge } from './flow.js';

export interface FactorRange {
  low: number;
  high: number;
  /** The model is not defined, or the factor stands still, at 0: the range must stay above it. */
  positive?: boolean;
}

const PATHS = 64;
const STEPS = 100;
const SCAN_POINTS = 200;
/** The pilot lasts this many of the model's shortest time scales, and at most 1 / discountRate. */
const TIME_SCALES = 2;
/** A range reaches this share of its width beyond the pilot's paths. */
const PADDING = 0.25;

/** The constant controls that best hold the initial state still. */
export function holdingControls(model: Model, { drift }: Generator): number[] {
  const state = initialState(model);
  const driftAt = interpreter(drift);
  const controls = controlsAtStart(model);
  let held = controls.map(({ min, max, values }) => values?.[0] ?? (min + max) / 2);
  const motion = (control: number[]) => driftAt({ state, control }).reduce((total, x) => total + x * x, 0);
  for (let sweep = 0; sweep < 2; sweep++) {
    for (const [c, { min, max, values }] of controls.entries()) {
      const scan = values ?? Array.from({ length: SCAN_POINTS + 1 }, (_, i) => min + ((max - min) * i) / SCAN_POINTS);
      for (const x of scan) if (motion(held.with(c, x)) < motion(held)) held = held.with(c, x);
    }
  }
  return held;
}

/** The fastest rate at which the factors revert, grow or circle, alone or together, at the initial state. */
export function fastestRate(model: Model, { drift }: Generator, control: number[]): number {
  const point = { state: initialState(model), control };
  const slopes = drift.map((_, i) =>
    Array.from(interpreter(derivative(drift, 'state', i))(point), (slope) => (Number.isFinite(slope) ? slope : 0)),
  );
  const { realEigenvalues, imaginaryEigenvalues } = new EigenvalueDecomposition(new Matrix(slopes));
  // A circle counts for less, so that the pilot lasts a whole turn.
  const together = realEigenvalues.map((real, i) =>
    Math.sqrt(real * real + (imaginaryEigenvalues[i] / Math.PI) * (imaginaryEigenvalues[i] / Math.PI)),
  );
  return Math.max(...together, ...slopes.map((row, i) => Math.abs(row[i])));
}

/** The size of the running amount, at the initial state and at two corners of the ranges. */
export function runningScale(model: Model, control: number[], ranges: readonly FactorRange[]): number {
  const running = interpreter([model.terms.running ?? constant(0)]);
  const states = [initialState(model), ranges.map(({ low }) => low), ranges.map(({ high }) => high)];
  return Math.max(0, ...states.map((state) => Math.abs(running({ state, control })[0])).filter(Number.isFinite)) || 1;
}

function staysPositive(model: Model, { drift, covariance }: Generator, control: number[], factor: number): boolean {
  const state = initialState(model);
  if (state[factor] <= 0) return false;
  const formulas = interpreter([model.terms.running ?? constant(0), ...drift, ...covariance.map((c) => c.formula)]);
  if (!formulas({ state: state.with(factor, -state[factor]), control }).every(Number.isFinite)) return true;
  const variance = covariance.find(({ first, second }) => first === factor && second === factor);
  return !!variance && interpreter([variance.formula])({ state: state.with(factor, 0), control })[0] === 0;
}

/** Each factor's own range, or else one from a pilot simulation. */
export function chooseRanges(
  model: Model,
  generator: Generator,
  control: number[],
  discountRate: number,
): FactorRange[] {
  const given = model.factors.map(({ range }) => range && { low: range[0], high: range[1] });
  if (given.every((range) => range !== undefined)) return given;
  const positives = model.factors.map((_, i) => staysPositive(model, generator, control, i));
  const duration = 1 / Math.max(discountRate, fastestRate(model, generator, control) / TIME_SCALES);
  const timeline = { steps: STEPS, step: duration / STEPS, substeps: 1 };
  const held = { ...model, controls: controlsAtStart(model) };
  const pilot = new Pilot({ model: held, timeline, positive: positives }, PATHS);
  for (const [c, column] of pilot.control.entries()) column.fill(control[c]);
  const boxes = pilot.reach();
  return model.factors.map(({ initial }, i) => {
    const [low, high] = overTime(boxes, i).reduce(hull);
    if (positives[i]) {
      const [least, most] = [Math.max(low, initial / 4), Math.min(high, 4 * initial)];
      return given[i] ?? { low: least / (1 + PADDING), high: most * (1 + PADDING), positive: true };
    }
    const padding = PADDING * (high - low > 1e-6 * Math.abs(initial) ? high - low : Math.abs(initial) || 1);
    return given[i] ?? { low: low - padding, high: high + padding };
  });
}

/** The pilot does not steer, so it can stray far beyond where a policy goes. Draws its ranges towards the initial state. */
export function narrow({ factors }: Model, ranges: readonly FactorRange[], share: number): FactorRange[] {
  return ranges.map((range, i) => {
    const drawn = (edge: number) => factors[i].initial + share * (edge - factors[i].initial);
    return factors[i].range ? range : { ...range, low: drawn(range.low), high: drawn(range.high) };
  });
}

/** Moves these edges out: by the width of the range, or by a factor of 2 if it must stay positive. */
export function widen(ranges: readonly FactorRange[], edges: readonly Edge[]): FactorRange[] {
  const wider = ranges.map((range) => ({ ...range }));
  for (const { factor, side } of edges) {
    const { low, high, positive } = ranges[factor];
    if (side === 'low') wider[factor].low = positive ? low / 2 : 2 * low - high;
    else wider[factor].high = positive ? 2 * high : 2 * high - low;
  }
  return wider;
}
