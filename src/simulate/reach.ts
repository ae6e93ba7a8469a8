/** Ranges of factors, for the methods that place their own points where a pilot simulation goes. */

export type Range = [low: number, high: number];

/** A pilot is part of the plan, which does not depend on the seed. */
export const PILOT_KEY = [0, 0, 0, 0];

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
