/** Ranges of factors, for the methods that place their own points where a pilot simulation goes. */

import type { Control } from '../model/model.js';

export type Range = [low: number, high: number];

/** A pilot is part of the plan, which does not depend on the seed. */
export const PILOT_KEY = [0, 0, 0, 0];

/** A setting for a pilot to try: `share` runs from 0 at the control's lowest to 1 at its highest. */
export function controlAt({ values, min, max }: Control, share: number): number {
  if (!values) return Math.min(min + share * (max - min), max);
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}

export const width = ([low, high]: Range) => high - low;

export const hull = (a: Range, b: Range): Range => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];

export function extent(values: Float64Array): Range {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

/** Each date's range, widened to hold the earlier ones. */
export function soFar(byDate: Range[]): Range[] {
  let [held] = byDate;
  return byDate.map((range) => {
    held = hull(range, held);
    return held;
  });
}

/** Over twice the time, a steady drift doubles a reach. An exponential multiplies it by `ratio` and more, ever faster. */
const RUNAWAY = { ratio: 3, acceleration: 1.25, overall: 4 };

/**
 * An unstable factor runs away on both sides under careless controls, to a reach so wide that no solve on it resolves
 * where a good policy stays. This is its reach before that sets in, or nothing if it never does.
 */
export function beforeRunaway(byDate: Range[], initial: number): Range | undefined {
  const reach = soFar(byDate);
  const radii = reach.map(([low, high]) => Math.min(initial - low, high - initial));
  const last = reach.length - 1;
  for (let quarter = 1; 4 * quarter <= last; quarter++) {
    const [first, second, third] = [1, 2, 4].map((times) => radii[times * quarter]);
    const speedsUp = first > 0 && third / second > Math.max(RUNAWAY.ratio, (RUNAWAY.acceleration * second) / first);
    if (speedsUp && radii[last] > RUNAWAY.overall * radii[2 * quarter]) return reach[2 * quarter];
  }
  return undefined;
}
