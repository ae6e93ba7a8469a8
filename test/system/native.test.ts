import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hasNative } from '../support/backends.js';
import { setFlags } from '../support/cli.js';
import { REPORTS } from '../support/reports.js';
import { scratchFolder } from '../support/toy.js';
import { run, SHORT_JOB, SWITCHYARD, start, startCoordinator, undisturbedDigest, until } from './processes.js';

const solve = (words, env = {}, host = []) => start([...host, ...SWITCHYARD, 'solve', ...words, '--json'], { env });
const digestOf = async (words, backend, env = {}) => (await solve([...words, '--backend', backend], env).json()).digest;
const jobOf = ({ example, set }) => [
  `examples/${example}.yaml`,
  '--threads',
  '1',
  ...setFlags({ 'evaluate.paths': 500, ...set }),
];

/** Its kernels run long enough to be built. */
const WORTH_BUILDING = ['examples/gas-storage.yaml', ...setFlags({ 'solver.paths': 60_000, 'evaluate.paths': 0 })];

/** A compiler that keeps a copy of each source. */
function recordingCompiler() {
  const folder = scratchFolder();
  const [CC, copies] = [join(folder, 'cc'), join(folder, 'copies')];
  mkdirSync(copies);
  writeFileSync(CC, `#!/bin/sh\n{ echo "$@"; cat kernel.c; } > ${copies}/$$\nexec cc "$@"\n`, { mode: 0o700 });
  const sources = () => readdirSync(copies).map((name) => readFileSync(join(copies, name), 'utf8'));
  return { env: { CC, SWITCHYARD_CACHE: folder }, sources };
}

test('this machine makes native code', () => {
  expect(hasNative).toBe(true);
});

const CASES = [
  ...REPORTS,
  { example: 'many-factor-store', set: { 'time.steps': 4, 'solver.paths': 1000 } },
  { example: 'gas-storage', set: { 'time.steps': 5, 'regimes.level.to': 11, 'solver.paths': 1001 } },
];

test.each(CASES)('$example has one digest on both back ends', async (job) => {
  expect(await digestOf(jobOf(job), 'native')).toBe(await digestOf(jobOf(job), 'wasm'));
});

// A processor that lacks a width runs the same slices of lanes in narrower instructions.
test.each(['128', '256', '512'])('vectors of %s bits give that digest too, with a bound', async (bits) => {
  for (const job of CASES.slice(-2).map((one) => [...jobOf(one), '--bound']))
    expect(await digestOf(job, 'native', { SWITCHYARD_VECTOR_BITS: bits })).toBe(await digestOf(job, 'wasm'));
});

test('a compiler that hangs leaves a job on WebAssembly, with one notice', async () => {
  const folder = scratchFolder();
  const env = { CC: join(folder, 'cc'), SWITCHYARD_CACHE: folder };
  writeFileSync(env.CC, '#!/bin/sh\nexec sleep 600\n', { mode: 0o700 });
  const endless = solve(['examples/power-investment.yaml', '--threads', '2'], env);
  await until(() => /did not finish in 20 s.*in its place.*% +fitting.*% +fitting/s.test(endless.text.stderr));
  endless.kill('SIGINT');
  expect((await endless.ended).stderr.match(/Native code is not available/g)).toHaveLength(1);
});

test('workers of both back ends share a job', async () => {
  const job = [
    'examples/tolling.yaml',
    ...setFlags({ 'time.steps': 100, 'solver.paths': 200_000, 'evaluate.paths': 0 }),
  ];
  const expected = await digestOf(job, 'native');
  const coordinator = await startCoordinator();
  for (const backend of ['native', 'wasm']) await coordinator.addWorker(undefined, '--backend', backend);
  expect((await coordinator.call(['solve', ...job, '--json']).json()).digest).toBe(expected);
  const { workers } = await coordinator.call(['status', '--json']).json();
  expect(workers.map(({ tasksDone }) => tasksDone > 0)).toEqual([true, true]);
});

