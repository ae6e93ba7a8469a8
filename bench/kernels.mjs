// Nanoseconds an item in the compiled kernels, beside the graph's interpreter, and where a backward step's time goes.
// node bench/kernels.mjs [EXAMPLE...]
import { compileKernel } from '../dist/src/compile/kernel.js';
import { lower } from '../dist/src/compile/lower.js';
import { LANES } from '../dist/src/compile/values.js';
import { Workspace } from '../dist/src/compile/workspace.js';
import { coefficientsName } from '../dist/src/decide/table/plan.js';
import { rewardsOf } from '../dist/src/decide/table/rewards.js';
import { prepareJob } from '../dist/src/engine/prepare.js';
import { apply, input } from '../dist/src/formula/expr.js';
import { interpreter } from '../dist/src/formula/interpret.js';
import { placeCells } from '../dist/src/methods/switching/pilot.js';
import { shapeOf } from '../dist/src/methods/switching/plan.js';
import { Training } from '../dist/src/methods/switching/training.js';
import { moveInputs, targetsFrom } from '../dist/src/model/moves.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { levelsOf } from '../dist/src/model/regimes.js';
import { finishCells, solveCells } from '../dist/src/regression/cells/fit.js';
import { PARTITIONS } from '../dist/src/regression/cells/index.js';
import { locatedDoubles } from '../dist/src/regression/cells/locate.js';
import { clockAt } from '../dist/src/simulate/fault.js';
import { ForwardPaths } from '../dist/src/simulate/paths/forward.js';
import { frameCount } from '../dist/src/simulate/paths/path-memory.js';
import { compileDraws } from '../dist/src/simulate/random.js';
import { inProject, rounded } from './measure.mjs';

const TILE = 256;
const WORKLOADS = {
  'max-call': { cells: 4, paths: 3_000_000 },
  'gas-storage': { cells: 8, paths: 40_000 },
  tolling: { cells: 6, paths: 200_000 },
  'power-investment': { cells: 2, paths: 5000 },
};

/** The best of many short batches, which is the one that nothing interrupted. */
function nanoseconds(items, body) {
  const batch = (calls) => {
    const began = performance.now();
    for (let i = 0; i < calls; i++) body(i);
    return performance.now() - began;
  };
  let calls = 1;
  while (Math.min(batch(calls), batch(calls), batch(calls)) < 0.5) calls *= 2;
  return (1e6 * Math.min(...Array.from({ length: 100 }, () => batch(calls)))) / (calls * items);
}

function elementary(name, formula) {
  const workspace = new Workspace();
  const xs = Array.from({ length: TILE }, (_, i) => 0.1 + i / TILE);
  const [from, to] = [workspace.putDoubles(xs), workspace.allocate(TILE)];
  const compiled = compileKernel(workspace, name, {}, (kernel) => {
    kernel.loop(0, TILE, LANES, (i) =>
      kernel.store(to, i, lower(kernel, [formula], { state: [kernel.load(from, i)] })[0]),
    );
  });
  const interpret = interpreter([formula]);
  const interpreted = nanoseconds(1, (i) => interpret({ state: [xs[i % TILE]] }));
  return { item: name, compiled: rounded(nanoseconds(TILE, () => compiled())), interpreted: rounded(interpreted) };
}

/** The interpreter has no generator, so its normal is Box and Muller's formula on Math.random. */
function normals() {
  const workspace = new Workspace();
  const [out, draw] = [workspace.allocate(TILE), compileDraws(workspace, [1, 2, 3, 4], ['normal'], TILE)];
  const radius = apply('sqrt', apply('mul', -2, apply('log', input('noise', 0))));
  const interpret = interpreter([apply('mul', radius, apply('cos', apply('mul', 2 * Math.PI, input('noise', 1))))]);
  return {
    item: 'normal',
    compiled: rounded(nanoseconds(TILE, (i) => draw(out, 0, 0, i))),
    interpreted: rounded(nanoseconds(1, () => interpret({ noise: [Math.random(), Math.random()] }))),
  };
}

