// The CPU time to a given accuracy, on one core. Switchyard proves its accuracy with an interval. StOpt's baseline is
// run on ever more paths and cells until its estimate first falls within 0.1% of the known optimum, which may be luck.
// Build the baseline first: make -C bench/stopt.
// node bench/accuracy.mjs [MOST SECONDS FOR STOPT] [MODEL...]
import { inProject, measure, rounded, solveCommand } from './measure.mjs';

const [mostSeconds = 600, ...only] = process.argv.slice(2);
const WITHIN = 0.001;
/** Each of StOpt's runs has this many times the paths of the last, and its cells grow with their fifth root. */
const GROWTH = 3;
const FIRST_PATHS = 20_000;
const MOST_PATHS = 1e8;
const WORKLOADS = [
  { name: 'american-put', tolerance: '0.05%', optimum: 4.4778, cells: 16 },
  { name: 'gas-storage', tolerance: '0.05%', optimum: 737.51, cells: 8, flags: ['--direct'] },
  { name: 'tolling', tolerance: '0.1%', optimum: 4.2224, cells: 5, flags: ['--direct'] },
  {
    name: 'max-call-2',
    model: 'max-call',
    set: { 'parameters.assets': 2 },
    tolerance: '0.1%',
    optimum: 13.902,
    cells: 6,
  },
];
const percent = (share) => `${rounded(100 * share, 2)}%`;

function closestStOpt({ name, optimum, cells, flags = [] }) {
  let best;
  let longest;
  for (let paths = FIRST_PATHS; paths <= MOST_PATHS; paths *= GROWTH) {
    const sizes = [paths, Math.round(cells * (paths / FIRST_PATHS) ** 0.2)].map(String);
    const { cpuSeconds, output } = measure([inProject('bench/stopt/baseline'), name, ...sizes, ...flags], {
      oneCore: true,
    });
    const error = Math.abs(output.value / optimum - 1);
    if (!(best?.error < error)) best = { error, paths, cpuSeconds };
    longest = cpuSeconds;
    if (error <= WITHIN || GROWTH * cpuSeconds > mostSeconds) break;
  }
  return { ...best, longest };
}

const rows = WORKLOADS.filter(({ name }) => only.length === 0 || only.includes(name)).map((workload) => {
  const { name, model = name, set, tolerance, optimum } = workload;
  const { cpuSeconds, output } = measure(solveCommand(model, set, ['--tolerance', tolerance, '--threads', '1']));
  const stopt = closestStOpt(workload);
  return {
    model: name,
    'CPU seconds': rounded(cpuSeconds),
    interval: percent((output.interval.high - output.interval.low) / optimum),
    error: percent(Math.abs(output.policy.value / optimum - 1)),
    "StOpt's CPU seconds": rounded(stopt.cpuSeconds),
    "StOpt's error": percent(stopt.error),
    "StOpt's paths": stopt.paths,
    "StOpt's longest run": rounded(stopt.longest),
  };
});
console.table(rows);
