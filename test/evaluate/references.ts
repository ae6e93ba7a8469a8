/** Small models, and their values by means that share nothing with the engine. */
import { expect } from 'vitest';

/** Simpson's rule. */
export function normalCdf(x) {
  const [panels, density] = [400, (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI)];
  let sum = density(0) + density(x);
  for (let i = 1; i < panels; i++) sum += (i % 2 ? 4 : 2) * density((i * x) / panels);
  return 0.5 + (sum * x) / panels / 3;
}

export function blackCall(forward, strike, deviation) {
  if (deviation === 0) return Math.max(forward - strike, 0);
  const d = Math.log(forward / strike) / deviation + deviation / 2;
  return forward * normalCdf(d) - strike * normalCdf(d - deviation);
}

export const PUT = { spot: 36, strike: 40, rate: 0.06, sigma: 0.2, expiry: 1 };
const PUT_DATES = 10;

export const put = {
  parameters: PUT,
  time: { horizon: 'expiry', steps: PUT_DATES, discountRate: 'rate' },
  state: { stock: { initial: 'spot', process: 'gbm', growth: 'rate', volatility: 'sigma' } },
  maximize: { stop: 'max(strike - stock, 0)' },
  solver: { paths: 20_000 },
};

export const LATTICE_ERROR = 0.0005;

/** A binomial lattice, which is within that of the Bermudan value. */
export function latticePut(changes = {}) {
  const { spot, strike, rate, sigma, expiry } = { ...PUT, ...changes };
  const perDate = 400;
  const steps = perDate * PUT_DATES;
  const up = Math.exp(sigma * Math.sqrt(expiry / steps));
  const growth = Math.exp((rate * expiry) / steps);
  const chance = (growth - 1 / up) / (up - 1 / up);
  const payoff = (step, i) => Math.max(strike - spot * up ** (2 * i - step), 0);
  const values = Float64Array.from({ length: steps + 1 }, (_, i) => payoff(steps, i));
  for (let step = steps - 1; step >= 0; step--) {
    for (let i = 0; i <= step; i++) values[i] = (chance * values[i + 1] + (1 - chance) * values[i]) / growth;
    if (step % perDate === 0) for (let i = 0; i <= step; i++) values[i] = Math.max(values[i], payoff(step, i));
  }
  return values[0];
}

/** A plant that switches for nothing is a strip of calls, and any fit finds its policy exactly. */
export const strip = {
  time: { horizon: 1, steps: 4 },
  state: { price: { initial: 10, process: 'gbm', growth: 0, volatility: 0.4 } },
  regimes: { on: { from: 0, to: 1, initial: 0 } },
  maximize: { running: 'on * (price - 10)' },
  solver: { paths: 1000 },
};
export const STRIP_VALUE = [0, 1, 2, 3].reduce((sum, n) => sum + blackCall(10, 10, 0.4 * Math.sqrt(n / 4)) / 4, 0);

/** A store that must end empty, on a price that steps up or down. It earns a rent that depends on the price. */
export const store = ({ substeps = 1, spread = 1 } = {}) => ({
  time: { horizon: 6, steps: 6, substeps, discountRate: 0.05 },
  noise: { coin: 'uniform' },
  state: { x: { initial: 0, next: `0.6 * x + ${spread} * if(coin < 0.4, 1.5, -1)` } },
  regimes: { level: { from: 0, to: 3, initial: 1, moves: [-1, 0, 1, 2], final: 0 } },
  define: { price: '3 + x + 0.5 * sin(t)' },
  maximize: { switch: '-change.level * price - 0.3', running: '0.1 * level * abs(x)' },
  solver: { paths: 5000 },
});

/** The store's optimum over the whole tree of prices, or with `adapts: false` over every plan fixed at time 0. */
export function storeValue({ substeps = 1, spread = 1, adapts = true } = {}) {
  const levels = [0, 1, 2, 3];
  const branches = ({ x, chance }) => [
    { x: 0.6 * x + 1.5 * spread, chance: 0.4 * chance },
    { x: 0.6 * x - spread, chance: 0.6 * chance },
  ];
  const mean = (points, of) => points.reduce((sum, { x, chance }) => sum + chance * of(x), 0);
  // The value at each level, for a holder who cannot tell these points apart.
  const valuesAt = (n, points) => {
    if (n === 6) return levels.map((level) => (level === 0 ? 0 : -Infinity));
    let [later, rent] = [points, 0];
    for (let s = 0; s < substeps; s++) {
      rent += (Math.exp(-0.05 * (n + s / substeps)) * mean(later, (x) => 0.1 * Math.abs(x))) / substeps;
      later = later.flatMap(branches);
    }
    const next = (adapts ? later.map((point) => [point]) : [later]).map((known) => valuesAt(n + 1, known));
    const paid = (change) => Math.exp(-0.05 * n) * mean(points, (x) => -change * (3 + x + 0.5 * Math.sin(n)) - 0.3);
    const worth = (from, to) => (to === from ? 0 : paid(to - from)) + next.reduce((sum, v) => sum + v[to], to * rent);
    return levels.map((from) =>
      Math.max(...levels.filter((to) => to >= from - 1 && to <= from + 2).map((to) => worth(from, to))),
    );
  };
  return valuesAt(0, [{ x: 0, chance: 1 }])[1];
}

/** Within four standard errors, beside the reference's own error. The standard error must be small enough to tell. */
export function expectNear({ value, stderr }, exact, { slack = 0, precision = 0.02 } = {}) {
  expect(Math.abs(value - exact)).toBeLessThanOrEqual(4 * stderr + slack + 1e-9);
  expect(stderr).toBeLessThanOrEqual(precision * Math.abs(exact));
}
