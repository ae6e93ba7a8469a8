/** Iteration to the fixed point of equation (24), with each iterate collapsed to its tangents at the anchors. */

import { Workspace } from '../../compile/workspace.js';
import { objectiveSign } from '../../model/model.js';
import { initialRegime } from '../../model/regimes.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import { warnIf } from '../../warnings.js';
import type { Fit } from '../method.js';
import { buildDesign, extremes } from './design.js';
import { adaptiveDictionary, type Combination, fixedDictionary } from './dictionary.js';
import { joinColumns, ownHeights } from './envelope.js';
import { Pace } from './pace.js';
import { heldRegimes, type Plan } from './plan.js';
import { addMultiple, type Projection, projectOnCone } from './projection.js';
import { movementGauge, notConverged } from './residual.js';
import { Rewards } from './rewards.js';
import { Sampler } from './sampler.js';
import { designBroadcast, readSurveys, surveyTaskCount } from './survey.js';

/** Values this many times the rewards' steady worth have diverged. */
const DIVERGED = 1e12;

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
  const compare = movementGauge(design.anchors);
  const regimes = heldRegimes(plan.moves);

  const continuationOf = (expected: Float64Array[]) => {
    const continuation = plan.moves.map(() => new Float64Array(expected[0].length));
    for (const [held, regime] of regimes.entries()) {
      continuation[regime].set(rewards.runningLater[regime]);
      addMultiple(continuation[regime], discount, expected[held]);
      for (let k = 0; k < tangents; k++) continuation[regime][k] -= discount * lift;
    }
    return continuation;
  };

  /** Repeats the step with the projection's weights held, which needs no samples. */
  const sweep = (start: Float64Array[], expectations: Combination[], count: number) => {
    let [before, after] = [start, start];
    for (let i = 0; i < count; i++) {
      before = after;
      after = rewards.bestOf(continuationOf(regimes.map((regime, held) => expectations[held].follow(before[regime]))));
    }
    if (count === 0 || model.terms.stop) return after;
    // Without stopping, a change common to all values only shrinks by the discount, so its series is summed at once.
    const remainder = (compare(before, after).drift * discount) / (1 - discount);
    return after.map((planes) => planes.map((x, i) => (i < tangents ? x + remainder : x)));
  };

  let value: Float64Array[] = plan.moves.map(() => new Float64Array(tangents * (model.factors.length + 1)));
  let progress = 0;
  const pace = new Pace(plan.sweeps);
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
    const continuation = continuationOf(expectations.map(({ planes }) => planes));
    const improved = rewards.bestOf(continuation);

    const movement = compare(value, improved);
    const { change, spread } = movement;
    const residual = change && change / ((1 - discount) * spread);
    residuals.push(residual);
    pace.adapt(movement, residual);
    if (!(spread < DIVERGED * lift)) throw notConverged(plan, residuals, true);
    if (plan.iterations ? iteration === plan.iterations : residual <= tolerance) {
      const unsettled = `the residual is ${residual.toPrecision(2)} after the ${iteration} iterations asked for, above solver.tolerance`;
      const box = design.anchors.flatMap((column) => extremes(column));
      return {
        value: objectiveSign(model) * ownHeights(improved[initialRegime(model.axes)], design.anchors)[0],
        policy: { continuation: joinColumns(continuation), box: Float64Array.from(box) },
        diagnostics: { iterations: iteration, residual, rewardShift: shift },
        convergence: { measure: 'residual', values: residuals },
        warnings: warnIf(residual > tolerance, unsettled, 'Remove solver.iterations to iterate to the fixed point.'),
      };
    }
    if (iteration === plan.maxIterations) throw notConverged(plan, residuals, pace.growing);

    const goal = sweep(improved, expectations, pace.sweeps);
    value = value.map((planes, regime) => planes.map((x, i) => x + pace.stride * (goal[regime][i] - x)));
  }
}
