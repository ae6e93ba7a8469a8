// Dynamic programming on a grid of one or two independent drivers. It shares nothing with the engine.
// A driver is { points, row }: `row(x)` gives the weights of the points one date after x, as { first, weights }.

const evenly = (low, high, count) => Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));

/** Normal densities at the points, scaled to a total of 1: the trapezoid rule, which is very accurate for a normal. */
function normalRow(points, parts) {
  const densities = points.map((y) =>
    parts.reduce(
      (sum, { chance, mean, spread }) => sum + (chance / spread) * Math.exp(-0.5 * ((y - mean) / spread) ** 2),
      0,
    ),
  );
  const total = densities.reduce((a, b) => a + b);
  const matters = (density) => density > 1e-13 * total;
  const first = densities.findIndex(matters);
  return {
    first,
    weights: Float64Array.from(densities.slice(first, densities.findLastIndex(matters) + 1), (d) => d / total),
  };
}

/** x becomes decay x + spread z, plus a normal jump with some chance. The points are closer than a step's spread. */
export function gaussianDriver({ decay, spread, jump, tilt = 0 }, steps, least, fineness) {
  const dates = decay === 1 ? steps : (1 - decay ** (2 * steps)) / (1 - decay ** 2);
  const { chance = 0, mean = 0, spread: jumpSpread = 0 } = jump ?? {};
  const deviation = Math.sqrt(dates * (spread ** 2 + chance * (mean ** 2 + jumpSpread ** 2)));
  // An exponential payoff draws its worth from `tilt` variances above the mean.
  const reach = 5.5 * deviation + tilt * deviation ** 2 + 2.5 * (Math.abs(mean) + jumpSpread);
  const points = evenly(-reach, reach, Math.ceil(fineness * Math.max(least, (2.5 * reach) / spread)));
  const row = (x) =>
    normalRow(points, [
      { chance: 1 - chance, mean: decay * x, spread },
      { chance, mean: decay * x + mean, spread: Math.hypot(spread, jumpSpread) },
    ]);
  return { points, row };
}

/** x becomes fade x, plus with some chance a jump, whose `sizes` are { size, weight }. Interpolation is cubic. */
export function spikeDriver({ fade, chance, sizes, low, high }, count) {
  // The points are closest near 0, where a spike spends most of its time.
  const scale = high / 50;
  const points = evenly(Math.asinh(low / scale), Math.asinh(high / scale), count).map((u) => scale * Math.sinh(u));
  const row = (x) => {
    const weights = new Float64Array(count);
    for (const { size, weight } of [{ size: 0, weight: (1 - chance) / chance }, ...sizes]) {
      const y = Math.min(Math.max(fade * x + size, points[0]), points[count - 1]);
      const first = Math.min(Math.max(points.findLastIndex((point) => point <= y) - 1, 0), count - 4);
      for (let i = first; i < first + 4; i++) {
        let share = chance * weight;
        for (let j = first; j < first + 4; j++) if (j !== i) share *= (y - points[j]) / (points[i] - points[j]);
        weights[i] += share;
      }
    }
    return { first: 0, weights };
  };
  return { points, row };
}

/** Jump sizes of a density, by Simpson's rule. */
export function sizesOf(density, low, high) {
  const sizes = evenly(low, high, 401).map((size, i) => ({
    size,
    weight: density(size) * (i % 400 === 0 ? 1 : i % 2 ? 4 : 2),
  }));
  const total = sizes.reduce((sum, { weight }) => sum + weight, 0);
  return sizes.map(({ size, weight }) => ({ size, weight: weight / total }));
}

/** 0 or 1, left with the chance `leaves[x]`. */
export const chainDriver = (leaves) => ({
  points: [0, 1],
  row: (x) => ({ first: 0, weights: x ? [leaves[1], 1 - leaves[1]] : [1 - leaves[0], leaves[0]] }),
});

export const STILL = { points: [0], row: () => ({ first: 0, weights: [1] }) };

/** Applies rows to the middle index of `values`, which is [outer][points][inner]. */
function expect(values, rows, points, inner) {
  const outer = values.length / points / inner;
  const means = new Float64Array(outer * rows.length * inner);
  for (let o = 0; o < outer; o++) {
    for (let i = 0; i < rows.length; i++) {
      const { first, weights } = rows[i];
      const to = (o * rows.length + i) * inner;
      for (let j = 0; j < weights.length; j++) {
        const from = (o * points + first + j) * inner;
        const weight = weights[j];
        for (let r = 0; r < inner; r++) means[to + r] += weight * values[from + r];
      }
    }
  }
  return means;
}

/**
 * The optimum from drivers at 0. `priceAt(n, a, b)` is what the contract reads. The contract has `regimes`, `initial`,
 * `terminal(price, regime)`, and `decide(price, regime, held)`, where `held[r]` is the worth of going on in regime r.
 */
export function optimum({ drivers: [a, b = STILL], steps, discount, priceAt }, { regimes, initial, terminal, decide }) {
  const over = (as, bs, value) => {
    const values = new Float64Array(as.length * bs.length * regimes);
    let at = 0;
    for (const x of as) for (const y of bs) value(x, y, values, regimes * at++);
    return values;
  };
  let values = over(a.points, b.points, (x, y, out, at) => {
    for (let r = 0; r < regimes; r++) out[at + r] = terminal(priceAt(steps, x, y), r);
  });
  const rows = [a, b].map(({ points, row }) => points.map(row));
  const held = new Float64Array(regimes);
  for (let n = steps - 1; n >= 0; n--) {
    const [rowsA, rowsB] = n ? rows : [[a.row(0)], [b.row(0)]];
    const alongA = expect(values, rowsA, a.points.length, b.points.length * regimes);
    const means = expect(alongA, rowsB, b.points.length, regimes);
    values = over(n ? a.points : [0], n ? b.points : [0], (x, y, out, at) => {
      const price = priceAt(n, x, y);
      for (let r = 0; r < regimes; r++) held[r] = discount * means[at + r];
      for (let r = 0; r < regimes; r++) out[at + r] = decide(price, r, held);
    });
  }
  return values[initial];
}