/** The amounts of one path at one date, in every regime and for every move; with substeps, the running reward alone. */
function interpretedAmounts(job) {
  const { axes, factors } = job.model;
  const { running, stop, switch: switching } = rewardsOf(job);
  const point = { state: factors.map((factor) => factor.initial), ...clockAt(job.timeline, 1) };
  const regimes = Array.from({ length: shapeOf(job).targets }, (_, regime) => regime);
  const held = regimes.map((regime) => ({ ...point, level: levelsOf(axes, regime) }));
  const moves = regimes.flatMap((from) =>
    targetsFrom(axes, from).map((to) => ({ ...point, ...moveInputs(axes, from, to) })),
  );
  const calls = [
    [running, held],
    [stop, held],
    [job.timeline.substeps === 1 && switching, moves],
  ].flatMap(([term, inputs]) => (term ? [[interpreter([term]), inputs]] : []));
  return () => {
    for (const [interpret, inputs] of calls) for (const one of inputs) interpret(one);
  };
}

/** Times each part of the last backward step on one tile. */
async function backwardStep([example, { cells, paths: count }]) {
  const set = [`solver.basis={type: local, cells: ${cells}}`, `solver.paths=${count}`];
  const job = await prepareJob(await readSource(inProject(`examples/${example}.yaml`), set));
  const { plan, timeline } = job;
  const shape = shapeOf(job);
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, plan.tileSize);
  const broadcasts = { [PARTITIONS]: placeCells(job, paths) };
  const training = new Training(job, paths, broadcasts);
  const { memory, steps } = training;
  const frames = workspace.allocate(frameCount(plan.memory, timeline.steps, plan.saveEvery) * paths.frameDoubles);
  const located = workspace.allocate(locatedDoubles(plan.basis, plan.tileSize));
  const values = workspace.allocate(shape.targets * plan.tileSize);
  const [date, draw] = [timeline.steps - 1, paths.drawFor(0, 0)];

  memory.start(frames, draw);
  training.value(date + 1, memory.frame(frames, date + 1), located, values);
  memory.stepBack(frames, date, draw);
  const state = memory.frame(frames, date);
  steps.locate(date, state, located);
  const { sums } = training.collect(0, shape.cells, () => training.addToSums(located, values, plan.tileSize));
  broadcasts[coefficientsName(date)] = solveCells(shape, sums);
  finishCells(shape, broadcasts[coefficientsName(date)]);

  const perPath = (body) => nanoseconds(plan.tileSize, body);
  const parts = {
    cells: perPath(() => steps.locate(date, state, located)) + perPath(() => training.addToRange(state)),
    sums: perPath(() => training.addToSums(located, values, plan.tileSize)),
    decisions: perPath(() => training.value(date, state, located, values)),
    substeps: timeline.substeps > 1 ? perPath(() => training.addRunning(date, state, values, draw)) : 0,
    paths: perPath(() => memory.stepBack(frames, date, draw)),
  };
  const perRegime = {
    item: `path and regime, ${example}`,
    compiled: rounded((parts.substeps ? parts.substeps / timeline.substeps : parts.decisions) / shape.targets),
    interpreted: rounded(nanoseconds(shape.targets, interpretedAmounts(job))),
  };
  const shown = Object.entries(parts).map(([part, time]) => [part, rounded(time)]);
  return { perRegime, parts: { 'a path and date': example, ...Object.fromEntries(shown) } };
}

const chosen = Object.entries(WORKLOADS).filter(([name]) => process.argv.length === 2 || process.argv.includes(name));
const models = [];
for (const entry of chosen) models.push(await backwardStep(entry));
const functions = ['exp', 'log', 'sin', 'normalCdf'].map((op) => elementary(op, apply(op, input('state', 0))));
console.table([normals(), ...functions, ...models.map(({ perRegime }) => perRegime)]);
console.table(models.map(({ parts }) => parts));
