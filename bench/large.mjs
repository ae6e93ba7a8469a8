// Time and peak memory of large switching problems on two threads, and how time grows with size. Fails past a limit.
// node bench/large.mjs [size] [growth]
import { measure, rounded, solveCommand } from './measure.mjs';

const parts = process.argv.length > 2 ? process.argv.slice(2) : ['size', 'growth'];
const run = (example, set) => measure(solveCommand(example, set, ['--threads', '2']));
const FIT_ONLY = { 'evaluate.paths': 0 };

const tolling = (memory) => ({ ...FIT_ONLY, 'solver.paths': 500_000, 'solver.memory': memory });
const SIZES = [
  { name: 'investment', example: 'power-investment', mostSeconds: 120, mostMegabytes: 1000 },
  { name: 'four technologies', example: 'four-technologies' },
  { name: 'tolling, inverse', example: 'tolling', set: tolling('inverse'), mostMegabytes: 700 },
  { name: 'tolling, checkpoint', example: 'tolling', set: tolling('checkpoint'), mostMegabytes: 700 },
];

function size({ name, example, set, mostSeconds = Infinity, mostMegabytes = Infinity }) {
  const { seconds, peakMegabytes, output } = run(example, set);
  if (seconds > mostSeconds || peakMegabytes > mostMegabytes) process.exitCode = 1;
  const figures = { seconds, fitting: rounded(output.seconds.backward), 'peak MB': Math.round(peakMegabytes) };
  return { name, ...figures, value: rounded(output.value, 5) };
}

const MOST_GROWTH = 12;
const GROWTH = [
  {
    example: 'gas-storage',
    base: {
      ...FIT_ONLY,
      'solver.paths': 20_000,
      'solver.memory': 'store',
      'solver.iteration': 'pathwise',
      'solver.basis': { cells: 16 },
    },
    tenTimes: {
      paths: { 'solver.paths': 200_000 },
      steps: { 'time.steps': 3650 },
      levels: { 'regimes.level.to': 1009 },
    },
  },
  {
    example: 'power-investment',
    base: { ...FIT_ONLY, 'solver.paths': 2000, 'time.substeps': 365 },
    tenTimes: { fleets: { 'regimes.newBase.to': 39, 'regimes.newPeak.to': 63 } },
  },
];

/** Compares the times of the fit alone, which leave out the start of the process. */
function growth({ example, base, tenTimes }) {
  const fitSeconds = (set) => run(example, set).output.seconds.backward;
  const before = fitSeconds(base);
  return Object.entries(tenTimes).map(([what, set]) => {
    const after = fitSeconds({ ...base, ...set });
    if (after > MOST_GROWTH * before) process.exitCode = 1;
    return {
      example,
      'ten times the': what,
      before: rounded(before),
      after: rounded(after),
      ratio: rounded(after / before),
    };
  });
}

if (parts.includes('size')) console.table(SIZES.map(size));
if (parts.includes('growth')) console.table(GROWTH.flatMap(growth));
