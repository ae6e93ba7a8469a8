/** Small stationary models, and a brute-force solver for those driven by one Gaussian factor. */

export const forEver = (discountRate, step = 1, more = {}) => ({ horizon: 'infinite', step, discountRate, ...more });
export const convex = (model, solver = {}) => ({
  evaluate: { paths: 0 },
  ...model,
  solver: { method: 'convex', ...solver },
});

/** `x` moves to `0.7 x + w`. */
export const autoregression = {
  time: forEver('-log(0.8)'),
  noise: { w: 'normal' },
  state: { x: { initial: 0, next: '0.7 * x + w' } },
};

export const plant = {
  ...autoregression,
  regimes: { on: { from: 0, to: 1, initial: 0 } },
  maximize: { running: 'on * (x - 0.2)', switch: -0.5 },
};
export const plantOnGrid = {
  discount: 0.8,
  mean: (x) => 0.7 * x,
  regimes: 2,
  reward: (x, from, to) => to * (x - 0.2) - (from === to ? 0 : 0.5),
};

/** Value iteration for `x' = mean(x, regime) + deviation * normal`. Gives the value at `(x, regime)`. */
export function solveOnGrid({ discount, mean, deviation = 1, regimes = 1, reward, stop, low = -10, high = 10 }) {
  const [size, nodes] = [801, Array.from({ length: 61 }, (_, i) => (i - 30) / 6)];
  const density = nodes.map((z) => Math.exp((-z * z) / 2));
  const mass = density.reduce((a, b) => a + b);
  const spacing = (high - low) / (size - 1);
  const xs = Float64Array.from({ length: size }, (_, i) => low + i * spacing);
  const at = (values, x) => {
    const place = (x - low) / spacing;
    const i = Math.min(Math.max(Math.floor(place), 0), size - 2);
    return values[i] + (place - i) * (values[i + 1] - values[i]);
  };
  let value = Array.from({ length: regimes }, () => new Float64Array(size));
  for (let left = 1; left > 1e-5; left *= discount) {
    const ahead = value.map((values, to) =>
      xs.map((x) => {
        const centre = mean(x, to);
        let total = 0;
        for (let q = 0; q < nodes.length; q++) total += density[q] * at(values, centre + deviation * nodes[q]);
        return (discount * total) / mass;
      }),
    );
    value = value.map((_, from) =>
      xs.map((x, i) =>
        ahead.reduce(
          (best, next, to) => Math.max(best, (reward?.(x, from, to) ?? 0) + next[i]),
          stop?.(x) ?? -Infinity,
        ),
      ),
    );
  }
  return (x, regime = 0) => at(value[regime], x);
}
