/** The ways to choose a round's regressors and its first values. */

import type { Cloud } from '../../regression/neighbours/cloud.js';
import { Jet } from '../../regression/neighbours/monomials.js';
import { RegressorSearch } from '../../regression/neighbours/regressors.js';
import type { Regressors } from '../../regression/neighbours/surface.js';
import { axisWithPower, type BentAxis, isPositive } from '../../regression/scaling/power.js';
import type { Job } from '../../stage/job.js';
import { openShares } from '../../stage/sequence.js';
import type { Stages } from '../../stage/stage.js';
import { largest } from '../../vectors.js';
import { firstSolve, solveAfresh } from './first-solve.js';
import { type Grid, type Iterated, iteratePolicy } from './iterate.js';
import type { Plan } from './plan.js';
import { refineTransforms } from './refine.js';
import { scalingValue } from './scaling.js';
import { assess, bestOf, carry, type Solution } from './solution.js';

/** A global quadratic earns a round of its own if it leaves less than this share of the local fits' error. */
const PROMISING = 0.1;
/** If no round is sound, the first solve is tried again with these powers of every positive factor. */
const OTHER_POWERS = [0, -1];
export class Rounds {
  /** Every solution so far, in order. */
  readonly solutions: Solution[] = [];
  private readonly search: RegressorSearch;
  private readonly part = openShares();
  /** Every solve is judged at the same states: the points of the first solve's axes. */
  private probes: BentAxis[] = [];

  constructor(
    private readonly job: Job<Plan>,
    private readonly cloud: Cloud,
    private readonly grid: Grid,
  ) {
    this.search = new RegressorSearch(cloud.points, cloud.dimension);
  }

  get leastError(): number {
    return bestOf(this.solutions)?.typicalError ?? Infinity;
  }

  get isExact(): boolean {
    return this.solutions.some((s) => s.isSound && s.largestError <= this.job.plan.tolerance * largest(s.values));
  }

  /** A value that scales as the running amount does holds beyond the range too, however fast the state leaves it. */
  *solveByScaling(): Stages<Solution | undefined> {
    const scaled = yield* this.part(0.03, scalingValue(this.job, this.cloud));
    if (!scaled) return undefined;
    this.probes = scaled.axes;
    const solution = yield* this.solveWith({ axes: scaled.axes, cubics: [] }, scaled.values);
    this.solutions.pop();
    return solution.converged && Number.isFinite(solution.typicalError) ? { ...solution, isSound: true } : undefined;
  }

  *solveFirst(): Stages<Solution> {
    const { regressors, iterated } = yield* this.part(0.3, firstSolve(this.job, this.grid));
    this.probes = regressors.axes;
    return yield* this.keep(regressors, iterated);
  }

  /** Returns a solution with refined transforms, if it is the best so far. */
  *solveRefined({ regressors, values }: Solution): Stages<Solution | undefined> {
    const { job, search, cloud } = this;
    if (!job.plan.refine || job.plan.powers) return undefined;
    search.observe(regressors.axes, values);
    const fitted = search.bestAxes(regressors.axes);
    const start = { axes: fitted, coefficients: search.quadratic(fitted) };
    const { axes, coefficients, residual } = yield* this.part(0.2, refineTransforms(job, this.probes, start));
    if (!(residual / job.plan.discountRate < PROMISING * this.leastError)) return undefined;
    const [jet, terms] = [new Jet(cloud.dimension), Float64Array.from(coefficients)];
    const quadratic = values.map((_, point) => jet.setQuadratic(terms, cloud.at(point)).value);
    const solution = yield* this.solveWith({ axes, cubics: [] }, quadratic);
    return solution === bestOf(this.solutions) ? solution : undefined;
  }

  /** Even an iterate that did not converge shows the shape of the value. */
  *solveWithBetterFit(latest: Solution): Stages<Solution> {
    const { job, search, cloud } = this;
    search.observe(latest.regressors.axes, latest.values);
    const axes = job.plan.powers ? this.probes : search.bestAxes(latest.regressors.axes);
    return yield* this.solveWith(
      { axes, cubics: search.bestCubics(axes, job.plan.cubics) },
      carry(cloud, latest, axes),
    );
  }

  *solveUntilSound(): Stages<void> {
    for (const power of this.probes.some(isPositive) ? OTHER_POWERS : []) {
      if (bestOf(this.solutions)) return;
      const regressors = { axes: this.probes.map(({ low, high }) => axisWithPower(low, high, power)), cubics: [] };
      const fresh = yield* this.keep(regressors, yield* this.part(0.2, solveAfresh(this.job, this.grid, regressors)));
      if (fresh.converged) yield* this.solveRefined(fresh);
    }
  }

  private *solveWith(regressors: Regressors, values: Float64Array): Stages<Solution> {
    return yield* this.keep(
      regressors,
      yield* this.part(0.2, iteratePolicy(this.job, this.grid, regressors, { values })),
    );
  }

  private *keep(regressors: Regressors, iterated: Iterated): Stages<Solution> {
    const { job, cloud, search, probes } = this;
    const solution = yield* this.part(0.03, assess({ job, cloud, search, probes }, regressors, iterated));
    this.solutions.push(solution);
    return solution;
  }
}
