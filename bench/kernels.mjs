// The hot kernels of each workload, on both back ends, beside the processor's limit for them.
// node bench/kernels.mjs [EXAMPLE...]
import { useBackend } from '../dist/src/compile/backend.js';
import { NativeCompiler } from '../dist/src/compile/native/compiler.js';
import { engine } from '../dist/src/engine/engine.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { reduceRange } from '../dist/src/stage/reduce.js';
import { limitOf, measureRates, nanoseconds } from './kernels/limit.mjs';
import { WORKLOADS } from './kernels/workloads.mjs';
import { inProject, rounded } from './measure.mjs';

/** A few stages show the mix of kernels, and a few tasks give each a fit to read. */
const [STAGES, TASKS, LEAST_SHARE] = [5, 4, 0.03];

/** Starts a solve, and returns each kernel with its last arguments and its number of calls in the last stages. */
async function sampleCalls(example) {
  const kernels = [];
  engine.useBackend('wasm', undefined, (wasm, workspace, name, atWidth) => {
    const kernel = { wasm, workspace, name, atWidth, calls: 0 };
    kernels.push(kernel);
    return (...args) => {
      Object.assign(kernel, { args, calls: kernel.calls + 1 });
      return wasm(...args);
    };
  });
  const set = Object.entries(WORKLOADS[example] ?? {}).map(([path, value]) => `${path}=${JSON.stringify(value)}`);
  const { encodedJob } = await engine.prepare(await readSource(inProject(`examples/${example}.yaml`), set));
  const [stages, tasks] = [
    await engine.stages(encodedJob),
    await engine.tasks(encodedJob, { cacheBudgetBytes: 2 ** 31 }),
  ];
  const broadcasts = {};
  for (let [count, next] = [0, stages.next()]; count < STAGES && !next.done; count++) {
    if (count === STAGES - 2) for (const kernel of kernels) kernel.calls = 0;
    const { kind, args, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    const run = (index) => tasks[kind](index, args, broadcasts);
    next = stages.next(reduceRange(0, next.value.affinity ? Math.min(TASKS, next.value.tasks) : next.value.tasks, run));
  }
  return kernels.filter(({ calls }) => calls > 0);
}

function timeNative(compiler, { workspace, name, atWidth, args }) {
  const pending = compiler.request(workspace, name, atWidth);
  let run;
  while (!run) run = pending(true) ?? void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  return nanoseconds(() => run(...args));
}

useBackend('native');
const [compiler, rates] = [new NativeCompiler(() => {}), measureRates()];
const { lanes, target } = compiler.site.toolchain;
console.log(
  `${target}: ${rounded(rates.arithmetic)} ns an instruction, ${rounded(rates.stores)} ns a store, and ${rounded(rates.division)} ns a division.`,
);
const rows = [];
for (const example of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WORKLOADS)) {
  const kernels = (await sampleCalls(example)).map((one) => ({ ...one, ns: nanoseconds(() => one.wasm(...one.args)) }));
  const total = kernels.reduce((sum, { ns, calls }) => sum + ns * calls, 0);
  for (const kernel of kernels.filter(({ ns, calls }) => ns * calls > LEAST_SHARE * total)) {
    const [native, limit] = [timeNative(compiler, kernel), limitOf(kernel, rates, lanes)];
    rows.push({
      example,
      kernel: kernel.name,
      'share of wasm': rounded((kernel.ns * kernel.calls) / total, 2),
      'wasm µs': rounded(kernel.ns / 1000),
      'native µs': rounded(native / 1000),
      'limit µs': rounded(limit.nanoseconds / 1000),
      by: limit.kind,
    });
  }
}
console.table(rows);
