// The cone against ordinary least squares on the same samples, as the dictionary grows, on examples/convex-storage.yaml.
// node bench/convex.mjs [SEEDS]
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import seedrandom from 'seedrandom';
import { prepareJob } from '../dist/src/engine/prepare.js';
import { fit as fitStages } from '../dist/src/methods/convex/fit.js';
import { tasks } from '../dist/src/methods/convex/tasks.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { projectOnCone } from '../dist/src/regression/cone/projection.js';
import { reduceRange } from '../dist/src/stage/reduce.js';
import { dot, equalParts } from '../dist/src/vectors.js';
import { inProject, rounded } from './measure.mjs';

const SEEDS = Number(process.argv[2] ?? 7);
const [SAMPLES, ITERATIONS, DISCOUNT] = [500, 40, 0.8];
const LEVELS = [0, 1, 2];

const meanPrice = ([previous, price]) => 0.65 * previous + 0.3 * price;
const reward = (from, to, price) => (Math.abs(to - from) > 1 ? -Infinity : (from - to) * price - Math.abs(to - from));
/** `ahead[level]` is the expected value one step on. */
const worth = (from, to, price, ahead) => reward(from, to, price) + DISCOUNT * ahead[to];
const best = (from, price, ahead) =>
  Math.max(worth(from, 0, price, ahead), worth(from, 1, price, ahead), worth(from, 2, price, ahead));
const normal = (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

function path(random, steps) {
  const states = [[0, 0]];
  for (let i = 0; i < steps; i++) states.push([states[i][1], meanPrice(states[i]) + normal(random)]);
  return states;
}

/** The reference: the expected value of each level, tabulated over the price and the next price's mean. */
function solveOnGrid() {
  const [half, spacing, reach] = [120, 0.1, 50];
  const grid = Float64Array.from({ length: 2 * half + 1 }, (_, i) => (i - half) * spacing);
  const density = Float64Array.from({ length: 2 * reach + 1 }, (_, q) => Math.exp(-(((q - reach) * spacing) ** 2) / 2));
  const mass = density.reduce((a, b) => a + b);
  const cell = (x) => Math.min(Math.max(Math.floor(x / spacing + half), 0), 2 * half - 1);
  const between = (x, at) => at(cell(x)) + ((x - grid[cell(x)]) / spacing) * (at(cell(x) + 1) - at(cell(x)));
  const next = Array.from({ length: grid.length + 2 * reach }, (_, i) => (i - half - reach) * spacing);
  let table = LEVELS.map(() => Array.from(grid, () => new Float64Array(grid.length)));
  const expected = (state) =>
    table.map((rows) => between(state[1], (i) => between(meanPrice(state), (j) => rows[i][j])));
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const ahead = Array.from(grid, (price) => next.map((after) => expected([price, after])));
    table = LEVELS.map((level) =>
      ahead.map((row) => {
        const values = Float64Array.from(next, (after, j) => best(level, after, row[j]));
        return grid.map((_, j) => dot(density, values.subarray(j)) / mass);
      }),
    );
  }
  return expected;
}

/** The fixed dictionary: a constant, each factor with both signs, and hinges through samples in random directions. */
function dictionary(random, samples, size) {
  const linear = [0, 1].flatMap((i) => [1, -1].map((sign) => (state) => sign * state[i]));
  const hinges = Array.from({ length: size - 5 }, () => {
    const [[x, y], a, b] = [samples[Math.floor(random() * samples.length)], normal(random), normal(random)];
    return (state) => Math.max(0, a * (state[0] - x) + b * (state[1] - y));
  });
  const varying = [...linear, ...hinges].map((feature) => {
    const floor = Math.min(...samples.map(feature));
    return (state) => feature(state) - floor;
  });
  return (state) => Float64Array.from([1, ...varying.map((feature) => feature(state))]);
}

const projections = {
  cone: (columns) => (target, bound) => projectOnCone(columns, target, bound ?? Math.max(...target)),
  ordinary(columns) {
    const inverse = new SingularValueDecomposition(new Matrix(columns).transpose()).inverse().to2DArray();
    return (target) => Float64Array.from(inverse, (row) => dot(row, target));
  },
};

