/** Plans that are fixed at time 0 on continuous axes, found by dynamic programming on the mean model. */

import { FiniteCheck } from '../../../compile/finite-check.js';
import { compileKernel } from '../../../compile/kernel.js';
import { lower } from '../../../compile/lower.js';
import { LANES } from '../../../compile/values.js';
import { Workspace } from '../../../compile/workspace.js';
import { searchSeconds } from '../../../decide/levels/cost.js';
import { bestOwnMove } from '../../../decide/levels/moves.js';
import { withAffordableGrids } from '../../../decide/levels/plan.js';
import { levelRules } from '../../../decide/levels/rules.js';
import { knownRunning } from '../../../decide/table/continuation.js';
import type { TableJob } from '../../../decide/table/plan.js';
import { type Rewards, rewardsOf } from '../../../decide/table/rewards.js';
import { compileBestDecisions } from '../../../decide/table/table-kernels.js';
import { compileRunning, compileTerminal } from '../../../decide/table/value-kernels.js';
import { apply, constant, type Expr, input, mul, neg, readTable, sub, sum } from '../../../formula/expr.js';
import { clockAt, isCertain, type Model, objectiveSign, type Timeline } from '../../../model/model.js';
import { nextLevels } from '../../../model/moves.js';
import { levelAt, regimeCount, withSizes } from '../../../model/regimes.js';
import { clockInputs, levelsAt } from '../../../simulate/columns.js';
import type { Deciding } from '../../../simulate/simulator.js';
import type { Job } from '../../../stage/job.js';
import type { Arrays } from '../../../stage/stage.js';
import type { Rig } from '../../rig.js';
import { meanModel } from './mean-model.js';

/** [step][the index of each axis after the move, then each change, then 1 to stop]. */
type Schedule = Float64Array;

/** A plan has one path, and so can afford a finer grid than the fit's: this many intervals, within this time. */
const PLAN_GRID = { intervals: 960, seconds: 0.3 };
/** Outweighs any value, and leaves a dead end one. */
const OVERRIDING = 1e60;

const rowLength = ({ axes }: Model) => 2 * axes.length + 1;

function withPlanGrids(model: Model, timeline: Timeline): Model {
  if (isCertain(model)) return model;
  const ample = withSizes({ ...model, factors: [] }, () => PLAN_GRID.intervals + 1);
  const { axes } = withAffordableGrids(ample, timeline, PLAN_GRID.seconds);
  return withSizes(model, (size, a) => (size - 1) * Math.max(1, Math.floor((axes[a].size - 1) / (size - 1))) + 1);
}

export const planSeconds = (model: Model, timeline: Timeline) =>
  timeline.steps * searchSeconds({ ...withPlanGrids(model, timeline), factors: [] }).grid;

/** [step][target]: the value of going on. */
function valuesOfGoingOn(job: TableJob, workspace: Workspace): number {
  const { steps, substeps } = job.timeline;
  const targets = regimeCount(job.model.axes);
  const [values, kept] = [workspace.allocate(targets * LANES), workspace.allocate(steps * targets)];
  const [running, decide] = [compileRunning(job, workspace), compileBestDecisions(job, workspace)];
  compileTerminal(job, workspace)(0, values, steps * substeps);
  const all = workspace.everything;
  for (let step = steps - 1; step >= 0; step--) {
    for (let substep = 0; substep < substeps; substep++) running?.(0, values, step * substeps + substep);
    for (let target = 0; target < targets; target++)
      all[kept / 8 + step * targets + target] = all[values / 8 + target * LANES];
    decide(0, values, step * substeps);
  }
  return kept;
}

