/**
 * The targets of a tile, [vector of points][target][lane]. All knots of a point share its successors, so the noise of
 * the state cancels from their differences. The best move is searched for once, from the point's own regime. From a
 * knot, that knot's axis chooses again and the others move as they did: to first order, their best moves do not change.
 */

import { FiniteCheck } from '../../../compile/finite-check.js';
import { type CompiledKernel, compileKernel } from '../../../compile/kernel.js';
import { type Int, LANES, type Mask, type Vec } from '../../../compile/values.js';
import type { Workspace } from '../../../compile/workspace.js';
import type { Setting } from '../../../decide/regimes/choice.js';
import { appraiser, contest, forEachOption } from '../../../decide/sampled/appraise.js';
import { Lines } from '../../../decide/sampled/lines.js';
import { type Line, layOutLines, type SampledJob, sampledBasis } from '../../../decide/sampled/plan.js';
import { termAt } from '../../../decide/table/continuation.js';
import { rewardsOf } from '../../../decide/table/rewards.js';
import type { Expr } from '../../../formula/expr.js';
import { inputsRead } from '../../../formula/graph.js';
import type { Axis } from '../../../model/model.js';
import { type States, targetsAt } from '../../../regression/basis.js';
import { clockInputs, levelsAt, loadColumns, storeColumns } from '../../../simulate/columns.js';

interface PointVector extends Omit<Setting, 'inputs'>, States {
  path: Int;
  regime: Vec[];
  /** The address of these points' targets. */
  run: Int;
  coefficients: Int;
}

/** What is noted of each knot, as [knot][part][point]: its axis's next level, the worth of that move, and of the decision. */
export const KNOT = { choice: 0, moving: 1, value: 2, parts: 3 } as const;
/** Every line has one knot more than it has targets. */
export const knotAt = ({ first }: Line, a: number, knot: number) => first - 1 + a + knot;

/** The lag that takes this axis's level at the next decision, or -1. */
export const followerOf = (axes: readonly Axis[], a: number) => axes.findIndex(({ lag }) => lag?.follows === a);

const PARAMETERS = { state: 'int', regime: 'int', targets: 'int', k: 'real', coefficients: 'int' } as const;

/** Compiles `(state, regime, targets, k, coefficients)`, which returns a `FiniteCheck`. */
function overPoints(
  job: SampledJob,
  workspace: Workspace,
  name: string,
  body: (vector: PointVector) => void,
): CompiledKernel {
  const { model, timeline, plan } = job;
  const count = layOutLines(model.axes, plan.spacings).targets;
  return compileKernel(workspace, name, PARAMETERS, (kernel, { state, regime, targets, k, coefficients }) => {
    const check = new FiniteCheck(kernel);
    kernel.loop(0, plan.tileSize, LANES, (path) => {
      const load = (base: Int, items: unknown[]) => loadColumns(kernel, base, items.length, plan.tileSize, path);
      const inputs = { state: load(state, model.factors), ...clockInputs(timeline, k) };
      body({
        kernel,
        check,
        inputs,
        path,
        regime: load(regime, model.axes),
        run: targetsAt(kernel, targets, count, path),
        coefficients,
      });
      check.settle();
    });
    return check.result();
  });
}

/** Adds the rises of `valueAt` between a line's knots to their targets. */
function addRises(
  { kernel, check, run }: PointVector,
  { first, knots }: Line,
  valueAt: (index: Vec, knot: Int) => Vec,
): void {
  const table = kernel.workspace.putDoubles(knots);
  const below = kernel.variable(0);
  kernel.loop(0, knots.length, 1, (i) => {
    const value = valueAt(kernel.loadSplat(table, i), i);
    const rise = value.sub(below.get());
    kernel.when(i, () => kernel.addTo(run, i.add(first - 1).mul(LANES), rise));
    below.set(value);
    check.settle();
  });
}

