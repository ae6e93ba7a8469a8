/** Settings of the controls, regimes and dates at which to try a model before there is a policy. */

import { type Control, type Dated, decisionClock } from '../model/model.js';
import { levelAt } from '../model/regimes.js';
import { centreOf } from './random.js';
import type { Transition } from './transition.js';

/** A setting for a pilot to try: `share` runs from 0 at the control's lowest to 1 at its highest. */
export function controlAt({ values, min, max }: Control, share: number): number {
  if (!values) return Math.min(min + share * (max - min), max);
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}

export const PROBES = 15;

/** Evenly scattered in [0, 1), and unrelated from one axis to the next. */
export const scatter = (index: number, axis: number) => (0.5 + (index + 1) * Math.log(2 * axis + 3) * Math.SQRT2) % 1;

/** An interval's ends get a twelfth of the pilot each, as they reach furthest. */
export const pilotControl = (control: Control, unit: number) =>
  controlAt(control, control.values ? unit : Math.max(1.2 * unit - 0.1, 0));

/** Scattered dates, regimes and controls, with the noise at its centre. */
export function probe({ model, timeline }: Dated, { draws }: Transition, index: number) {
  const { controls, axes } = model;
  return {
    ...decisionClock(timeline, Math.floor((index / PROBES) * timeline.steps)),
    control: controls.map((control, c) => pilotControl(control, scatter(index, c))),
    level: axes.map((axis, a) => levelAt(axis, Math.floor(scatter(index, controls.length + a) * axis.size))),
    noise: draws.map(centreOf),
  };
}