/** Takes the best decision at each date in turn. Absent if that meets a dead end. */
function walk(
  job: TableJob,
  workspace: Workspace,
  offers: number,
  amounts: Pick<Rewards, 'switch' | 'running' | 'stop'>,
) {
  const { model, timeline } = job;
  const { axes } = model;
  const at = workspace.putDoubles([...axes.map(({ initial }) => initial), 0]);
  const decide = compileKernel(workspace, 'planned', { offers: 'int', k: 'real' }, (kernel, { offers, k }) => {
    const clock = clockInputs(timeline, k);
    const indices = axes.map((_, a) => kernel.loadSplat(at, a));
    const search = { kernel, clock, check: new FiniteCheck(kernel), rules: levelRules(model, amounts) };
    const level = levelsAt(axes, indices);
    const best = bestOwnMove(
      search,
      { indices, anchors: level },
      { parts: [], offerAt: (to) => kernel.gather(offers, to.toInts()) },
    );
    const [stop] = lower(kernel, [amounts.stop ?? constant(-Infinity)], { ...clock, level });
    for (const [i, value] of [...best.carried, stop.gt(best.score).keep(1)].entries()) kernel.storeLane(at, i, value);
    return best.score.max(stop);
  });
  const point = workspace.doubles(at, axes.length + 1);
  const schedule: Schedule = new Float64Array(timeline.steps * rowLength(model));
  for (let step = 0; step < timeline.steps && point[axes.length] === 0; step++) {
    const k = step * timeline.substeps;
    const before = point.slice();
    if (!(decide(offers + 8 * step * regimeCount(axes), k) > -Infinity)) return undefined;
    const after = [...point.subarray(0, axes.length)];
    const changes = axes.map((axis, a) => levelAt(axis, after[a]) - levelAt(axis, before[a]));
    schedule.set([...after, ...changes, point[axes.length]], step * rowLength(model));
    point.set(nextLevels(axes, after, clockAt(timeline, k)));
  }
  return schedule;
}

/** The reward for a move that comes nearest to the `wanted` changes. It is 0 for no move, which pays no `switch`. */
function nearness(wanted: Expr[]): Expr {
  const gains = wanted.map((change, a) => sub(apply('abs', change), apply('abs', sub(input('change', a), change))));
  return mul(OVERRIDING, sum(gains));
}

/** Both plans as one list, which `readLevelSchedules` reads. `means` are those of the random parts. */
export function findLevelSchedules(fitted: Job, means: Float64Array): Float64Array {
  const model = meanModel({ ...fitted, model: withPlanGrids(fitted.model, fitted.timeline) }, means);
  const job = { ...fitted, model, plan: { ...(fitted as TableJob).plan, tileSize: LANES, truncate: {} } };
  const workspace = new Workspace();
  const offers = valuesOfGoingOn(job, workspace);
  const rewards = rewardsOf(job);
  const best = walk(job, workspace, offers, { ...rewards, running: knownRunning(job, rewards) });
  const stillest = walk(job, workspace, offers, { switch: nearness(model.axes.map(() => constant(0))) });
  const moves = stillest?.some((value, i) => value !== 0 && i % rowLength(model) >= model.axes.length);
  const length = job.timeline.steps * rowLength(model);
  const list = new Float64Array(2 * length).fill(Number.NaN);
  list.set(best ?? []);
  if (stillest && !moves) list.set(stillest, length);
  return list;
}

export function readLevelSchedules(list: Float64Array) {
  const [fixedPlan, doNothing] = [list.slice(0, list.length / 2), list.slice(list.length / 2)].map((schedule) =>
    Number.isNaN(schedule[0]) ? undefined : schedule,
  );
  return { fixedPlan, doNothing };
}

/** Makes the planned changes, or the nearest that each path's limits let it. The fit only says where the dead ends are. */
export function followingWithinLimits(rig: Rig, schedule: Schedule, broadcasts: Readonly<Arrays>): Deciding {
  const { model, timeline } = rig.job;
  const xs = Array.from({ length: timeline.steps }, (_, step) => step);
  const planned = (column: number) =>
    readTable(
      {
        name: `plan ${column}`,
        interpolation: 'step',
        xs,
        ys: xs.map((step) => schedule[step * rowLength(model) + column]),
      },
      input('n'),
    );
  const stops = apply('if', planned(2 * model.axes.length), OVERRIDING ** 2, neg(OVERRIDING ** 2));
  const terms = {
    switch: mul(objectiveSign(model), nearness(model.axes.map((_, a) => planned(model.axes.length + a)))),
    stop: model.terms.stop && mul(objectiveSign(model), stops),
  };
  return rig.policyIn({ ...rig.job, model: { ...model, terms } }, broadcasts);
}

/** 1 to stop at this step, and then the index of each axis that the plan moves. */
export function plannedLevels(model: Model, schedule: Schedule, step: number) {
  const { length } = model.axes;
  const row = schedule.subarray(step * rowLength(model));
  return [row[2 * length], ...model.axes.map((_, a) => (row[length + a] ? row[a] : undefined))];
}
