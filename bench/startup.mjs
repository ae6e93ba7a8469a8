// Times whole processes that do next to no work, and fails if a trivial solve takes longer than 0.7 s,
// or if the default back end makes it a tenth slower than WebAssembly.
// node bench/startup.mjs [REPEATS]
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const repeats = Number(process.argv[2] ?? 11);
const LIMIT_SECONDS = 0.7;
const [main, model] = ['../dist/src/cli/main.js', '../examples/american-put.yaml'].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);
const trivial = [
  model,
  ...['time.steps=4', 'solver.paths=1000', 'evaluate.paths=1000'].flatMap((set) => ['--set', set]),
];

/** Median seconds. The shell's `times` counts the CPU time of the process and of the workers that it starts. */
function measure(words) {
  const runs = Array.from({ length: repeats }, () => {
    const began = performance.now();
    const script = '"$@" >/dev/null && times';
    const { status, stdout, stderr } = spawnSync('sh', ['-c', script, 'sh', process.execPath, ...words], {
      encoding: 'utf8',
    });
    if (status !== 0) throw new Error(stderr);
    const parts = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].map(
      ([, minutes, seconds]) => 60 * minutes + Number(seconds),
    );
    return { wall: (performance.now() - began) / 1000, cpu: parts[2] + parts[3] };
  });
  const median = (key) =>
    Number(
      runs
        .map((run) => run[key])
        .sort((a, b) => a - b)
        [repeats >> 1].toFixed(2),
    );
  return { wall: median('wall'), cpu: median('cpu') };
}

const seconds = {
  'node alone': measure(['-e', '']),
  '--version': measure([main, '--version']),
  check: measure([main, 'check', ...trivial]),
  solve: measure([main, 'solve', ...trivial]),
  'solve --backend wasm': measure([main, 'solve', ...trivial, '--backend', 'wasm']),
  'solve --workers 2': measure([main, 'solve', ...trivial, '--workers', '2']),
};
console.table(seconds);
process.exitCode = seconds.solve.wall < Math.min(LIMIT_SECONDS, 1.1 * seconds['solve --backend wasm'].wall) ? 0 : 1;
