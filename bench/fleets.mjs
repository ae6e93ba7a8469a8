// Sampled regimes at their default sizes. It needs two idle cores, and fails when a target is missed.
// node bench/fleets.mjs [plants] [crowded] [investment]
import { measure, report, rounded, showEstimate, solveCommand } from './measure.mjs';
import { gaussianDriver, optimum } from './random-models/grid.mjs';

const TARGET = { seconds: 120, megabytes: 1024, loss: 0.01, overTwiceThePlants: 5, investmentSeconds: 600, stderrs: 4 };
const SIZES = [10, 15, 20, 30];
const [STEPS, START_COST] = [50, 0.3];

/** Up to `plants` identical plants on one mean-reverting driver, which starts at 0. `earned` is for a year. */
function onGrid({ plants, reversion, deviation, earned }) {
  const decay = Math.exp(-reversion / STEPS);
  const driver = gaussianDriver({ decay, spread: deviation * Math.sqrt(1 - decay ** 2) }, STEPS, 400, 1);
  const decide = ([n, x], from, held) =>
    Math.max(...held.map((worth, to) => worth + earned(n, x, to) / STEPS - START_COST * Math.abs(to - from)));
  return optimum(
    { drivers: [driver], steps: STEPS, discount: 1, priceAt: (n, x) => [n, x] },
    { regimes: plants + 1, initial: 0, terminal: () => 0, decide },
  );
}

/** Each plant has its own margin, so the optimum is the sum of theirs. */
function separateFleet(plants) {
  const values = Array.from({ length: plants }, (_, i) => {
    const [reversion, mean] = [4 + (14 * i) / (plants - 1), -2 + (4 * i) / (plants - 1)];
    const earned = (n, x, on) => on * (x + mean * (1 - Math.exp((-reversion * n) / STEPS)));
    return onGrid({ plants: 1, reversion, deviation: 6, earned });
  });
  return { set: {}, best: values.reduce((total, value) => total + value) };
}

/** Each plant that runs lowers the margin of all. The engine does not know that only their number matters. */
const crowdedFleet = (plants) => ({
  set: {
    state: { demand: { initial: 0, process: 'ou', reversion: 6, mean: 0, volatility: 24 } },
    'maximize.running': 'sum(online) * (6 + demand - 0.35 * sum(online))',
  },
  best: onGrid({ plants, reversion: 6, deviation: 24 / Math.sqrt(12), earned: (_, x, on) => on * (6 + x - 0.35 * on) }),
});

const solved = (example, set) => measure(solveCommand(example, set, ['--threads=2']));
const usage = ({ seconds, cpuSeconds, peakMegabytes }) =>
  `${seconds} s, ${rounded(cpuSeconds)} s of CPU, ${rounded(peakMegabytes)} MB`;

function grow(fleetOf) {
  const cpuSeconds = new Map();
  for (const plants of SIZES) {
    const { set, best } = fleetOf(plants);
    const run = solved('plant-fleet', { 'parameters.plants': plants, 'solver.regimes': 'sampled', ...set });
    const { policy } = run.output;
    const isNear = policy.value >= (1 - TARGET.loss) * best - 3 * policy.stderr;
    const holds = isNear && run.seconds <= TARGET.seconds && run.peakMegabytes <= TARGET.megabytes;
    report(holds, `${plants} plants: ${usage(run)}; policy ${showEstimate(policy)}, optimum ${rounded(best, 5)}`);
    cpuSeconds.set(plants, run.cpuSeconds);
    const ratio = run.cpuSeconds / cpuSeconds.get(plants / 2);
    if (ratio) report(ratio <= TARGET.overTwiceThePlants, `that is ${rounded(ratio)} times the CPU of half the plants`);
  }
}

const PARTS = {
  plants: () => grow(separateFleet),
  crowded: () => grow(crowdedFleet),

  investment() {
    const run = solved('six-technologies', {});
    const { policy, intrinsic, extrinsic } = run.output;
    const holds = run.seconds <= TARGET.investmentSeconds && extrinsic.value > TARGET.stderrs * extrinsic.stderr;
    report(
      holds,
      `six technologies: ${usage(run)}; policy ${showEstimate(policy)}, fixed plan ${showEstimate(intrinsic)}`,
    );
    const [table, sampled] = [{}, { solver: { regimes: 'sampled' } }].map(
      (set) => solved('four-technologies', set).output.policy,
    );
    const isNear = sampled.value >= (1 - TARGET.loss) * table.value;
    report(isNear, `four technologies: ${showEstimate(table)} on a table, and ${showEstimate(sampled)} sampled`);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) await PARTS[name]();
