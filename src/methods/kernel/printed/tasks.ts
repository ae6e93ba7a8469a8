/** The printed estimator on a worker, and its policy. */

import { LANES } from '../../../compile/values.js';
import { Workspace } from '../../../compile/workspace.js';
import { Decider } from '../../../decide/holding/decider.js';
import { allocateDecisionTile, type DecisionTile, type Policy } from '../../../stage/policy.js';
import type { Arrays, TaskFunctions } from '../../../stage/stage.js';
import { suspectsOf, valuePaths } from '../decision.js';
import { type PrintedJob, TILE_SIZE } from '../scheme.js';
import { compilePrintedSum } from './sum.js';
import { compileRandomWalk, neighbourSearch, type WalkDate } from './walk.js';

/** Weights that add up to less than this value a point at next to nothing. */
const STARVED_MASS = 0.1;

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
  const decider = new Decider(job, workspace, tile, (columns) => {
    const sum = compilePrintedSum(job, workspace, columns);
    const state = workspace.columns(columns.state, dimension, tile.size);
    const outputs = workspace.columns(columns.value, 1 + model.controls.length, tile.size);
    return {
      suspects: () => suspectsOf(plan),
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
    decider.decide(step, values);
    decider.check(step);
    return masses;
  };
  return { dateAt, inStrides, decide };
}

export function printedTasks(job: PrintedJob): TaskFunctions {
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

export function printedPolicy(
  job: PrintedJob,
  { pathValues }: Readonly<Arrays>,
  workspace: Workspace,
  tile: DecisionTile,
): Policy {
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
