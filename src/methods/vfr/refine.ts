/**
 * Transforms chosen by the equation itself. Where noise carries the state over the edge of the range, a solution bends
 * towards the regressors that produced it, and the search by R² can settle on a wrong power. The residual of one global
 * quadratic has no such bias: it vanishes at transforms that span the value.
 */

import { Workspace } from '../../compile/workspace.js';
import { Design } from '../../regression/neighbours/design.js';
import { type BentAxis, bentBy } from '../../regression/scaling/power.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import { largest } from '../../vectors.js';
import type { Plan } from './plan.js';
import { type GlobalQuadratic, stageOverPoints } from './tasks.js';

const MAX_TRIALS = 30;
const SHORTEST_STEP = 1 / 32;
/** The steps end when a whole one leaves more than this share of the residual. */
const STALLED = 0.95;

/** `residual` is a root mean square. */
type Refined = GlobalQuadratic & { residual: number };

/** Gauss-Newton steps in the coefficients and the bends, on the residuals at the points of `probes`. */
export function* refineTransforms(job: Job<Plan>, probes: BentAxis[], start: GlobalQuadratic): Stages<Refined> {
  const { points } = job.plan;
  const terms = start.coefficients.length;
  const size = terms + probes.length;
  const design = new Design(new Workspace(), points, size);
  let best = { ...start, residual: Infinity };
  let tried = start;
  let step = new Float64Array(size);
  let length = 1;
  for (let trial = 0; trial < MAX_TRIALS && length >= SHORTEST_STEP; trial++) {
    const progress: [number, number] = [trial / MAX_TRIALS, (trial + 1) / MAX_TRIALS];
    const { list } = yield stageOverPoints(job, 'quadratic', { args: { ...tried, probes }, progress });
    let squares = 0;
    for (let point = 0; point < points; point++) {
      design.byRow[point] = -list[point * (size + 1) + size];
      squares += design.byRow[point] * design.byRow[point];
      for (let c = 0; c < size; c++) design.columns[c][point] = list[point * (size + 1) + c];
    }
    const residual = Math.sqrt(squares / points);
    if (residual < best.residual) {
      const stalled = length === 1 && residual > STALLED * best.residual;
      best = { ...tried, residual };
      if (stalled || residual <= 1e-11 * largest(Float64Array.from(best.coefficients))) break;
      design.regress(size);
      step = design.byColumn.slice();
      if (!Number.isFinite(largest(step))) break;
      length = 1 / Math.max(1, largest(step.subarray(terms)));
    } else length /= 2;
    tried = {
      axes: best.axes.map((axis, i) => bentBy(axis, length * step[terms + i])),
      coefficients: best.coefficients.map((coefficient, c) => coefficient + length * step[c]),
    };
  }
  return best;
}
