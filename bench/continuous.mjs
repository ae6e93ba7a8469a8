// A year of daily storage on a continuous axis, with default settings: its value, its time and its memory.
// node bench/continuous.mjs [THREADS]
import { inProject, measure, medianRun, report, rounded } from './measure.mjs';

const RUNS = 3;
/** On two threads. */
const TARGET = { seconds: 15, megabytes: 500 };
const threads = process.argv[2] ?? '2';
const show = ({ value, stderr }) => `${rounded(value, 6)} ± ${rounded(stderr, 2)}`;

console.log('| Model | Policy | Bound | Seconds | CPU seconds | Peak MB |\n| --- | --- | --- | --- | --- | --- |');
const medians = [];
for (const model of ['bench/models/ratchet-store.yaml', 'examples/seasonal-storage.yaml']) {
  const command = [process.execPath, inProject('dist/src/cli/main.js'), 'solve', inProject(model)];
  const runs = Array.from({ length: RUNS }, () => measure([...command, '--json', '--threads', threads]));
  const { output, seconds, cpuSeconds, peakMegabytes } = medianRun(runs);
  medians.push({ model, seconds, peakMegabytes });
  const estimates = [output.policy, output.bound].map((estimate) => (estimate ? show(estimate) : ''));
  console.log(
    `| ${[model, ...estimates, ...[seconds, cpuSeconds, peakMegabytes].map((x) => rounded(x))].join(' | ')} |`,
  );
}
for (const { model, seconds, peakMegabytes } of threads === '2' ? medians : [])
  report(
    seconds <= TARGET.seconds && peakMegabytes <= TARGET.megabytes,
    `${model} within ${TARGET.seconds} s and ${TARGET.megabytes} MB`,
  );
