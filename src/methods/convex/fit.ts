/** Iteration to the fixed point of equation (24), with each iterate collapsed to its tangents at the anchors. */
import { Workspace } from '../../compile/workspace.js';
import { SwitchyardError } from '../../errors.js';
import type { Job } from '../../job/job.js';
import type { Stages } from '../../job/stage.js';
import { objectiveSign } from '../../model/model.js';
import { initialRegime } from '../../model/regimes.js';
import type { Fit } from '../method.js';
import { buildDesign, extremes } from './design.js';
import { adaptiveDictionary, fixedDictionary } from './dictionary.js';
import { joinColumns, ownHeights, type Points } from './envelope.js';
import { heldRegimes, type Plan } from './plan.js';
import { addMultiple, type Projection, projectOnCone } from './projection.js';
import { Rewards, valuePlanes } from './rewards.js';
import { Sampler } from './sampler.js';
import { designBroadcast, readSurveys, surveyTaskCount } from './survey.js';

/** Values this many times the rewards' steady worth have diverged. */
const DIVERGED = 1e12;

/** The mean change in the values at the anchors, and their mean distance from their mean. */
function compare(before: Float64Array[], after: Float64Array[], anchors: Points) {
  const [old, current] = [before, after].map((value) =>
    joinColumns(value.map((planes) => ownHeights(planes, anchors))),
  );
  const mean = (term: (height: number, i: number) => number) =>
    current.reduce((total, height, i) => total + term(height, i), 0) / current.length;
  const centre = mean((height) => height);
  return {
    change: mean((height, i) => Math.abs(height - old[i])),
    // The floor serves a value that is the same everywhere.
    spread: mean((height) => Math.abs(height - centre)) + 1e-6 * Math.abs(centre),
  };
}

function notConverged(plan: Plan, residuals: number[], growing: boolean): SwitchyardError {
  const residual = residuals[residuals.length - 1].toPrecision(2);
  const message = growing
    ? `convex did not converge: the value is still growing after ${residuals.length} iterations. If the rewards grow faster than time.discountRate the value is infinite, so raise the rate; otherwise raise solver.paths, or set solver.sweeps to 0.`
    : `convex did not converge: the residual is ${residual} after ${residuals.length} iterations, and solver.tolerance is ${plan.tolerance}. Raise solver.maxIterations or solver.tolerance; if the residual has stopped falling, raise solver.paths and solver.tangents.`;
  return new SwitchyardError('numerical', message);
}

export function* fit(job: Job<Plan>, project: Projection = projectOnCone): Stages<Fit> {
  const { model, plan } = job;
  const { basis, discount, tangents, tolerance } = plan;
  const workspace = new Workspace();
  const sampler = new Sampler(workspace, job);
  const design = buildDesign(workspace, job, sampler);
  const rewards = new Rewards(workspace, job, design.anchors, sampler);
  const dictionary =
    basis.type === 'adaptive'
      ? adaptiveDictionary(workspace, job, design)
      : fixedDictionary(workspace, job, design, sampler, basis);
  // Values are kept in the model's own terms. Shifting every reward adds `lift` to them all, which only the projection sees.
  const shift = rewards.shift();
  const lift = shift / (1 - discount);
  const regimes = heldRegimes(plan.moves);

  let value: Float64Array[] = plan.moves.map(() => new Float64Array(tangents * (model.factors.length + 1)));
  let [stride, lastChange, progress] = [1, Infinity, 0];
  const residuals: number[] = [];
  for (let iteration = 1; ; iteration++) {
    const broadcast = { ...(iteration === 1 && designBroadcast(design)), planes: joinColumns(value) };
    const before = progress;
    progress = plan.iterations
      ? iteration / plan.iterations
      : progress + (1 - progress) / (plan.sweeps ? 8 : job.timeline.steps / 3 + 1);
    const { list } = yield {
      kind: 'survey',
      tasks: surveyTaskCount(plan),
      broadcast,
      phase: 'backward',
      step: iteration,
      progress: [before, progress],
    };

    const expectations = readSurveys(plan, list).map((survey, held) => {
      const { columns, combine } = dictionary(held, value[regimes[held]], lift, survey);
      const target = survey.target.map((height) => height + lift);
      return combine(project(columns, target, Math.max(survey.bound + lift, 0)));
    });
    const continuationOf = (next: Float64Array[]) => {
      const continuation = next.map(({ length }) => new Float64Array(length));
      for (const [held, regime] of regimes.entries()) {
        const expected = expectations[held](next[regime]);
        for (let k = 0; k < tangents; k++) expected[k] -= lift;
        continuation[regime].set(rewards.runningLater[regime]);
        addMultiple(continuation[regime], discount, expected);
      }
      return continuation;
    };
    const continuation = continuationOf(value);
    const decisions = rewards.decide(continuation);
    let improved = decisions.map((chosen) => valuePlanes(chosen, continuation));

    const { change, spread } = compare(value, improved, design.anchors);
    const residual = change && change / ((1 - discount) * spread);
    residuals.push(residual);
    if (!(spread < DIVERGED * lift)) throw notConverged(plan, residuals, true);
    if (plan.iterations ? iteration === plan.iterations : residual <= tolerance) {
      const unsettled = `the residual is ${residual.toPrecision(2)} after the ${iteration} iterations asked for, above solver.tolerance. Remove solver.iterations to iterate to the fixed point.`;
      const box = design.anchors.flatMap((column) => extremes(column));
      return {
        value: objectiveSign(model) * ownHeights(improved[initialRegime(model.axes)], design.anchors)[0],
        policy: { continuation: joinColumns(continuation), box: Float64Array.from(box) },
        diagnostics: { iterations: iteration, residual, rewardShift: shift },
        convergence: { measure: 'residual', values: residuals },
        warnings: residual > tolerance ? [unsettled] : [],
      };
    }
    if (iteration === plan.maxIterations) throw notConverged(plan, residuals, false);

    // Sweeps repeat the step with its weights, winning planes and decisions held. Early choices are poor, so they start few.
    for (let sweep = 0; sweep < Math.min(plan.sweeps, 2 ** (iteration - 2) - 1); sweep++) {
      const ahead = continuationOf(improved);
      improved = decisions.map((chosen) => valuePlanes(chosen, ahead));
    }
    // A tangent's slope jumps where two planes tie, which can keep the iteration circling. Shorter strides settle it.
    stride = change < lastChange ? Math.min(1, stride * 1.2) : Math.max(stride / 2, 1 / 64);
    lastChange = change;
    value = value.map((planes, regime) => planes.map((x, i) => x + stride * (improved[regime][i] - x)));
  }
}
