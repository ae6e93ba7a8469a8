// Measures whole processes. Needs GNU time, and taskset to pin one to a core.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Runs a command that prints JSON. */
export function measure(words, { oneCore = false } = {}) {
  const pinned = oneCore ? ['taskset', '--cpu-list', '0', ...words] : words;
  const { status, stdout, stderr, error } = spawnSync('/usr/bin/time', ['--format', '%e %U %S %M', ...pinned], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (error) throw new Error("The benchmarks need GNU time as /usr/bin/time: Debian's package is called time.");
  if (status !== 0) throw new Error(`${words.join(' ')}\n${stderr}`);
  const [seconds, user, system, peakKilobytes] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { seconds, cpuSeconds: user + system, peakMegabytes: peakKilobytes / 1024, output: JSON.parse(stdout) };
}

/** The command that solves an example. `set` maps key paths to values. */
export function solveCommand(example, set = {}, flags = []) {
  const overrides = Object.entries(set).flatMap(([path, value]) => ['--set', `${path}=${JSON.stringify(value)}`]);
  const [main, model] = [inProject('dist/src/cli/main.js'), inProject(`examples/${example}.yaml`)];
  return [process.execPath, main, 'solve', model, '--json', ...overrides, ...flags];
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const medianRun = (runs) => runs.toSorted((a, b) => a.seconds - b.seconds)[runs.length >> 1];

export const rounded = (number, digits = 3) => Number(number.toPrecision(digits));

export const showEstimate = ({ value, stderr }) => `${rounded(value, 5)} ± ${rounded(stderr, 2)}`;

/** Prints whether a target was met. A miss fails the benchmark. */
export function report(holds, text) {
  console.log(`${holds ? 'ok  ' : 'MISS'} ${text}`);
  if (!holds) process.exitCode = 1;
}
