import { Workspace } from '../../../compile/workspace.js';
import { blame } from '../../../decide/sampled/blame.js';
import { sampledBasis } from '../../../decide/sampled/plan.js';
import { Search } from '../../../decide/sampled/search.js';
import { coefficientsName } from '../../../decide/table/plan.js';
import { rewardsOf } from '../../../decide/table/rewards.js';
import { innerDraws } from '../../../regression/expectation/inner-draws.js';
import { compileFeatures } from '../../../regression/features.js';
import { Fits } from '../../../regression/fits.js';
import type { Lesson } from '../../../regression/learned/tasks.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import { checkpointMemory } from '../../../simulate/paths/path-memory.js';
import { noteDropped } from '../../../stage/garbage.js';
import type { Arrays, TaskFunctions, TaskOutput } from '../../../stage/stage.js';
import { blockLessons, type Sampling } from '../learned/lessons.js';
import { PAIR } from '../paired-targets.js';
import { guidedPaths, regimeDraws } from './design.js';
import { driftTask } from './drift.js';
import { guideName, type PassesJob, type PassLesson, shapeOf } from './plan.js';
import { responseAdder } from './responses.js';
import { compileAddAmount, compileAddDecision, compileFinishTargets, KNOT } from './targets.js';

/** Returns a function that writes the targets of the tile at `point`, which holds the factors and then the regime. */
function targetWriter(job: PassesJob, paths: ForwardPaths, search: Search, responds: boolean, point: number) {
  const { model, timeline, plan } = job;
  const { workspace, tileSize: size, frameDoubles } = paths;
  const regime = point + 8 * frameDoubles;
  const state = workspace.allocate(frameDoubles + model.axes.length * size);
  const next = {
    size,
    state,
    regime,
    nextRegime: state + 8 * frameDoubles,
    stop: workspace.allocate(size),
    value: workspace.allocate(size),
  };
  const fits = new Fits(sampledBasis(job, size), workspace);
  const located = fits.allocateLocated();
  const draws = innerDraws(paths, 'trainingInner', PAIR);
  const { running, terminal } = rewardsOf(job);
  const addRunning = running && timeline.substeps > 1 && compileAddAmount(job, workspace, running);
  const addTerminal = compileAddAmount(job, workspace, terminal);
  const { targets: targetCount } = shapeOf(model, plan);
  const knots = responds ? workspace.allocate(KNOT.parts * (targetCount + model.axes.length) * size) : undefined;
  const addDecision = compileAddDecision(job, workspace, next.nextRegime, located, knots);
  const addResponses = knots ? responseAdder(job, workspace, search, next, knots) : undefined;
  const finish = compileFinishTargets(job, workspace, PAIR);

  return (targets: number, firstPath: number, date: number, fitted: Float64Array): void => {
    const add = (kernel: typeof finish, frame: number, k: number, checked = 0, coefficients = 0) => {
      if (!Number.isFinite(checked + kernel(frame, regime, targets, k, coefficients)))
        blame(
          job,
          workspace,
          { size, state: frame, from: regime, to: kernel === addDecision ? next.nextRegime : regime },
          k,
        );
    };
    const k = (date + 1) * timeline.substeps;
    workspace.doubles(targets, targetCount * size).fill(0);
    for (let inner = 0; inner < PAIR; inner++) {
      paths.advance(
        point,
        state,
        date,
        draws(firstPath, inner),
        addRunning ? (frame, at) => add(addRunning, frame, at) : undefined,
      );
      if (date + 1 === timeline.steps) add(addTerminal, state, k);
      else {
        search.run(next, date + 1, fitted);
        const coefficients = fits.addressOf(fitted);
        const checked = fits.locate(date + 1, state, located, () => coefficients);
        add(addDecision, state, k, checked, coefficients);
        addResponses?.(targets, date + 1, fitted);
      }
    }
    finish(point, regime, targets, k, 0);
  };
}

/** A task of any stage of one pass. */
function passTask(job: PassesJob, pass: number, budgetBytes: number) {
  const { model, plan, timeline } = job;
  const { tileSize } = plan;
  const { blocks, blockSize, saveEvery, responds } = plan.passes[pass];
  const columns = model.factors.length + model.axes.length;
  const shape = shapeOf(model, plan);
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, tileSize);
  const search = new Search(job, workspace);
  let arrays: Readonly<Arrays> = {};
  const walked = pass > 0 ? guidedPaths(paths, job, { search, fitted: (step) => arrays[guideName(step)] }) : paths;
  const memory = checkpointMemory(walked, saveEvery);
  const point = workspace.allocate(columns * tileSize);
  const regime = point + 8 * paths.frameDoubles;
  const drawRegimes = regimeDraws(job, paths, pass, regime);
  const writeTargets = targetWriter(job, paths, search, responds, point);
  const writeInputs = compileFeatures(workspace, plan.basis.inputs, { factors: columns, timeline, tileSize });

  const write: Sampling['write'] = ({ inputs, targets }, frame, firstPath, date) => {
    const k = date * timeline.substeps;
    workspace.doubles(point, paths.frameDoubles).set(workspace.doubles(frame, paths.frameDoubles));
    drawRegimes(firstPath, date, pass > 0 ? frame + 8 * paths.frameDoubles : undefined);
    if (!Number.isFinite(writeInputs(point, inputs, k)))
      blame(job, workspace, { size: tileSize, state: point, from: regime, to: regime }, k);
    writeTargets(targets, firstPath, date, arrays[coefficientsName(date + 1)]);
  };
  const sizes = { memory: 'checkpoint', saveEvery, paths: blocks * blockSize, tileSize, blockSize } as const;
  const learn = blockLessons({ ...job, plan: sizes }, { shape, paths: walked, memory, write }, budgetBytes);

  return (block: number, lesson: Lesson, broadcasts: Readonly<Arrays>): TaskOutput => {
    arrays = broadcasts;
    return learn(block, lesson, broadcasts);
  };
}

/** Only the latest pass keeps its caches. */
export function sampledTasks(job: PassesJob, cacheBudgetBytes: number): TaskFunctions {
  let active: { pass: number; task: ReturnType<typeof passTask> } | undefined;
  let drift: ReturnType<typeof driftTask> | undefined;
  return {
    drift(task, _args, broadcasts) {
      drift ??= driftTask(job, broadcasts);
      return drift(task);
    },

    learn(block, args, broadcasts) {
      const { pass, lesson } = args as PassLesson;
      if (active?.pass !== pass) {
        const droppedBytes = active ? job.cost.memoryBytes : 0;
        active = { pass, task: passTask(job, pass, cacheBudgetBytes) };
        noteDropped(droppedBytes);
      }
      return active.task(block, lesson, broadcasts);
    },
  };
}
