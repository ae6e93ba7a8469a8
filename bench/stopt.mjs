// Switchyard against StOpt on the same work, and native code against WebAssembly, as whole processes on one core.
// Fails below any target. Build the baseline first: make -C bench/stopt.
// node bench/stopt.mjs [REPEATS] [MODEL...]
import { describeBackend } from '../dist/src/compile/backend.js';
import { WORKLOADS } from './kernels/workloads.mjs';
import { inProject, measure, medianRun, rounded, solveCommand } from './measure.mjs';

const [repeats = 5, ...only] = process.argv.slice(2);
const { backend, detail } = describeBackend();
const hasAvx512 = detail === 'AVX-512';

/** Each model's rivals, and how many times Switchyard's time each must take. */
const RIVALS = {
  'max-call': { StOpt: 4 },
  'gas-storage': { StOpt: 5, 'StOpt --direct': hasAvx512 ? 1.5 : 3, WebAssembly: 0 },
  tolling: { StOpt: 5, 'StOpt --direct': 1 },
  'power-investment': { WebAssembly: 0 },
  'many-factor-store': { WebAssembly: 0 },
};
/** For the geometric mean over the models. */
const LEAST_OVER_WASM = hasAvx512 ? 2.3 : 1.5;
const MOST_MEMORY_OVER_WASM = 1.1;

function commandOf(model, program) {
  const solve = (...flags) => solveCommand(model, WORKLOADS[model], ['--threads', '1', ...flags]);
  if (program === 'Switchyard') return solve();
  if (program === 'WebAssembly') return solve('--backend', 'wasm');
  return [inProject('bench/stopt/baseline'), model, `${WORKLOADS[model].solver.paths}`, ...program.split(' ').slice(1)];
}

const rows = [];
for (const model of Object.keys(RIVALS).filter((name) => only.length === 0 || only.includes(name))) {
  const programs = ['Switchyard', ...Object.keys(RIVALS[model])];
  const run = (program) => measure(commandOf(model, program), { oneCore: true });
  // This fills the cache of compiled kernels.
  run('Switchyard');
  // In turn, so that a slow spell of the machine falls on every side.
  const rounds = Array.from({ length: repeats }, () => programs.map(run));
  const medians = programs.map((_, i) => medianRun(rounds.map((round) => round[i])));
  for (const [i, { seconds, cpuSeconds, peakMegabytes, output }] of medians.entries()) {
    const [program, ratio] = [programs[i], seconds / medians[0].seconds];
    if (ratio < RIVALS[model][program]) process.exitCode = 1;
    if (program === 'WebAssembly' && output.digest !== medians[0].output.digest)
      throw new Error(`The back ends' digests differ on ${model}.`);
    if (program === 'WebAssembly' && medians[0].peakMegabytes > MOST_MEMORY_OVER_WASM * peakMegabytes)
      process.exitCode = 1;
    rows.push({
      model,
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
const overWasm = rows.filter(({ program }) => program === 'WebAssembly').map(({ ratio }) => ratio);
const mean = overWasm.reduce((product, ratio) => product * ratio ** (1 / overWasm.length), 1);
if (overWasm.length > 0) {
  console.log(`Back end: ${backend} (${detail}), ${rounded(mean)} times as fast as WebAssembly.`);
  if (mean < LEAST_OVER_WASM) process.exitCode = 1;
}