/** Fitted value iteration with no collapse to tangents, which would be unfair to a fit that is not convex. */
function iterate(states, features, projection) {
  const rows = states.map(features);
  const project = projection(Array.from(rows[0], (_, j) => Float64Array.from(rows.slice(0, -1), (row) => row[j])));
  const lift = (1 + Math.max(...states.map(([, price]) => Math.abs(price)))) / (1 - DISCOUNT);
  let expected = () => [0, 0, 0];
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const ahead = rows.slice(1).map(expected);
    const weights = LEVELS.map((level) =>
      project(Float64Array.from(ahead, (values, i) => lift + best(level, states[i + 1][1], values))),
    );
    expected = (row) => weights.map((weight) => dot(weight, row) - lift);
  }
  return (state) => expected(features(state));
}

function withFixed(size, seed, projection) {
  const random = seedrandom(`path ${seed}`);
  const states = path(random, SAMPLES);
  return iterate(states, dictionary(random, states.slice(0, -1), size), projection);
}

/** The method itself at the paper's setting, with wider intercepts and the given projection. */
async function withAdaptive(size, seed, projection) {
  const overrides = [`seed=${seed}`, 'tangents=256', `basis={intercepts: ${size}, span: 2}`].map((x) => `solver.${x}`);
  const job = await prepareJob(await readSource(inProject('examples/convex-storage-path.yaml'), overrides));
  const stages = fitStages(job, (columns, target, bound) => projection(columns)(target, bound));
  const [{ survey }, broadcasts] = [tasks(job), {}];
  let next = stages.next();
  while (!next.done) {
    Object.assign(broadcasts, next.value.broadcast);
    next = stages.next(reduceRange(0, next.value.tasks, (index) => survey(index, undefined, broadcasts)));
  }
  const planes = equalParts(next.value.policy.continuation, LEVELS.length).map((level) => equalParts(level, 3));
  return ([x, y]) =>
    planes.map(([offsets, a, b]) => {
      let height = -Infinity;
      for (let k = 0; k < offsets.length; k++) height = Math.max(height, offsets[k] + a[k] * x + b[k] * y);
      return height / DISCOUNT;
    });
}

const exact = solveOnGrid();
const optimum = best(1, 0, exact([0, 0]));
const testRandom = seedrandom('test');
const fresh = Array.from({ length: 300 }, () => path(testRandom, 30).map((state) => ({ state, truth: exact(state) })));

/** Discounted means over the fresh paths: the continuation value's error, and what the decisions give up. */
function score(fitted) {
  let [squares, loss] = [0, 0];
  for (const steps of fresh) {
    let level = 1;
    for (const [n, { state, truth }] of steps.entries()) {
      const [ahead, price, weight] = [fitted(state), state[1], DISCOUNT ** n / fresh.length];
      const to = LEVELS.find((to) => worth(level, to, price, ahead) === best(level, price, ahead));
      squares += weight * (1 - DISCOUNT) * (DISCOUNT * (ahead[to] - truth[to])) ** 2;
      loss += weight * (best(level, price, truth) - worth(level, to, price, truth));
      level = to;
    }
  }
  return { error: Math.sqrt(squares), loss: (100 * loss) / optimum };
}

function medianAndWorst(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return `${rounded(sorted[sorted.length >> 1], 2)} (${rounded(sorted.at(-1), 2)})`;
}

const DIVERGED = { error: Infinity, loss: Infinity };

async function scoreOf(fitting) {
  try {
    return score(await fitting());
  } catch (error) {
    if (/did not converge/.test(error.message)) return DIVERGED;
    throw error;
  }
}

console.log(`Grid value ${optimum.toFixed(4)}. Median (worst) of ${SEEDS} paths of ${SAMPLES} samples.\n`);
console.log('| Dictionary | Functions | Error, cone | Error, ordinary | Loss %, cone | Loss %, ordinary |');
console.log('| --- | --- | --- | --- | --- | --- |');
for (const [name, fitWith, sizes] of [
  ['fixed', withFixed, [5, 10, 20, 40, 80]],
  ['adaptive', withAdaptive, [3, 5, 9, 17]],
]) {
  for (const size of sizes) {
    const scores = [[], []];
    for (const [p, projection] of Object.values(projections).entries()) {
      for (let seed = 1; seed <= SEEDS; seed++) scores[p].push(await scoreOf(() => fitWith(size, seed, projection)));
    }
    const cells = ['error', 'loss'].flatMap((key) => scores.map((runs) => medianAndWorst(runs.map((run) => run[key]))));
    console.log(`| ${[name, size, ...cells].join(' | ')} |`);
  }
}
