import type { Choice, FittedPolicy, Point } from '../engine/fitted-policy.js';
import { SwitchyardError } from '../errors.js';
import { describeGrid, indexOfLevel } from '../model/build/regimes.js';
import type { Component, Model } from '../model/model.js';
import { levelAt } from '../model/regimes.js';
import { quote, suggest } from '../phrases.js';

/** Every factor by name, a vector as an array; and any regime axes, which default to their initial levels. */
export type State = Readonly<Record<string, number | readonly number[]>>;

export interface Decision {
  /** The fitted value before deciding, in money of that step. Infinite at a dead end. */
  value: number;
  stop: boolean;
  /** The level of each axis after the move. */
  regime: Record<string, number>;
  control: Record<string, number | number[]>;
  /** The state lies outside the region that was sampled at this step. */
  extrapolated?: true;
  /** No sequence of moves from this regime meets the model's constraints. */
  deadEnd?: true;
}

function refuse(message: string): never {
  throw new SwitchyardError('invalid-input', message);
}

/** Returns a function that checks a named state, and lays it out in the model's order. */
export function pointReader({ factors, axes }: Model): (state: State) => Point {
  const sizes = new Map(factors.map(({ group, position }) => [group, position === undefined ? 0 : position + 1]));
  const names = new Set([...sizes.keys(), ...axes.map(({ name }) => name)]);
  return (given) => {
    if (typeof given !== 'object' || given === null) refuse('Give the state as an object, with a key for each factor.');
    for (const name in given)
      if (!names.has(name)) refuse(`The state has an unknown name ${quote(name)}. ${suggest(name, [...names])}`);
    const state = factors.map(({ name, group, position }) => {
      const whole = given[group];
      if (position !== undefined && !(Array.isArray(whole) && whole.length === sizes.get(group)))
        refuse(`Give ${group} as an array of ${sizes.get(group)} numbers.`);
      const value = position === undefined ? whole : (whole as number[])[position];
      return Number.isFinite(value) ? (value as number) : refuse(`Give ${name} as a finite number.`);
    });
    const regime = axes.map((axis) => {
      const level = given[axis.name];
      if (level === undefined) return axis.initial;
      const index = typeof level === 'number' ? indexOfLevel(axis, level) : undefined;
      return index ?? refuse(`Give ${axis.name} as a number on its grid, ${describeGrid(axis)}.`);
    });
    return { state, regime };
  };
}

function byGroup(components: readonly Component[], values: readonly number[]): Decision['control'] {
  const groups: Decision['control'] = {};
  for (const [i, { group, position }] of components.entries()) {
    if (position === undefined) groups[group] = values[i];
    else if (position === 0) groups[group] = [values[i]];
    else (groups[group] as number[]).push(values[i]);
  }
  return groups;
}

function toDecision({ axes, controls }: Model, { value, stop, regime, control }: Choice): Decision {
  const levels: Decision['regime'] = {};
  for (const [a, axis] of axes.entries()) levels[axis.name] = levelAt(axis, regime[a]);
  return { value, stop, regime: levels, control: byGroup(controls, control) };
}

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
