/** How heavy the tails of a sample are. A standard error is too small more often than not where they are heavy. */

/** A tail is this many times the root of the sample's size, and says nothing on fewer distinct values than the least. */
const TAIL = { perRoot: 3, least: 30 };

/** The shape of a generalised Pareto law, by Hosking and Wallis's probability-weighted moments. `excesses` ascend. */
function shapeOf(excesses: number[]): number {
  const { length } = excesses;
  if (new Set(excesses).size < TAIL.least) return 0;
  let [mean, weighted] = [0, 0];
  for (const [rank, excess] of excesses.entries()) {
    mean += excess;
    weighted += (excess * (length - 1 - rank)) / (length - 1);
  }
  return 2 - mean / (mean - 2 * weighted);
}

/** Of the heavier tail: 0 or less if it is exponential or lighter, and 1 / a if it falls as the power a. */
export function tailShape(sorted: Float64Array): number {
  const count = Math.floor(Math.min(TAIL.perRoot * Math.sqrt(sorted.length), sorted.length / 5));
  const beyond = (edge: number, side: number) =>
    Array.from({ length: count }, (_, i) => side * (sorted[edge + side * (i + 1)] - sorted[edge])).filter((x) => x > 0);
  return Math.max(shapeOf(beyond(count, -1)), shapeOf(beyond(sorted.length - 1 - count, 1)));
}
