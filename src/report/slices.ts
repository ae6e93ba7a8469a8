/** One- and two-dimensional views of a policy, through the states that it typically meets. */
import type { Choice, FittedPolicy, Point } from '../engine/fitted-policy.js';
import { inputsRead } from '../formula/graph.js';
import { interpreter } from '../formula/interpret.js';
import { type Axis, type Dated, decisionClock, type Model } from '../model/model.js';
import { endsOf, levelsAtIndices } from '../model/regimes.js';

export type Range = readonly [low: number, high: number];

/** The median state and regime at a decision, and the range in which each factor mostly lies. */
export interface Typical extends Point {
  ranges: readonly Range[];
}

export interface PolicyView {
  policy: FittedPolicy;
  typicalAt(step: number): Typical;
}

export const spaced = ([low, high]: Range, count: number) =>
  Array.from({ length: count }, (_, i) => (count === 1 ? low : low + ((high - low) * i) / (count - 1)));

/** At most `count` whole numbers, evenly spread from `first` to `last`. */
export const spacedSteps = (first: number, last: number, count: number) =>
  last < first ? [] : [...new Set(spaced([first, last], count).map(Math.round))];

/** At most `count` grid indices, evenly spread over an axis. */
export const indicesShown = (axis: Axis, count: number) =>
  axis.continuous ? spaced(endsOf(axis), count) : spacedSteps(0, axis.size - 1, count);

export const withFactor = ({ state, regime }: Point, factor: number, value: number): Point => ({
  state: state.with(factor, value),
  regime,
});

/** What a formula reads at a point, before the decision. */
export const inputsAt = ({ model, timeline }: Dated, step: number, { state, regime }: Point) => ({
  ...decisionClock(timeline, step),
  state,
  level: levelsAtIndices(model.axes, regime),
});

/** Undefined where the policy knows nothing, and at a dead end. */
export function choicesAt(policy: FittedPolicy, step: number, points: readonly Point[]): (Choice | undefined)[] {
  const known = points.filter(({ state }) => policy.coverage(step, state) !== 'unknown');
  const choices = new Map(policy.choose(step, known).map((choice, i) => [known[i], choice]));
  return points.map((point) => (Number.isFinite(choices.get(point)?.value) ? choices.get(point) : undefined));
}

/** How much two choices differ: 1 for each discrete part, and a share of its range for each control. */
function distance({ controls }: Model, a: Choice, b: Choice): number {
  const moves = a.regime.filter((index, axis) => index !== b.regime[axis]).length;
  const shares = controls.map(({ min, max }, c) => Math.abs(a.control[c] - b.control[c]) / (max - min || 1));
  return shares.reduce((total, share) => total + share, moves + Number(a.stop !== b.stop));
}

const SCANNED_FACTORS = 24;

/** The factors that vary, those that change the decision most first. */
export function leadingFactors({ policy, typicalAt }: PolicyView): number[] {
  const { model, timeline } = policy.job;
  const steps = spacedSteps(Math.min(1, timeline.steps - 1), timeline.steps - 1, 7);
  const influence = (factor: number, step: number) => {
    const typical = typicalAt(step);
    const [low, high] = typical.ranges[factor];
    if (low === high) return 0;
    const points = spaced([low, high], 15).map((x) => withFactor(typical, factor, x));
    const [centre, ...others] = choicesAt(policy, step, [typical, ...points]);
    // A factor that varies at all ranks above one that does not.
    return others.reduce((total, other) => total + (centre && other ? distance(model, centre, other) : 0), 1e-12);
  };
  return model.factors
    .slice(0, SCANNED_FACTORS)
    .map((_, factor) => ({ factor, score: steps.reduce((total, step) => total + influence(factor, step), 0) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => Number(b.score.toPrecision(1)) - Number(a.score.toPrecision(1)))
    .map(({ factor }) => factor);
}

/** The tracked names that a factor moves, and a function that gives their values at a point. */
export function tracksOf({ job }: FittedPolicy, factor: number) {
  const { model } = job;
  const tracks = model.tracks.filter(
    ({ name, value }) =>
      name !== model.factors[factor].name && !value.reads('control') && inputsRead([value], 'state').includes(factor),
  );
  const evaluate = interpreter(tracks.map(({ value }) => value));
  const valuesAt = (step: number, point: Point) => evaluate(inputsAt(job, step, point));
  return { tracks, valuesAt };
}

/**
 * How to draw a factor: as a tracked name that is monotone in it, such as a price, or else as itself. That name must not
 * depend on `other`, a factor that varies in the same picture.
 */
export function scaleOf(view: PolicyView, factor: number, steps: readonly number[], other = -1) {
  const { tracks, valuesAt } = tracksOf(view.policy, factor);
  const trackAt = (track: number, step: number, x: number) =>
    valuesAt(step, withFactor(view.typicalAt(step), factor, x))[track];
  const isMonotone = (track: number, step: number) => {
    const values = spaced(view.typicalAt(step).ranges[factor], 9).map((x) => trackAt(track, step, x));
    const signs = values.slice(1).map((value, i) => Math.sign(value - values[i]));
    return values.every(Number.isFinite) && signs.every((sign) => sign !== 0 && sign === signs[0]);
  };
  const track = tracks.findIndex(
    ({ value }, i) =>
      !value.reads('level') &&
      !inputsRead([value], 'state').includes(other) &&
      steps.every((step) => isMonotone(i, step)),
  );
  if (track < 0) return { name: view.policy.job.model.factors[factor].name, at: (_: number, x: number) => x };
  return { name: tracks[track].name, at: (step: number, x: number) => trackAt(track, step, x) };
}
