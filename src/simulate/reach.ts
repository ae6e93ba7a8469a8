/** Ranges of factors, for the methods that place their own points where a pilot simulation goes. */

export type Range = [low: number, high: number];

/** A range for each factor, at each date from the first to the horizon. */
export type Boxes = Range[][];

export const isInside = (box: readonly Range[], state: ArrayLike<number>) =>
  box.every(([low, high], i) => state[i] >= low && state[i] <= high);

export const coverageOf = (box: readonly Range[], state: ArrayLike<number>) =>
  isInside(box, state) ? 'inside' : 'outside';

/** The box that an array holds from `start` on, as [factor][low, high]. */
export const boxFrom = (packed: ArrayLike<number>, start: number, factors: number) =>
  Array.from({ length: factors }, (_, i): Range => [packed[start + 2 * i], packed[start + 2 * i + 1]]);

/** One factor's range at each date. */
export const overTime = (boxes: Boxes, factor: number) => boxes.map((box) => box[factor]);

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
