/**
 * Problems without a steady state, such as Merton's. With no boundary conditions their equation has many solutions on
 * a range, and local fits settle on any of them. The right one scales as the running amount does.
 */

import { constant } from '../../formula/expr.js';
import { interpreter } from '../../formula/interpret.js';
import type { Cloud } from '../../regression/neighbours/cloud.js';
import { axisWithPower, type BentAxis, coordinateAt, MAX_GIVEN_BEND, stateAt } from '../../regression/scaling/power.js';
import { generatorOf } from '../../simulate/generator.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import { centred, dot, largest, meanOf } from '../../vectors.js';
import type { Plan } from './plan.js';
import { holdingControls } from './ranges.js';
import { stageOverPoints } from './tasks.js';

/** A residual below this share of the value's spread is rounding. */
const EXACT = 1e-10;
const MAX_STEPS = 40;
/** The value keeps its form this far beyond the range, unless the coordinate would grow until rounding shows. */
const MAX_LOG_REACH = 20;
const MAX_LOG_GROWTH = 14;

/** The running amount when the initial state is multiplied by a scale, or the controls are if it reads only them. */
function runningByScale({ model }: Job<Plan>): (scale: number) => number {
  const running = model.terms.running ?? constant(0);
  const amount = interpreter([running]);
  const held = holdingControls(model, generatorOf(model));
  return (scale) =>
    amount({
      state: model.factors.map(({ initial }) => scale * initial),
      control: running.reads('state') ? held : held.map((control) => scale * control),
    })[0];
}

/** The power of the scale in which an amount is linear, if there is one. 0 is the logarithm. */
function degreeOf(amount: (scale: number) => number): number | undefined {
  const [first, second] = [1, 2].map((s) => Math.log2((amount(4 * s) - amount(2 * s)) / (amount(2 * s) - amount(s))));
  return Math.abs(first - second) < 1e-9 ? first : undefined;
}

/** The value of a model with one positive factor, if one that scales as the running amount does meets the equation. */
export function* scalingValue(
  job: Job<Plan>,
  cloud: Cloud,
): Stages<{ axes: BentAxis[]; values: Float64Array } | undefined> {
  const { model, plan } = job;
  const [{ low, high }, { initial }] = [plan.ranges[0], model.factors[0]];
  if (model.factors.length > 1 || low <= 0 || initial <= 0) return undefined;
  const running = runningByScale(job);
  const degree = degreeOf(running);
  // Degree 2 is a regulator's, which steers to 0 and needs a range around it.
  if (degree === undefined || degree > 2 - 1e-6) return undefined;
  const axis = axisWithPower(low, high, degree);
  if (Math.abs(axis.bend) > MAX_GIVEN_BEND) return undefined;

  // The value is slope × z + level. Newton's method on the two is policy iteration.
  const guess = (running(high / initial) - running(low / initial)) / (2 * plan.discountRate);
  let slope = guess;
  for (let step = 0; step < MAX_STEPS; step++) {
    const args = { axes: [axis], probes: [axis], coefficients: [slope, 0, 0] };
    const { list } = yield stageOverPoints(job, 'quadratic', {
      args,
      progress: [step / MAX_STEPS, (step + 1) / MAX_STEPS],
    });
    const stride = list.length / plan.points;
    const [bySlope, residuals] = [0, stride - 1].map((column) =>
      cloud.points.map((_, point) => list[point * stride + column]),
    );
    const [x, y] = [centred(bySlope), centred(residuals)];
    if (largest(y) <= EXACT * plan.discountRate * Math.abs(slope)) {
      const level = meanOf(residuals) / plan.discountRate;
      const reach = Math.exp(Math.min(MAX_LOG_REACH, MAX_LOG_GROWTH / Math.abs(degree)));
      const kept = plan.powers ? axisWithPower(low, high, plan.powers[0]) : { ...axis, reach };
      const values = cloud.points.map((z) => level + slope * coordinateAt(axis, stateAt(kept, z)).z);
      return { axes: [kept], values };
    }
    const next = slope - dot(x, y) / dot(x, x);
    // A slope of the other sign belongs to a policy whose value is infinite. Double the slope instead.
    slope = next / guess > 0 ? next : 2 * slope;
  }
  return undefined;
}
