// The kernel method's errors on the paper's Example 3.1, whose value is (1 + t) T sin x1 sin x2, and how its time grows.
// node bench/kernel-method.mjs [example] [paper] [steps] [growth]

import { engine } from '../dist/src/engine/engine.js';
import { FittedPolicy } from '../dist/src/engine/fitted-policy.js';
import { solve } from '../dist/src/index.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { normalQuantile } from '../dist/src/regression/expectation/quadrature.js';
import { sobolSequence } from '../dist/src/regression/sobol.js';
import { inProject, rounded } from './measure.mjs';

const MODEL = inProject('examples/rotating-diffusion.yaml');
const [HORIZON, STEP] = [0.1, 0.01];
const exact = (t, [x1, x2]) => (1 + t) * HORIZON * Math.sin(x1) * Math.sin(x2);

/** Points with the law of the paper's cloud at step 9, on which it measures its error. */
function cloudPoints(count) {
  const sobol = sobolSequence(2);
  const normal = (i, axis) => normalQuantile((Math.floor(sobol(i, axis) * count) + 0.5) / count).value;
  const deviation = Math.sqrt(2 * 9 * STEP);
  return Array.from({ length: count }, (_, i) => [0, 1].map((axis) => Math.PI / 2 + deviation * normal(i, axis)));
}

const meanError = (points, valueAt) =>
  rounded(points.reduce((sum, x, i) => sum + Math.abs(valueAt(x, i) - exact(9 * STEP, x)), 0) / points.length, 2);

async function timed(estimator, { steps = 10, ...solver } = {}) {
  const set = { solver: { method: 'kernel', estimator, ...solver }, 'time.steps': steps, 'evaluate.paths': 0 };
  const before = process.cpuUsage();
  const run = await solve(MODEL, { set, place: { threads: 1 } });
  const { user, system } = process.cpuUsage(before);
  const { value, settings, warnings } = run.result;
  const figures = { 'error at time 0': rounded(value - HORIZON, 2), 'CPU seconds': rounded((user + system) / 1e6, 2) };
  return { run, row: { estimator, steps, paths: settings.solver.paths, ...figures, warned: warnings.length > 0 } };
}

async function* example() {
  const points = cloudPoints(1024);
  for (const estimator of ['normalised', 'printed']) {
    const { run, row } = await timed(estimator);
    yield { ...row, 'error at step 9': meanError(points, ([x1, x2]) => run.decide(9, { x1, x2 }).value) };
  }
  yield { estimator: 'the terminal value, copied', 'error at step 9': meanError(points, (x) => exact(HORIZON, x)) };
}

/** Step 9 with the paper's own settings. All ten steps would take months, so only the terminal stage is run. */
async function* paper() {
  const stride = Math.sqrt(2 * STEP);
  const [paths, bandwidth, radius] = [3e6, STEP / -Math.log(STEP) / stride, 0.1 / (stride * Math.sqrt(9))];
  const solver = { method: 'kernel', estimator: 'printed', paths, quantiser: 100, bandwidth, radius };
  const { encodedJob } = await engine.prepare(await readSource(MODEL, [`solver=${JSON.stringify(solver)}`]));
  const { kind, args, tasks, broadcast } = (await engine.stages(encodedJob)).next().value;
  const worker = await engine.tasks(encodedJob, { cacheBudgetBytes: 0 });
  const pathValues = new Float64Array(10 * paths);
  for (let task = 0, at = 9 * paths; task < tasks; task++) {
    const { list } = worker[kind](task, args, broadcast);
    pathValues.set(list, at);
    at += list.length;
  }
  const policy = await FittedPolicy.of({ encodedJob, outcome: { policy: { pathValues } } });
  const points = cloudPoints(64);
  const choices = policy.choose(
    9,
    points.map((state) => ({ state, regime: [] })),
  );
  yield { estimator: 'printed', paths, 'error at step 9': meanError(points, (_, i) => choices[i].value) };
}

async function* steps() {
  for (const steps of [5, 10, 20, 40]) {
    yield (await timed('normalised', { steps, paths: 200 * steps ** 2, quantiser: 8 })).row;
    yield (await timed('normalised', { steps })).row;
    yield (await timed('printed', { steps })).row;
  }
}

async function* growth() {
  for (const paths of [30_000, 300_000]) yield (await timed('normalised', { paths })).row;
  for (const paths of [2000, 20_000]) yield (await timed('printed', { paths, quantiser: 4 })).row;
}

const parts = { example, paper, steps, growth };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  const rows = [];
  for await (const row of parts[name]()) rows.push(row);
  console.table(rows);
}
