/** Solvers that share nothing with the engine. */

const range = (count) => Array.from({ length: count }, (_, i) => i);

/** Weights of a standard normal on a fine grid of its values. */
function normalNodes(count, reach = 6) {
  const nodes = range(count).map((i) => reach * ((2 * i) / (count - 1) - 1));
  const total = nodes.reduce((sum, z) => sum + Math.exp((-z * z) / 2), 0);
  return nodes.map((z) => ({ z, weight: Math.exp((-z * z) / 2) / total }));
}

/**
 * Dynamic programming on a grid of one factor, with linear interpolation. `move(x, z)` is the factor a date later;
 * `decide(n, x, held)` turns the expected values of ending up in each regime into the values of starting in each.
 */
export function onGrid({ low, high, points = 401, steps, start, move, terminal, decide }) {
  const spacing = (high - low) / (points - 1);
  const grid = range(points).map((i) => low + i * spacing);
  const nodes = normalNodes(61);
  const expected = (values, x) => {
    const sums = values[0].map(() => 0);
    for (const { z, weight } of nodes) {
      const position = Math.min(Math.max((move(x, z) - low) / spacing, 0), points - 1.000001);
      const [i, share] = [Math.floor(position), position % 1];
      for (let r = 0; r < sums.length; r++) sums[r] += weight * (values[i][r] * (1 - share) + values[i + 1][r] * share);
    }
    return sums;
  };
  let values = grid.map(terminal);
  for (let n = steps - 1; n > 0; n--) {
    const later = values;
    values = grid.map((x) => decide(n, x, expected(later, x)));
  }
  return decide(0, start, expected(values, start));
}

export function ouMove(reversion, volatility, dt, mean = 0) {
  const decay = Math.exp(-reversion * dt);
  const spread = volatility * Math.sqrt((1 - decay ** 2) / (2 * reversion));
  return (x, z) => mean + (x - mean) * decay + spread * z;
}

/** The gas storage example, with `steps` dates and `capacity` levels. */
export function gasStorage(steps, capacity, sigma = 0.7) {
  const decide = (n, shock, held) => {
    const t = n / steps;
    const variance = (sigma ** 2 / 8) * (1 - Math.exp(-8 * t));
    const price = (20 + 4 * Math.cos(2 * Math.PI * t)) * Math.exp(shock - variance / 2);
    const cash = (change) => Math.exp(-0.03 * t) * (-change * price - 0.05 * Math.abs(change));
    return held.map((_, level) => Math.max(...[-2, -1, 0, 1].map((c) => cash(c) + (held[level + c] ?? -Infinity))));
  };
  const terminal = () => range(capacity + 1).fill(0);
  return onGrid({ low: -1.5, high: 1.5, steps, start: 0, move: ouMove(4, sigma, 1 / steps), terminal, decide })[0];
}

/** The best total over every sequence of moves, for a model without noise. Regimes are lists of levels. */
export function bestSequence({ steps, start, movesFrom, reward, terminal }) {
  const best = (n, from) =>
    n === steps ? terminal(from) : Math.max(...movesFrom(n, from).map((to) => reward(n, from, to) + best(n + 1, to)));
  return best(0, start);
}
