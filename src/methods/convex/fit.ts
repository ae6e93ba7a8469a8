/** Iteration to the fixed point of equation (24), with each iterate collapsed to its tangents at the anchors. */

import { Workspace } from '../../compile/workspace.js';
import { objectiveSign } from '../../model/model.js';
import { initialRegime } from '../../model/regimes.js';
import { ownHeights } from '../../regression/cone/envelope.js';
import { type Projection, projectOnCone } from '../../regression/cone/projection.js';
import { extent } from '../../simulate/reach.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import { joined } from '../../vectors.js';
import { warnIf } from '../../warnings.js';
import type { Fit } from '../method.js';
import { buildDesign } from './design.js';
import { adaptiveDictionary, fixedDictionary } from './dictionary.js';
import { Pace, sweep } from './pace.js';
import { heldRegimes, type Plan } from './plan.js';
import { movementGauge, notConverged } from './residual.js';
import { Rewards } from './rewards.js';
import { Sampler } from './sampler.js';
import { survey } from './tasks.js';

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
  const { shift, lift } = rewards;
  const compare = movementGauge(design.anchors);
  const regimes = heldRegimes(plan.moves);

  let value: Float64Array[] = plan.moves.map(() => new Float64Array(tangents * (model.factors.length + 1)));
  const pace = new Pace(plan.sweeps);
  const residuals: number[] = [];
  for (let iteration = 1; ; iteration++) {
    // Project each regime's expected value on the dictionary's cone, under the bound (23). Then decide.
    const surveys = yield* survey(job, design, value, iteration);
    const expectations = surveys.map((seen, held) => {
      const { columns, combine } = dictionary(held, value[regimes[held]], lift, seen);
      const target = seen.target.map((height) => height + lift);
      return combine(project(columns, target, Math.max(seen.bound + lift, 0)));
    });
    const continuation = rewards.continuationOf(expectations.map(({ planes }) => planes));
    const improved = rewards.bestOf(continuation);

    const movement = compare(value, improved);
    const { change, spread } = movement;
    const residual = change && change / ((1 - discount) * spread);
    residuals.push(residual);
    pace.adapt(movement, residual);
    if (!(spread < DIVERGED * lift)) throw notConverged(plan, residuals, true);
    if (plan.iterations ? iteration === plan.iterations : residual <= tolerance) {
      const unsettled = `the residual is ${residual.toPrecision(2)} after the ${iteration} iterations asked for, above solver.tolerance`;
      const box = design.anchors.flatMap((column) => extent(column));
      return {
        value: objectiveSign(model) * ownHeights(improved[initialRegime(model.axes)], design.anchors)[0],
        policy: { continuation: joined(continuation), box: Float64Array.from(box) },
        diagnostics: { iterations: iteration, residual, rewardShift: shift },
        convergence: { measure: 'residual', values: residuals },
        warnings: warnIf(residual > tolerance, unsettled, 'Remove solver.iterations to iterate to the fixed point.'),
      };
    }
    if (iteration === plan.maxIterations) throw notConverged(plan, residuals, pace.growing);

    const goal = sweep(job, rewards, compare, expectations, improved, pace.sweeps);
    value = value.map((planes, regime) => planes.map((x, i) => x + pace.stride * (goal[regime][i] - x)));
  }
}
