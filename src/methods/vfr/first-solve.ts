/** The first solve, which has no earlier value to start from. */

import type { Regressors } from '../../regression/neighbours/surface.js';
import { axisWithPower } from '../../regression/scaling/power.js';
import type { Job } from '../../stage/job.js';
import { openShares } from '../../stage/sequence.js';
import type { Stages } from '../../stage/stage.js';
import { type Grid, type Iterated, iteratePolicy, type Start } from './iterate.js';
import type { Plan } from './plan.js';
import { type FactorRange, widen } from './ranges.js';

const FIRMER_STEERING = 8;
const MAX_WIDENINGS = 6;
/** A point of rest further out than this, in coordinates, is too uncertain to follow. */
const FURTHEST_REST = 8;

/** Tries one start after another. If none leads to a solution that stays near the range, the first tells most about why. */
export function* solveAfresh(job: Job<Plan>, grid: Grid, regressors: Regressors): Stages<Iterated> {
  const { steeringRate } = job.plan;
  const starts: Start[] = [{ steering: steeringRate }, { steering: FIRMER_STEERING * steeringRate }, {}];
  const part = openShares();
  const tries: Iterated[] = [];
  for (const start of job.model.controls.length > 0 ? starts : [{ values: new Float64Array(job.plan.points) }]) {
    const iterated = yield* part(0.5, iteratePolicy(job, grid, regressors, start));
    if (iterated.converged && !iterated.flow.escapes) return iterated;
    tries.push(iterated);
  }
  return tries.find(({ converged }) => converged) ?? tries[0];
}

/** Grows a pilot's ranges until the point of rest is at their centre. A state that circles needs room on both sides. */
function centreOn({ model }: Job<Plan>, ranges: FactorRange[], rest: number[]): FactorRange[] {
  return ranges.map((range, i) => {
    const centre = range.low + ((rest[i] + 1) / 2) * (range.high - range.low);
    if (model.factors[i].range || range.positive) return range;
    return { low: Math.min(range.low, 2 * centre - range.high), high: Math.max(range.high, 2 * centre - range.low) };
  });
}

/** Solves with quadratic regressors. Where the pilot chose a range and the drift leaves it, the range grows. */
export function* firstSolve(job: Job<Plan>, grid: Grid): Stages<{ regressors: Regressors; iterated: Iterated }> {
  const { model, plan } = job;
  const part = openShares();
  let { ranges } = plan;
  let centred = ranges.length === 1 || ranges.every(({ positive }, i) => positive || model.factors[i].range);
  for (let attempt = 0; ; attempt++) {
    const axes = ranges.map(({ low, high }, i) => axisWithPower(low, high, plan.powers?.[i]));
    const regressors = { axes, cubics: [] };
    const iterated = yield* part(0.5, solveAfresh(job, grid, regressors));
    const movable = iterated.flow.outward.filter(({ factor }) => !model.factors[factor].range);
    const { rest = [Infinity] } = iterated.flow;
    const reach = Math.max(...rest.map(Math.abs));
    if (!centred && attempt < MAX_WIDENINGS && reach < FURTHEST_REST && (movable.length > 0 || reach > 1)) {
      [ranges, centred] = [centreOn(job, ranges, rest), true];
      continue;
    }
    if (movable.length === 0 || attempt === MAX_WIDENINGS) return { regressors, iterated };
    ranges = widen(ranges, movable);
  }
}
