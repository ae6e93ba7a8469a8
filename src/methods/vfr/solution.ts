/** One solve, and how well it meets the equation. */

import type { Cloud } from '../../regression/neighbours/cloud.js';
import type { RegressorSearch } from '../../regression/neighbours/regressors.js';
import { type Regressors, Surface } from '../../regression/neighbours/surface.js';
import { type BentAxis, coordinateAt, stateAt } from '../../regression/scaling/power.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import { dot, largest } from '../../vectors.js';
import type { Iterated } from './iterate.js';
import type { Plan } from './plan.js';
import { stageOverPoints } from './tasks.js';

/** A solve with one set of regressors. */
export interface Solution extends Iterated {
  /** It converged, and does not hang on what lies beyond the range. */
  isSound: boolean;
  regressors: Regressors;
  coefficients: Float64Array;
  /** The fitted value at a state. */
  valueAt(state: number[]): number;
  /** The residuals at fresh points over the discount rate: the largest, and their root mean square. */
  largestError: number;
  typicalError: number;
}

/** At most this share of the value may come from edges where the drift leaves, unless extrapolation is exact. */
const MAX_INHERITED = 0.05;

/** What the rounds share. Every solve is judged at the same states, those of `probes`. */
interface Setting {
  job: Job<Plan>;
  cloud: Cloud;
  search: RegressorSearch;
  probes: BentAxis[];
}

export function* assess(
  { job, cloud, search, probes }: Setting,
  regressors: Regressors,
  iterated: Iterated,
): Stages<Solution> {
  const { values, converged, flow, inherited = 0 } = iterated;
  const args = { ...regressors, probes };
  const fitted = yield stageOverPoints(job, 'polynomials', { args, broadcast: { values }, progress: [0, 0.5] });
  const coefficients = fitted.list;
  const { list } = yield stageOverPoints(job, 'residuals', { args, broadcast: { coefficients }, progress: [0.5, 1] });
  const errors = list.map((residual) => residual / job.plan.discountRate);
  const surface = new Surface(cloud, regressors.cubics, values, coefficients);
  search.observe(regressors.axes, values);
  const staysInside = !flow.escapes && (inherited <= MAX_INHERITED || search.isQuadraticIn(regressors.axes));
  return {
    ...iterated,
    isSound: converged && staysInside && errors.every(Number.isFinite),
    regressors,
    coefficients,
    valueAt: (state) =>
      surface.at(Float64Array.from(regressors.axes, (axis, i) => coordinateAt(axis, state[i]).z)).value,
    largestError: largest(errors),
    typicalError: Math.sqrt(dot(errors, errors) / errors.length),
  };
}

/** A solution's values at the points of other axes. */
export const carry = (cloud: Cloud, { values, valueAt }: Solution, axes: BentAxis[]) =>
  values.map((_, point) => valueAt(axes.map((axis, i) => stateAt(axis, cloud.at(point)[i]))));

/** The solution that misses the equation least. */
export const bestOf = (solutions: Solution[]): Solution | undefined =>
  solutions.filter(({ isSound }) => isSound).sort((a, b) => a.typicalError - b.typicalError)[0];

/**
 * A function that misses the equation by at most e everywhere lies within e / discountRate of the value: the idea of
 * (25), with the residual for the unknown errors of the derivatives. A residual cannot show what extrapolation at the
 * edges costs. Later rounds, which extrapolated otherwise and were not better, show some of that.
 */
export function errorEstimate(cloud: Cloud, solutions: Solution[], best: Solution): number {
  const rivals = solutions.slice(solutions.indexOf(best) + 1).filter(({ isSound }) => isSound);
  const gaps = rivals.map((rival) =>
    largest(carry(cloud, rival, best.regressors.axes).map((x, i) => x - best.values[i])),
  );
  return Math.max(best.largestError, ...gaps);
}
