// How often the 95% intervals hold a known value, over many seeds.
// node bench/coverage.mjs [SEEDS]
import { solve } from '../dist/src/index.js';
import { rounded } from './measure.mjs';

const seeds = Number(process.argv[2] ?? 200);

// A free choice at each date to earn a Brownian motion. Every fit finds the best policy, so the estimates' mean is known.
const DATES = 8;
const model = {
  time: { horizon: DATES, steps: DATES },
  state: { x: { initial: 0, drift: 0, volatility: 1 } },
  regimes: { on: { from: 0, to: 1, initial: 0 } },
  maximize: { running: 'on * x' },
  solver: { paths: 4000 },
  evaluate: { tolerance: 0.01, varianceReduction: 'martingale', baselines: false, samplePaths: 0 },
  bound: { paths: 500, innerPaths: 16 },
};
const exact = Array.from({ length: DATES }, (_, n) => Math.sqrt(n / (2 * Math.PI))).reduce((a, b) => a + b);

const held = { policy: 0, bound: 0, interval: 0 };
for (let seed = 0; seed < seeds; seed++) {
  const { result } = await solve(model, { set: { 'solver.seed': seed }, place: { threads: 1 } });
  for (const side of ['policy', 'bound'])
    held[side] += Math.abs(result[side].value - exact) <= 1.96 * result[side].stderr;
  held.interval += result.interval.low <= exact && exact <= result.interval.high;
}
for (const [name, count] of Object.entries(held))
  console.log(`${name}: ${count} of ${seeds} (${rounded((100 * count) / seeds)}%)`);
