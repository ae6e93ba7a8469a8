/** The scheme as (3.2) prints it: weights that sum to one only on average. */

import { LANES } from '../../compile/values.js';
import { Workspace } from '../../compile/workspace.js';
import { Decider } from '../../decide/holding/decider.js';
import { objectiveSign } from '../../model/model.js';
import { columnsOf } from '../../simulate/columns.js';
import type { Job } from '../../stage/job.js';
import { allocateDecisionTile, type DecisionTile, type Policy } from '../../stage/policy.js';
import type { Arrays, Stage, Stages, TaskFunctions } from '../../stage/stage.js';
import { warnIf } from '../../warnings.js';
import type { Fit } from '../method.js';
import { checkTile, valuePaths } from './decision.js';
import { compilePrintedSum } from './printed-sum.js';
import { type Estimator, type PrintedPlan, TILE_SIZE, taskCount } from './scheme.js';
import { compileRandomWalk, neighbourSearch, type WalkDate } from './walk.js';

type PrintedJob = Job<PrintedPlan>;

/** Weights that add up to less than this value a point at next to nothing. */
const STARVED_MASS = 0.1;
/** The error that the weights may add to the value, as a share of it, without a warning. */
const TOLERATED_ERROR = 0.01;

/** Decides at the points of a tile. It keeps the walk's last `datesKept` dates. */
function compileDecider(job: PrintedJob, workspace: Workspace, tile: DecisionTile, datesKept: number) {
  const { model, plan } = job;
  const dimension = model.factors.length;
  const walkAt = compileRandomWalk(job.key, plan.paths, dimension);
  const dates = new Map<number, WalkDate & ReturnType<typeof neighbourSearch>>();
  const dateAt = (step: number) => {
    let date = dates.get(step);
    if (!date) {
      if (dates.size >= datesKept) dates.clear();
      const walk = walkAt(step);
      date = { ...walk, ...neighbourSearch(walk.positions, dimension, plan.radius * Math.sqrt(Math.max(1, step))) };
      dates.set(step, date);
    }
    return date;
  };
  const inStrides = (state: ArrayLike<number>) =>
    model.factors.map(({ initial }, i) => (state[i] - initial) / plan.strides[i]);

  let masses: number[] = [];
  const decider = new Decider<Float64Array>(job, workspace, tile, (columns) => {
    const sum = compilePrintedSum(job, workspace, columns);
    const state = columnsOf(workspace, columns.state, dimension, tile.size);
    const outputs = [
      workspace.doubles(columns.value, tile.size),
      ...columnsOf(workspace, columns.control, model.controls.length, tile.size),
    ];
    return {
      hold(step, values) {
        const { within, nearest, increments } = dateAt(step);
        // At step 0 every row is the initial state, and one decision serves all.
        for (let first = 0; first < (step === 0 ? 1 : tile.size); first += LANES) {
          const neighbours = Array.from({ length: LANES }, (_, lane) => {
            const point = inStrides(state.map((column) => column[first + lane]));
            const found = within(point);
            // The paper values a point with no neighbours at zero. It borrows those of the nearest path instead.
            return found.length > 0 ? found : within(nearest(point));
          });
          masses.push(...sum(step, first, { neighbours, increments, values }));
        }
        if (step === 0) for (const column of outputs) column.fill(column[0]);
      },
    };
  });

  /** Returns what each row's weights add up to. */
  const decide = (step: number, values: Float64Array) => {
    masses = [];
    if (step === job.timeline.steps) decider.payTerminal();
    else decider.decide(step, values);
    checkTile(job, decider, step);
    return masses;
  };
  return { dateAt, inStrides, decide };
}

function tasks(job: PrintedJob): TaskFunctions {
  const { model, plan } = job;
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, model, TILE_SIZE);
  const { dateAt, decide } = compileDecider(job, workspace, tile, 1);
  return {
    /** The sums count the points starved of weight, and add up how far the weights miss 1. */
    kernelPrinted(task, args, { values }) {
      const step = args as number;
      const { positions } = dateAt(step);
      const locate = (path: number, i: number) =>
        model.factors[i].initial + plan.strides[i] * positions[path * model.factors.length + i];
      const sum = new Float64Array(2);
      const list = valuePaths(job, workspace, tile, [task, step === 0 ? 1 : plan.paths], locate, (rowsUsed) => {
        for (const mass of decide(step, values).slice(0, rowsUsed)) {
          sum[0] += +(mass < STARVED_MASS);
          sum[1] += Math.abs(mass - 1);
        }
      });
      return { list, sum };
    },
  };
}

function* fit(job: PrintedJob): Stages<Fit> {
  const { paths } = job.plan;
  const { steps } = job.timeline;
  // [date - 1][path], signed so that more is better.
  const pathValues = new Float64Array(steps * paths);
  let [starved, misses] = [0, 0];
  let values: Float64Array = new Float64Array(0);
  for (let step = steps; step >= 0; step--) {
    const count = step === 0 ? 1 : paths;
    const progress: Stage['progress'] = [(steps - step) / (steps + 1), (steps - step + 1) / (steps + 1)];
    const stage = { kind: 'kernelPrinted', args: step, tasks: taskCount(job, count), broadcast: { values } };
    const { list, sum } = yield { ...stage, phase: 'backward', step, progress };
    values = list;
    if (step > 0) pathValues.set(list, (step - 1) * paths);
    starved += sum[0];
    misses += sum[1] / count;
  }

  const warnings = [
    ...warnIf(
      misses > TOLERATED_ERROR,
      `The printed weights miss a sum of 1 by ${(misses / steps).toPrecision(2)} a step, and the value errs in proportion`,
      'Use solver.estimator: normalised, or solver.method: regress-later.',
    ),
    ...warnIf(
      starved > 0,
      `${starved} points have next to no paths where their step lands, and are valued near zero`,
      'Raise solver.radius, solver.bandwidth or solver.paths.',
    ),
  ];
  const diagnostics = { 'mean error in the sum of weights': misses / steps, 'points starved of weight': starved };
  return { value: objectiveSign(job.model) * values[0], policy: { pathValues }, diagnostics, warnings };
}

function policy(job: PrintedJob, { pathValues }: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const { paths } = job.plan;
  const { dateAt, inStrides, decide } = compileDecider(job, workspace, tile, Infinity);
  return {
    decide: (step) => void decide(step, pathValues.subarray(step * paths, (step + 1) * paths)),
    coverage(step, state) {
      const point = inStrides(state);
      if (step === 0) return point.every((x) => Math.abs(x) < 1e-6) ? 'inside' : 'unknown';
      return dateAt(step).within(point).length > 0 ? 'inside' : 'outside';
    },
  };
}

export const printed: Estimator<PrintedPlan> = { fit, tasks, policy };