test('threads and processes that start together build each kernel once', async () => {
  const { env, sources } = recordingCompiler();
  const digest = await digestOf([...SHORT_JOB, '--workers', '2', '--threads', '2'], 'native', env);
  expect(digest).toBe(await undisturbedDigest(SHORT_JOB));
  expect(sources().length).toBeGreaterThan(5);
  expect(new Set(sources()).size).toBe(sources().length);
});

function modelFile(model) {
  const file = join(scratchFolder(), 'model.json');
  const state = { x: { process: 'gbm', initial: 1, growth: 0, volatility: 0.3 } };
  const sizes = { time: { horizon: 1, steps: 3 }, solver: { paths: 500 }, evaluate: { paths: 0 } };
  writeFileSync(file, JSON.stringify({ state, ...sizes, ...model }));
  return [file, '--threads', '1'];
}

test('no text or number of a model reaches the compiler, and a table is safe from any index', async () => {
  const { env, sources } = recordingCompiler();
  const job = modelFile({
    name: '*/ #include "quux" $(quux) `quux` \\',
    parameters: { __asm__quux: 0.987654321, quuxes: [1, 2, 3] },
    define: { quux_return: 'if(x > 1, 1e300 * x * 1e300, log(-x))' },
    maximize: { stop: '__asm__quux * x + if(x < 0, quuxes[quux_return] + quuxes[-1e15 * x], 0)' },
  });
  expect(await digestOf(job, 'native', env)).toBe(await digestOf(job, 'wasm'));
  expect(sources().length).toBeGreaterThan(3);
  expect(sources().join()).not.toMatch(/quux|987654321/);

  const outside = modelFile({ parameters: { few: [1, 2, 3] }, maximize: { stop: 'few[floor(1e12 * x)]' } });
  const [native, wasm] = await Promise.all(
    ['native', 'wasm'].map((name) => solve([...outside, '--backend', name]).ended),
  );
  expect(native.status).not.toBe(0);
  expect(native.status).toBe(wasm.status);
  expect(native.stderr.trim().split('\n').at(-1)).toBe(wasm.stderr.trim().split('\n').at(-1));
});

test.each([50, 490])('a formula %s definitions deep has one digest', async (depth) => {
  const steps = Array.from({ length: depth }, (_, i) => [`d${i}`, `sin(${i ? `d${i - 1}` : 'x'})`]);
  const job = modelFile({
    define: Object.fromEntries(steps),
    maximize: { stop: `d${depth - 1}` },
  });
  expect(await digestOf(job, 'native')).toBe(await digestOf(job, 'wasm'));
});

test.each(['ro', 'noexec'])('a cache mounted %s leaves a job on WebAssembly, with one notice', async (option) => {
  const SWITCHYARD_CACHE = scratchFolder();
  const mount = `mount -t tmpfs -o ${option} none ${SWITCHYARD_CACHE} && exec "$@"`;
  const host = ['unshare', '--mount', 'sh', '-c', mount, 'sh'];
  const { status, stdout, stderr } = await solve([...WORTH_BUILDING, '--workers', '2'], { SWITCHYARD_CACHE }, host)
    .ended;
  expect([status, stderr.match(/Native code is not available/g)?.length]).toEqual([0, 1]);
  expect(JSON.parse(stdout).digest).toBe(await undisturbedDigest(WORTH_BUILDING));
});

test('the property tests pass under the sanitisers', async () => {
  const env = {
    CC: 'cc -fsanitize=address,undefined -fno-sanitize-recover=all',
    LD_PRELOAD: ['libasan.so', 'libubsan.so'].map((name) => run('cc', `-print-file-name=${name}`).trim()).join(' '),
    ASAN_OPTIONS: 'detect_leaks=0:handle_segv=0:protect_shadow_gap=0',
    SWITCHYARD_SYSTEM_TESTS: '',
    NO_COLOR: '1',
  };
  const vitest = [
    process.execPath,
    'node_modules/vitest/vitest.mjs',
    'run',
    'test/compile',
    '-t',
    'native code of|on \\d+ ',
  ];
  expect(await start(vitest, { env }).output()).toMatch(/Tests +([3-9]|\d\d) passed/);
});
