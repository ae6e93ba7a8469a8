/** The algorithm of section 3.6. */
import { Workspace } from '../../compile/workspace.js';
import type { Job } from '../../job/job.js';
import { asPart, type Stages } from '../../job/stage.js';
import type { Fit } from '../method.js';
import { type Axis, axisWithPower, coordinateAt, isPositive, powerOf, stateAt } from './axis.js';
import { Cloud, sobolPoints } from './cloud.js';
import { divergence, warningsAbout } from './diagnose.js';
import { firstSolve } from './first-solve.js';
import { type Iterated, isSound, iteratePolicy } from './iterate.js';
import { Jet } from './monomials.js';
import type { Plan } from './plan.js';
import { refineTransforms } from './refine.js';
import { RegressorSearch } from './regressors.js';
import { dot, largest } from './sparse.js';
import { packSurface, type Regressors, Surface } from './surface.js';
import { type GlobalQuadratic, stageOverPoints } from './tasks.js';

/** A solve with one set of regressors. */
interface Solution extends Iterated {
  regressors: Regressors;
  coefficients: Float64Array;
  /** The fitted value at a state. */
  valueAt(state: number[]): number;
  /** The residuals at fresh points over the discount rate: the largest, and their root mean square. */
  largestError: number;
  typicalError: number;
}

/** The search for regressors ends after this many rounds in a row that each leave more than `WORTHWHILE` of the error. */
const PATIENCE = 2;
const WORTHWHILE = 0.9;
/** A global quadratic earns a round of its own if it leaves less than this share of the local fits' error. */
const PROMISING = 0.1;
const OTHER_POWERS = [0, -1];

/** Every solve is judged at the same states, those of `probes`. */
function* assess(
  job: Job<Plan>,
  cloud: Cloud,
  probes: Axis[],
  regressors: Regressors,
  iterated: Iterated,
): Stages<Solution> {
  const { values } = iterated;
  const args = { ...regressors, probes };
  const fitted = yield stageOverPoints(job, 'polynomials', { args, broadcast: { values }, progress: [0, 0.5] });
  const coefficients = fitted.list;
  const { list } = yield stageOverPoints(job, 'residuals', { args, broadcast: { coefficients }, progress: [0.5, 1] });
  const errors = list.map((residual) => residual / job.plan.discountRate);
  const surface = new Surface(cloud, regressors.cubics, values, coefficients);
  return {
    ...iterated,
    regressors,
    coefficients,
    valueAt: (state) =>
      surface.at(Float64Array.from(regressors.axes, (axis, i) => coordinateAt(axis, state[i]).z)).value,
    largestError: largest(errors),
    typicalError: Math.sqrt(dot(errors, errors) / errors.length),
  };
}

/** A solution's values at the points of other axes. */
const carry = (cloud: Cloud, { values, valueAt }: Solution, axes: Axis[]) =>
  values.map((_, point) => valueAt(axes.map((axis, i) => stateAt(axis, cloud.at(point)[i]))));

/** The solution that misses the equation least. */
const bestOf = (solutions: Solution[]): Solution | undefined =>
  solutions
    .filter((solution) => isSound(solution) && solution.typicalError >= 0)
    .sort((a, b) => a.typicalError - b.typicalError)[0];

/** Where the drift leaves the range, the first solve may be far off, so the powers are also sought from others. */
function startsFor(search: RegressorSearch, axes: Axis[], first: Solution): GlobalQuadratic[] {
  const isDoubtful = (!first.converged || first.flow.outward.length > 0) && axes.some(isPositive);
  const others = isDoubtful
    ? OTHER_POWERS.map((power) => axes.map(({ low, high }) => axisWithPower(low, high, power)))
    : [];
  return [axes, ...others].map((start) => ({ axes: start, coefficients: search.quadratic(start) }));
}

