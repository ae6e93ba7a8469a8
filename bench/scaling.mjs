// Times whole solves on one gRPC worker, two gRPC workers and two threads, in turn. It needs two idle cores.
// It fails unless two workers are 1.7 times as fast as one, within 15% of two threads, and all digests are equal.
// node bench/scaling.mjs [MODEL] [--repeats N] [--set key.path=YAML]...
import { execFileSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { inProject, median } from './measure.mjs';

const MODELS = { 'power-investment': [], tolling: ['solver.paths=1000000'] };
const PLACES = {
  '1 worker': ['--workers=1', '--threads=1'],
  '2 workers': ['--workers=2', '--threads=1'],
  '2 threads': ['--threads=2'],
};
const TARGET = { speedUp: 1.7, overThreads: 1.15 };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: 'string', default: '3' }, set: { type: 'string', multiple: true, default: [] } },
});

/** The shell's `times` counts the CPU time of the solve and of the workers that it starts. */
function solve(model, place) {
  const settings = [...(MODELS[model] ?? []), ...values.set].map((set) => `--set=${set}`);
  const words = [
    inProject('dist/src/cli/main.js'),
    'solve',
    inProject(`examples/${model}.yaml`),
    '--json',
    ...settings,
  ];
  const beganMs = performance.now();
  const shell = ['-c', '"$@" && times', 'sh', process.execPath, ...words, ...place];
  const output = execFileSync('sh', shell, { encoding: 'utf8', stdio: 'pipe' });
  const wall = (performance.now() - beganMs) / 1000;
  const times = [...output.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2).map(([, m, s]) => 60 * m + Number(s));
  const { seconds, digest } = JSON.parse(output.slice(0, output.lastIndexOf('}') + 1));
  return { wall, cpu: times[0] + times[1], backward: seconds.backward, evaluate: seconds.evaluate, digest };
}

function medians(runs) {
  const middle = (key) => median(runs.map((run) => run[key]));
  return Object.fromEntries(['wall', 'cpu', 'backward', 'evaluate'].map((key) => [key, +middle(key).toFixed(2)]));
}

for (const model of positionals.length > 0 ? positionals : Object.keys(MODELS)) {
  const rounds = Array.from({ length: Number(values.repeats) }, () =>
    Object.values(PLACES).map((place) => solve(model, place)),
  );
  const rows = Object.keys(PLACES).map((name, index) => [name, medians(rounds.map((round) => round[index]))]);
  const [one, two, threads] = rows.map(([, { wall }]) => wall);
  const digests = new Set(rounds.flat().map(({ digest }) => digest));
  console.log(`\n${model}: seconds, the median of ${rounds.length}`);
  console.table(Object.fromEntries(rows));
  console.log(`Two workers are ${(one / two).toFixed(2)} times as fast as one (target: ${TARGET.speedUp} or more),`);
  console.log(`and take ${(two / threads).toFixed(2)} of two threads' time (target: ${TARGET.overThreads} or less).`);
  console.log(digests.size === 1 ? 'All digests are equal.' : 'THE DIGESTS DIFFER.');
  if (one / two < TARGET.speedUp || two / threads > TARGET.overThreads || digests.size > 1) process.exitCode = 1;
}
