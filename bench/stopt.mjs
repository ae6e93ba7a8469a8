// Switchyard against StOpt on the same work, as whole processes on one core. Fails below twice StOpt's speed, or
// below the speed of its hand-written loop. Build the baseline first: make -C bench/stopt.
// node bench/stopt.mjs [REPEATS] [MODEL...]
import { inProject, measure, medianRun, rounded, solveCommand } from './measure.mjs';

const [repeats = 5, ...only] = process.argv.slice(2);
const WORKLOADS = [
  { model: 'max-call', paths: 3_000_000, cells: 4 },
  { model: 'gas-storage', paths: 40_000, cells: 8, direct: true },
  { model: 'tolling', paths: 200_000, cells: 6, direct: true },
];
const LEAST_RATIO = { StOpt: 2, 'StOpt --direct': 1, Switchyard: 0 };

function commandsFor({ model, paths, cells, direct }) {
  const baseline = [inProject('bench/stopt/baseline'), model, `${paths}`];
  const solver = { iteration: 'pathwise', paths, basis: { type: 'local', degree: 1, cells } };
  return {
    Switchyard: solveCommand(model, { solver, 'evaluate.paths': 0 }, ['--threads', '1']),
    StOpt: baseline,
    ...(direct && { 'StOpt --direct': [...baseline, '--direct'] }),
  };
}

const rows = [];
for (const workload of WORKLOADS.filter(({ model }) => only.length === 0 || only.includes(model))) {
  const commands = Object.entries(commandsFor(workload));
  // In turn, so that a slow spell of the machine falls on every side.
  const rounds = Array.from({ length: repeats }, () => commands.map(([, words]) => measure(words, { oneCore: true })));
  const medians = commands.map((_, i) => medianRun(rounds.map((round) => round[i])));
  for (const [i, { seconds, cpuSeconds, peakMegabytes, output }] of medians.entries()) {
    const [program] = commands[i];
    const ratio = seconds / medians[0].seconds;
    if (ratio < LEAST_RATIO[program]) process.exitCode = 1;
    rows.push({
      model: workload.model,
      program,
      seconds,
      'CPU seconds': rounded(cpuSeconds),
      ratio: rounded(ratio),
      'peak MB': Math.round(peakMegabytes),
      value: rounded(output.value, 5),
    });
  }
}
console.table(rows);
