import type { Choice, FittedPolicy, Point } from '../engine/fitted-policy.js';
import { refuse, SwitchyardError } from '../errors.js';
import type { Axis, Model } from '../model/model.js';
import { declaredAxes, hasDelay, ordersOf, withOrders } from '../model/pipeline.js';
import { describeGrid, indexOfLevel, levelsAtIndices } from '../model/regimes.js';
import { quote, suggest } from '../phrases.js';

/**
 * Every factor by name, a vector as an array; any regime axes, which default to their initial levels; and under
 * `pipeline.NAME` the orders of an axis with a delay, which default to none.
 */
export type State = Readonly<Record<string, number | readonly number[] | readonly (readonly number[])[]>>;

export interface Decision {
  /** The fitted value before deciding, in money of that step. Infinite at a dead end. */
  value: number;
  stop: boolean;
  /** The level of each axis after the move: a number, or an array for an axis with a `size`. The type serves as either. */
  regime: Record<string, number & number[]>;
  /** For each axis with a delay, the orders not yet in service. The first arrives at the next decision. */
  pipeline?: Record<string, number[] | number[][]>;
  control: Record<string, number | number[]>;
  /** The state lies outside the region that was sampled at this step. */
  extrapolated?: true;
  /** No sequence of moves from this regime meets the model's constraints. */
  deadEnd?: true;
}

type Named = Pick<Axis, 'name' | 'group' | 'position'>;

/** Returns a function that checks a named state, and lays it out in the model's order. */
export function pointReader({ factors, axes }: Model): (state: State) => Point {
  const declared = declaredAxes(axes);
  const sizes = new Map(
    [...factors, ...declared].map(({ name, group = name, position = -1 }) => [group, position + 1]),
  );
  const pipelines = declared.flatMap(({ name, group = name, delay }) => (delay ? [`pipeline.${group}`] : []));
  const names = new Set([...sizes.keys(), ...pipelines]);
  return (given) => {
    if (typeof given !== 'object' || given === null) refuse('Give the state as an object, with a key for each factor.');
    for (const name in given)
      if (!names.has(name)) refuse(`The state has an unknown name ${quote(name)}. ${suggest(name, [...names])}`);
    const partOf = ({ name, group = name, position }: Named, prefix = ''): unknown => {
      const whole = given[prefix + group];
      if (position === undefined) return whole;
      if (!(Array.isArray(whole) && whole.length === sizes.get(group)))
        refuse(`Give ${prefix}${group} as an array of ${sizes.get(group)} ${prefix ? 'arrays' : 'numbers'}.`);
      return whole[position];
    };
    const state = factors.map((factor) => {
      const value = partOf(factor);
      return Number.isFinite(value) ? (value as number) : refuse(`Give ${factor.name} as a finite number.`);
    });
    const ordered = declared.map((axis) => {
      if (given[axis.group ?? axis.name] === undefined) return axis.initial;
      const level = partOf(axis);
      const index = typeof level === 'number' ? indexOfLevel(axis, level) : undefined;
      return index ?? refuse(`Give ${axis.name} as a number on its grid, ${describeGrid(axis)}.`);
    });
    const orders = (a: number) => {
      const { name, group = name, delay } = axes[a];
      if (given[`pipeline.${group}`] === undefined) return [];
      const amounts = partOf(axes[a], 'pipeline.');
      const isRight = Array.isArray(amounts) && amounts.length === delay && amounts.every(Number.isFinite);
      return isRight
        ? amounts
        : refuse(`Give pipeline.${name} as an array of ${delay} numbers, the next to arrive first.`);
    };
    return { state, regime: withOrders(axes, ordered, orders, refuse) };
  };
}

function byGroup<T>(components: readonly Named[], values: readonly T[]): Record<string, T | T[]> {
  const groups: Record<string, T | T[]> = {};
  for (const [i, { name, group = name, position }] of components.entries()) {
    if (position === undefined) groups[group] = values[i];
    else if (position === 0) groups[group] = [values[i]];
    else (groups[group] as T[]).push(values[i]);
  }
  return groups;
}

/** A regime as its user names it: the levels of the declared axes, and any orders on their way. */
export function namedRegime(axes: readonly Axis[], regime: readonly number[]): Pick<Decision, 'regime' | 'pipeline'> {
  const declared = declaredAxes(axes);
  const levels = byGroup(declared, levelsAtIndices(declared, regime)) as Decision['regime'];
  if (!hasDelay(axes)) return { regime: levels };
  const orders = Object.entries(
    byGroup(
      declared,
      declared.map((_, a) => ordersOf(axes, regime, a)),
    ),
  );
  return { regime: levels, pipeline: Object.fromEntries(orders.filter(([, amounts]) => amounts.flat().length > 0)) };
}

export const toDecision = ({ axes, controls }: Model, { value, stop, regime, control }: Choice): Decision => ({
  value,
  stop,
  ...namedRegime(axes, regime),
  control: byGroup(controls, control),
});

/** Decides at points of one step. `placeOf` gives the start of a message about a point. */
export function decideAll(
  policy: FittedPolicy,
  step: number,
  points: readonly Point[],
  placeOf: (index: number) => string = () => '',
): Decision[] {
  const { model } = policy.job;
  const { steps } = model.time;
  if (!Number.isInteger(step) || step < 0 || step >= steps)
    refuse(`${placeOf(0)}The step must be a whole number from 0${steps < Infinity ? ` to ${steps - 1}` : ''}.`);
  const outside = points.map(({ state }, i) => {
    const coverage = policy.coverage(step, state);
    if (coverage !== 'unknown') return coverage === 'outside';
    const why =
      step === 0
        ? 'Every path starts at the initial state, so the policy knows no other at step 0. Ask about a later step, or solve again from this state.'
        : `The policy was not fitted at step ${step}. Ask about an earlier step.`;
    return refuse(placeOf(i) + why);
  });
  return policy.choose(step, points).map((choice, i) => {
    if (Number.isNaN(choice.value) || !choice.control.every(Number.isFinite)) {
      const message = 'The model has no finite value at this state. Check that its formulas are defined there.';
      throw new SwitchyardError('numerical', placeOf(i) + message);
    }
    const isDeadEnd = !Number.isFinite(choice.value);
    const decision = toDecision(model, isDeadEnd ? { ...choice, regime: [...points[i].regime] } : choice);
    if (outside[i]) decision.extrapolated = true;
    if (isDeadEnd) decision.deadEnd = true;
    return decision;
  });
}