/** Solves, then looks for better regressors and solves again (step 8). Returns every solution, in order. */
function* solveInRounds(job: Job<Plan>, cloud: Cloud): Stages<Solution[]> {
  const { plan } = job;
  // The first solve takes about as long as three later ones.
  const inRound = <T>(round: number, from: number, to: number, stages: Stages<T>) => {
    const share = (part: number) => (round === 0 ? 3 * part : 2 + round + part) / (plan.rounds + 3);
    return asPart(stages, share(from), share(to));
  };
  const { list } = yield stageOverPoints(job, 'neighbours', { progress: [0, 0] });
  const grid = { points: cloud.points, neighbours: Int32Array.from(list) };
  const first = yield* inRound(0, 0, 0.9, firstSolve(job, grid));
  const probes = first.regressors.axes;
  let latest = yield* inRound(0, 0.9, 1, assess(job, cloud, probes, first.regressors, first.iterated));
  const solutions = [latest];

  function* solveWith(regressors: Regressors, values: Float64Array): Stages<Solution> {
    const iterated = yield* asPart(iteratePolicy(job, grid, regressors, { values }), 0, 0.9);
    const solution = yield* asPart(assess(job, cloud, probes, regressors, iterated), 0.9, 1);
    solutions.push(solution);
    return solution;
  }
  const leastError = () => bestOf(solutions)?.typicalError ?? Infinity;
  const isExact = () => solutions.some((s) => isSound(s) && s.largestError <= plan.tolerance * largest(s.values));

  const search = new RegressorSearch(cloud.points, cloud.dimension);
  for (let round = 1, idle = 0; round <= plan.rounds && idle < PATIENCE && !isExact(); round++) {
    // Even an iterate that did not converge shows the shape of the value.
    search.observe(latest.regressors.axes, latest.values);
    const axes = plan.powers ? probes : search.bestAxes(latest.regressors.axes);
    const before = leastError();
    if (round === 1 && plan.refine && !plan.powers) {
      const refined = yield* inRound(round, 0, 0.3, refineTransforms(job, probes, startsFor(search, axes, latest)));
      if (refined.residual / plan.discountRate < PROMISING * latest.typicalError) {
        const [jet, coefficients] = [new Jet(cloud.dimension), Float64Array.from(refined.coefficients)];
        const values = latest.values.map((_, point) => jet.setQuadratic(coefficients, cloud.at(point)).value);
        const solution = yield* inRound(round, 0.3, 0.5, solveWith({ axes: refined.axes, cubics: [] }, values));
        if (solution === bestOf(solutions)) latest = solution;
        if (solution === latest) continue;
      }
    }
    const regressors = { axes, cubics: search.bestCubics(axes, plan.cubics) };
    latest = yield* inRound(round, round === 1 ? 0.5 : 0, 1, solveWith(regressors, carry(cloud, latest, axes)));
    idle = leastError() < WORTHWHILE * before ? 0 : idle + 1;
  }
  return solutions;
}

/**
 * A function that misses the equation by at most e everywhere lies within e / discountRate of the value: the idea of
 * (25), with the residual for the unknown errors of the derivatives. A residual cannot show what extrapolation at the
 * edges costs. Later rounds, which extrapolated otherwise and were not better, show some of that.
 */
function errorEstimate(cloud: Cloud, solutions: Solution[], best: Solution): number {
  const rivals = solutions.slice(solutions.indexOf(best) + 1).filter(isSound);
  const gaps = rivals.map((rival) =>
    largest(carry(cloud, rival, best.regressors.axes).map((x, i) => x - best.values[i])),
  );
  return Math.max(best.largestError, ...gaps);
}

export function* fit(job: Job<Plan>): Stages<Fit> {
  const { factors } = job.model;
  const cloud = new Cloud(new Workspace(), sobolPoints(job.key, factors.length, job.plan.points), factors.length);
  const solutions = yield* solveInRounds(job, cloud);
  const best = bestOf(solutions);
  if (!best) throw divergence(job, solutions[0].regressors, solutions[0]);

  const changes = solutions.flatMap((solution) => solution.changes);
  const diagnostics: Record<string, number> = {
    heuristicErrorEstimate: errorEstimate(cloud, solutions, best),
    regressorRounds: solutions.length - 1,
    policyIterations: changes.length,
    gmresSteps: solutions.reduce((total, { gmresSteps }) => total + gmresSteps, 0),
    cubicTerms: best.regressors.cubics.length,
  };
  for (const [i, axis] of best.regressors.axes.entries()) {
    const { name, range } = factors[i];
    if (isPositive(axis)) diagnostics[`power of ${name}`] = powerOf(axis);
    if (!range) Object.assign(diagnostics, { [`lowest ${name}`]: axis.low, [`highest ${name}`]: axis.high });
  }
  return {
    value: best.valueAt(factors.map(({ initial }) => initial)),
    policy: packSurface(best.regressors, cloud.points, best.values, best.coefficients),
    diagnostics,
    convergence: { measure: 'relative change of the value', values: changes },
    warnings: warningsAbout(job, best.regressors, best, diagnostics.heuristicErrorEstimate),
  };
}
