/** The algorithm of section 3.6. */
import { Workspace } from '../../compile/workspace.js';
import type { Job } from '../../stage/job.js';
import { asPart, type Stages } from '../../stage/stage.js';
import type { Fit } from '../method.js';
import { type Axis, axisWithPower, coordinateAt, isPositive, powerOf, stateAt } from './axis.js';
import { Cloud, sobolPoints } from './cloud.js';
import { divergence, isDoubtful, warningsAbout } from './diagnose.js';
import { firstSolve, solveAfresh } from './first-solve.js';
import { type Iterated, iteratePolicy } from './iterate.js';
import { Jet } from './monomials.js';
import { narrow } from './pilot.js';
import { MAX_MATRIX_ENTRIES, type Plan } from './plan.js';
import { refineTransforms } from './refine.js';
import { RegressorSearch } from './regressors.js';
import { scalingValue } from './scaling.js';
import { dot, largest } from './sparse.js';
import { packSurface, type Regressors, Surface } from './surface.js';
import { stageOverPoints } from './tasks.js';

/** A solve with one set of regressors. */
interface Solution extends Iterated {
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

/** The search for regressors ends after this many rounds in a row that each leave more than `WORTHWHILE` of the error. */
const PATIENCE = 2;
const WORTHWHILE = 0.9;
/** A global quadratic earns a round of its own if it leaves less than this share of the local fits' error. */
const PROMISING = 0.1;
/** If no round is sound, the first solve is tried again with these powers of every positive factor. */
const OTHER_POWERS = [0, -1];
/** At most this share of the value may come from edges where the drift leaves, unless extrapolation is exact. */
const MAX_INHERITED = 0.05;
/** After unstable fits, further tries take up to this many times the neighbours, and these shares of a pilot's ranges. */
const MORE_NEIGHBOURS = 6;
const NARROWER = [1 / 4, 1 / 16];
/** The share of the progress that is spent before any remedy. */
const FIRST_TRY = 0.9;

/** What the rounds share. Every solve is judged at the same states, those of `probes`. */
interface Setting {
  job: Job<Plan>;
  cloud: Cloud;
  search: RegressorSearch;
  probes: Axis[];
}

function* assess(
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
const carry = (cloud: Cloud, { values, valueAt }: Solution, axes: Axis[]) =>
  values.map((_, point) => valueAt(axes.map((axis, i) => stateAt(axis, cloud.at(point)[i]))));

/** The solution that misses the equation least. */
const bestOf = (solutions: Solution[]): Solution | undefined =>
  solutions.filter(({ isSound }) => isSound).sort((a, b) => a.typicalError - b.typicalError)[0];

/** Solves, then looks for better regressors and solves again (step 8). Returns every solution, in order. */
function* solveInRounds(job: Job<Plan>, cloud: Cloud): Stages<Solution[]> {
  const { plan } = job;
  const { list } = yield stageOverPoints(job, 'neighbours', { progress: [0, 0] });
  const grid = { points: cloud.points, neighbours: Int32Array.from(list) };
  // How many steps there will be is not known, so each takes a share of the progress that is left.
  let done = 0;
  const step = <T>(share: number, stages: Stages<T>) => {
    const from = done;
    done += share * (1 - done);
    return asPart(stages, from, done);
  };
  const search = new RegressorSearch(cloud.points, cloud.dimension);
  const scaled = plan.refine && plan.rounds > 0 ? yield* step(0.03, scalingValue(job, cloud)) : undefined;
  if (scaled) {
    const regressors = { axes: scaled.axes, cubics: [] };
    const iterated = yield* step(0.03, iteratePolicy(job, grid, regressors, { values: scaled.values }));
    const solution = yield* step(0.03, assess({ job, cloud, search, probes: scaled.axes }, regressors, iterated));
    // This value holds beyond the range too, however fast the state leaves it.
    if (solution.converged && Number.isFinite(solution.typicalError)) return [{ ...solution, isSound: true }];
  }
  const first = yield* step(0.3, firstSolve(job, grid));
  const probes = first.regressors.axes;
  const solutions: Solution[] = [];

  function* keep(regressors: Regressors, iterated: Iterated): Stages<Solution> {
    const solution = yield* step(0.03, assess({ job, cloud, search, probes }, regressors, iterated));
    solutions.push(solution);
    return solution;
  }
  function* solveWith(regressors: Regressors, values: Float64Array): Stages<Solution> {
    return yield* keep(regressors, yield* step(0.2, iteratePolicy(job, grid, regressors, { values })));
  }
  const leastError = () => bestOf(solutions)?.typicalError ?? Infinity;
  const isExact = () => solutions.some((s) => s.isSound && s.largestError <= plan.tolerance * largest(s.values));

  /** Returns a solution with refined transforms, if it is the best so far. */
  function* solveRefined({ regressors, values }: Solution): Stages<Solution | undefined> {
    if (!plan.refine || plan.powers) return undefined;
    search.observe(regressors.axes, values);
    const fitted = search.bestAxes(regressors.axes);
    const start = { axes: fitted, coefficients: search.quadratic(fitted) };
    const { axes, coefficients, residual } = yield* step(0.2, refineTransforms(job, probes, start));
    if (!(residual / plan.discountRate < PROMISING * leastError())) return undefined;
    const [jet, terms] = [new Jet(cloud.dimension), Float64Array.from(coefficients)];
    const quadratic = values.map((_, point) => jet.setQuadratic(terms, cloud.at(point)).value);
    const solution = yield* solveWith({ axes, cubics: [] }, quadratic);
    return solution === bestOf(solutions) ? solution : undefined;
  }

  /** Even an iterate that did not converge shows the shape of the value. */
  function* solveWithBetterFit(latest: Solution): Stages<Solution> {
    search.observe(latest.regressors.axes, latest.values);
    const axes = plan.powers ? probes : search.bestAxes(latest.regressors.axes);
    return yield* solveWith({ axes, cubics: search.bestCubics(axes, plan.cubics) }, carry(cloud, latest, axes));
  }

  let latest = yield* keep(first.regressors, first.iterated);
  for (let round = 1, idle = 0; round <= plan.rounds && idle < PATIENCE && !isExact(); round++) {
    const before = leastError();
    const refined = round === 1 ? yield* solveRefined(latest) : undefined;
    latest = refined ?? (yield* solveWithBetterFit(latest));
    idle = leastError() < WORTHWHILE * before ? 0 : idle + 1;
  }
  for (const power of plan.rounds > 0 && !plan.powers && probes.some(isPositive) ? OTHER_POWERS : []) {
    if (bestOf(solutions)) break;
    const regressors = { axes: probes.map(({ low, high }) => axisWithPower(low, high, power)), cubics: [] };
    const fresh = yield* keep(regressors, yield* step(0.2, solveAfresh(job, grid, regressors)));
    if (fresh.converged) yield* solveRefined(fresh);
  }
  return solutions;
}

/**
 * A function that misses the equation by at most e everywhere lies within e / discountRate of the value: the idea of
 * (25), with the residual for the unknown errors of the derivatives. A residual cannot show what extrapolation at the
 * edges costs. Later rounds, which extrapolated otherwise and were not better, show some of that.
 */
function errorEstimate(cloud: Cloud, solutions: Solution[], best: Solution): number {
  const rivals = solutions.slice(solutions.indexOf(best) + 1).filter(({ isSound }) => isSound);
  const gaps = rivals.map((rival) =>
    largest(carry(cloud, rival, best.regressors.axes).map((x, i) => x - best.values[i])),
  );
  return Math.max(best.largestError, ...gaps);
}

/** The plans to try after one that fitted badly: narrower ranges where a pilot chose them, then more neighbours. */
function remedies({ model, plan }: Job<Plan>, failed: boolean): Plan[] {
  const piloted = model.factors.some(({ range }) => !range);
  const plans = piloted ? NARROWER.map((share) => ({ ...plan, ranges: narrow(model, plan.ranges, share) })) : [];
  const most = Math.min(MORE_NEIGHBOURS * plan.neighbours, plan.points / 3, MAX_MATRIX_ENTRIES / plan.points);
  const neighbours = Math.floor(most);
  return failed && neighbours > plan.neighbours ? [...plans, { ...(plans[0] ?? plan), neighbours }] : plans;
}

/** Solves as planned. If that fails or earns doubt, and no outward drift is to blame, tries the remedies. */
function* solveWithRemedies(job: Job<Plan>, cloud: Cloud): Stages<{ solutions: Solution[]; plan: Plan }> {
  const solutions = yield* asPart(solveInRounds(job, cloud), 0, FIRST_TRY);
  let kept = { solutions, plan: job.plan };
  const best = bestOf(solutions);
  const isTrusted = (solution?: Solution) => !!solution && !isDoubtful(solution, solution.largestError);
  if (isTrusted(best) || job.plan.rounds === 0 || (best ?? solutions[0]).flow.outward.length > 0) return kept;
  const plans = remedies(job, !best);
  const progress = (done: number) => FIRST_TRY + ((1 - FIRST_TRY) * done) / plans.length;
  for (const [i, plan] of plans.entries()) {
    const tried = yield* asPart(solveInRounds({ ...job, plan }, cloud), progress(i), progress(i + 1));
    if (isTrusted(bestOf(tried))) return { solutions: tried, plan };
    if (!bestOf(kept.solutions) && bestOf(tried)) kept = { solutions: tried, plan };
  }
  return kept;
}

export function* fit(job: Job<Plan>): Stages<Fit> {
  const { factors } = job.model;
  const cloud = new Cloud(new Workspace(), sobolPoints(job.key, factors.length, job.plan.points), factors.length);
  const { solutions, plan } = yield* solveWithRemedies(job, cloud);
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
  if (plan.neighbours !== job.plan.neighbours) diagnostics.neighboursRaisedTo = plan.neighbours;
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
