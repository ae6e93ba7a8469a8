/** Trigger prices: the levels of a factor at which the decision changes. */

import type { Choice, FittedPolicy, Point } from '../engine/fitted-policy.js';
import { type Axis, initialState, type Model } from '../model/model.js';
import { declaredAxes } from '../model/pipeline.js';
import { levelAt } from '../model/regimes.js';
import { showNumber } from '../phrases.js';
import { showFigure } from './numbers.js';
import { choicesAt, type Range, spaced, withFactor } from './slices.js';

/** A decision that holds only between two neighbouring points of the first scan may be missed. */
const SCAN_POINTS = 48;
/** Halvings of a scan's interval, which leave about 1e-6 of the range. */
const HALVINGS = 14;

export interface Trigger {
  /** The point at which the decision changes. */
  point: Point;
  below: Choice;
  above: Choice;
}

export const hasDiscreteDecision = ({ terms, axes, controls }: Model) =>
  Boolean(terms.stop) || axes.length > 0 || controls.some(({ values }) => values);

/** The amount of a continuous move varies with the price, so a trigger parts only its directions. */
const describeMove = (axis: Axis, from: number, to: number, withAmount: boolean) =>
  axis.continuous && !withAmount
    ? `${axis.name} ${to > from ? 'up' : 'down'}`
    : `${axis.name} to ${axis.continuous ? showFigure(to, 6) : showNumber(levelAt(axis, to))}`;

/** The discrete part of a choice in words, such as `stop`, `stay` or `level to 51`. */
export function describeChoice({ axes, controls }: Model, from: Point, choice: Choice, withAmounts = false): string {
  if (choice.stop) return 'stop';
  const parts = [
    ...declaredAxes(axes).flatMap((axis, a) =>
      choice.regime[a] === from.regime[a] ? [] : describeMove(axis, from.regime[a], choice.regime[a], withAmounts),
    ),
    ...controls.flatMap(({ name, values }, c) => (values ? `${name} = ${showNumber(choice.control[c])}` : [])),
  ];
  return parts.join(' and ') || (axes.length > 0 ? 'stay' : 'continue');
}

/** What the policy does at time 0, in words. */
export function firstDecision(policy: FittedPolicy): string | undefined {
  const { model } = policy.job;
  const start = {
    state: initialState(model),
    regime: model.axes.map(({ initial }) => initial),
  };
  const [choice] = choicesAt(policy, 0, [start]);
  if (!choice) return undefined;
  const continuous = model.controls.flatMap(({ name, values, min, max }, c) => {
    const isNoise = Math.abs(choice.control[c]) < 1e-9 * (max - min);
    return values || choice.stop ? [] : `${name} = ${isNoise ? 0 : showFigure(choice.control[c], 4)}`;
  });
  const parts = [...(hasDiscreteDecision(model) ? [describeChoice(model, start, choice, true)] : []), ...continuous];
  return parts.join(', ') || undefined;
}

/** Every change of decision as `factor` crosses `range`, from each of the `starts` in turn. */
export function triggersAt(policy: FittedPolicy, step: number, starts: Point[], factor: number, range: Range) {
  const { axes, controls } = policy.job.model;
  const moveOf = (from: Point, { regime }: Choice, a: number) =>
    axes[a].continuous ? Math.sign(regime[a] - from.regime[a]) : regime[a];
  const differ = (from: Point, a: Choice, b: Choice) =>
    a.stop !== b.stop ||
    (!a.stop &&
      (axes.some((_, axis) => moveOf(from, a, axis) !== moveOf(from, b, axis)) ||
        controls.some(({ values }, c) => values && a.control[c] !== b.control[c])));

  const xs = spaced(range, SCAN_POINTS);
  let brackets = starts.flatMap((start) => {
    const points = xs.map((x) => withFactor(start, factor, x));
    const choices = choicesAt(policy, step, points);
    return choices.slice(1).flatMap((above, i) => {
      const below = choices[i];
      return below && above && differ(start, below, above)
        ? [{ start, low: xs[i], high: xs[i + 1], below, above }]
        : [];
    });
  });
  const middleOf = ({ start, low, high }: (typeof brackets)[number]) => withFactor(start, factor, (low + high) / 2);

  for (let round = 0; round < HALVINGS; round++) {
    const choices = policy.choose(step, brackets.map(middleOf));
    // A third decision in the middle makes two brackets of one.
    brackets = brackets.flatMap((bracket, i) => {
      const middle = (bracket.low + bracket.high) / 2;
      const halves = [
        { ...bracket, high: middle, above: choices[i] },
        { ...bracket, low: middle, below: choices[i] },
      ];
      return halves.filter(({ start, below, above }) => differ(start, below, above));
    });
  }
  return brackets.map((bracket): Trigger => ({ point: middleOf(bracket), below: bracket.below, above: bracket.above }));
}