/** Adds an amount that reads the regime held: the terminal one, or the running reward of a substep. */
export function compileAddAmount(job: SampledJob, workspace: Workspace, amount: Expr): CompiledKernel {
  const { axes } = job.model;
  const { lines } = layOutLines(axes, job.plan.spacings);
  return overPoints(job, workspace, 'addAmount', (vector) => {
    const amountIn = (regime: Vec[]) => termAt(vector, amount, levelsAt(axes, regime));
    vector.kernel.addTo(vector.run, 0, amountIn(vector.regime));
    for (const a of inputsRead([amount], 'level'))
      addRises(vector, lines[a], (index) => amountIn(vector.regime.with(a, index)));
  });
}

/** Adds the value of the next decision. `chosen` has the best moves, which have been `located` with the next states. Notes go to `knots`. */
export function compileAddDecision(
  job: SampledJob,
  workspace: Workspace,
  chosen: number,
  located: number,
  knots?: number,
): CompiledKernel {
  const { axes } = job.model;
  const layout = layOutLines(axes, job.plan.spacings);
  const { tileSize } = job.plan;
  const { stop } = rewardsOf(job);
  return overPoints(job, workspace, 'addDecision', (vector) => {
    const { kernel, path, regime } = vector;
    const best = loadColumns(kernel, chosen, axes.length, tileSize, path);
    const inputs = { ...vector.inputs, state: [...vector.inputs.state, ...best] };
    const target = sampledBasis(job, tileSize).read(kernel, vector.coefficients).at({ inputs, located, path }).one;
    const lines = new Lines(kernel, layout.lines, target);
    const heights = best.map((index, a) => lines.at(a, index));
    const goingOn = heights.reduce((total, height) => total.add(height), target(kernel.int(0)).mul(layout.baseUnit));
    const appraise = appraiser(job, vector);
    // Without a way out, a regime that breaks the constraints is never entered, and any smooth value will do for it.
    const orStop = (from: Vec[], breach: Vec, moving: Vec) =>
      stop ? termAt(vector, stop, levelsAt(axes, from)).max(breach.eq(0).select(moving, -Infinity)) : moving;
    const found = appraise(regime, best);
    kernel.addTo(vector.run, 0, orStop(regime, found.breach, found.amount.add(goingOn)));

    for (const [a, axis] of axes.entries()) {
      const follower = followerOf(axes, a);
      if (axis.lag && follower < 0) continue;
      addRises(vector, layout.lines[a], (index, knot) => {
        const from = regime.with(a, index);
        const decide = (breach: Vec, moving: Vec, choice: Vec) => {
          const value = orStop(from, breach, moving);
          const first = knot.add(knotAt(layout.lines[a], a, 0)).mul(KNOT.parts * tileSize);
          if (knots) storeColumns(kernel, kernel.at(knots, first), [choice, moving, value], tileSize, path);
          return value;
        };
        const rested = follower < 0 ? best : best.with(follower, index);
        const worth = follower < 0 ? goingOn : goingOn.add(lines.at(follower, index).sub(heights[follower]));
        if (axis.lag) {
          const { breach, amount } = appraise(from, rested);
          return decide(breach, amount.add(worth), best[a]);
        }
        const moves = contest(vector, 1);
        const attempt = (to: Vec, available?: Mask) => {
          const { breach, amount } = appraise(from, rested.with(a, to), available);
          moves.enter(breach, amount.add(worth).add(lines.at(a, to).sub(heights[a])), [to], available);
        };
        // Where no listed move stays on the grid, staying put is a breach that at least has a value.
        if (Array.isArray(axis.moves) && !axis.moves.includes(0)) attempt(index);
        forEachOption(vector, axis, index, attempt);
        const [breach, moving, choice] = moves.winner();
        return decide(breach, moving, choice);
      });
    }
  });
}

/** Turns sums over `successors` into means, and the value into target 0. */
export function compileFinishTargets(job: SampledJob, workspace: Workspace, successors: number): CompiledKernel {
  const { lines, targets, baseUnit } = layOutLines(job.model.axes, job.plan.spacings);
  return overPoints(job, workspace, 'finishTargets', ({ kernel, run, regime }) => {
    const target = (index: Int) => kernel.load(run, index.mul(LANES));
    kernel.loop(0, targets, 1, (i) => kernel.store(run, i.mul(LANES), target(i).div(successors)));
    const heights = new Lines(kernel, lines, target).sum(regime);
    kernel.store(run, 0, target(kernel.int(0)).sub(heights).div(baseUnit));
  });
}
