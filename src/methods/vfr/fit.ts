/** The algorithm of section 3.6. */
import { Workspace } from '../../compile/workspace.js';
import type { Job } from '../../job/job.js';
import { asPart, type Stages } from '../../job/stage.js';
import type { Fit } from '../method.js';
import { type Axis, axisWithPower, coordinateAt, isPositive, powerOf, stateAt } from './axis.js';
import { Cloud, sobolPoints } from './cloud.js';
import { divergence, warningsAbout } from './diagnose.js';
import { type Grid, type Iterated, iteratePolicy, type Start } from './iterate.js';
import { widen } from './pilot.js';
import type { Plan } from './plan.js';
import { RegressorSearch } from './regressors.js';
import { dot, largest } from './sparse.js';
import { packSurface, type Regressors, Surface } from './surface.js';
import { stageOverPoints } from './tasks.js';

/** A solve with one set of regressors. */
interface Solution extends Iterated {
  regressors: Regressors;
  coefficients: Float64Array;
  /** The residuals at fresh points over the discount rate: the largest, and their root mean square. */
  errorEstimate: number;
  typicalError: number;
}

const FIRMER_STEERING = 8;
const MAX_WIDENINGS = 6;
/** The search for regressors ends after this many rounds in a row that each gain less than `WORTHWHILE`. */
const PATIENCE = 2;
const WORTHWHILE = 0.9;

function* assess(job: Job<Plan>, regressors: Regressors, iterated: Iterated): Stages<Solution> {
  const { values } = iterated;
  const args = regressors;
  const fitted = yield stageOverPoints(job, 'polynomials', { args, broadcast: { values }, progress: [0, 0.5] });
  const coefficients = fitted.list;
  const { list } = yield stageOverPoints(job, 'residuals', { args, broadcast: { coefficients }, progress: [0.5, 1] });
  const errors = list.map((residual) => residual / job.plan.discountRate);
  const typicalError = Math.sqrt(dot(errors, errors) / errors.length);
  return { ...iterated, regressors, coefficients, errorEstimate: largest(errors), typicalError };
}

const isSound = ({ converged, flow }: Iterated) => converged && !flow.escapes;

/** Runs one of an unknown number of tries. */
const asTry = <T>(done: number, stages: Stages<T>) => asPart(stages, done / (done + 1), (done + 1) / (done + 2));

/** Tries one start after another. If none leads to a sound solution, the first tells most about why. */
function* solveAfresh(job: Job<Plan>, grid: Grid, regressors: Regressors): Stages<Iterated> {
  const { steeringRate } = job.plan;
  const starts: Start[] = [{ steering: steeringRate }, { steering: FIRMER_STEERING * steeringRate }, {}];
  const tries: Iterated[] = [];
  for (const start of job.model.controls.length > 0 ? starts : [{ values: new Float64Array(job.plan.points) }]) {
    const iterated = yield* asTry(tries.length, iteratePolicy(job, grid, regressors, start));
    if (isSound(iterated)) return iterated;
    tries.push(iterated);
  }
  return tries.find(({ converged }) => converged) ?? tries[0];
}

/** Solves with quadratic regressors. Where the pilot chose a range and the drift leaves it, the range grows. */
function* firstSolve(job: Job<Plan>, grid: Grid): Stages<{ regressors: Regressors; iterated: Iterated }> {
  const { model, plan } = job;
  let { ranges } = plan;
  for (let attempt = 0; ; attempt++) {
    const axes = ranges.map(({ low, high }, i) => axisWithPower(low, high, plan.powers?.[i]));
    const regressors = { axes, cubics: [] };
    const iterated = yield* asTry(attempt, solveAfresh(job, grid, regressors));
    const movable = iterated.flow.outward.filter(({ factor }) => !model.factors[factor].range);
    if (movable.length === 0 || attempt === MAX_WIDENINGS) return { regressors, iterated };
    ranges = widen(ranges, movable);
  }
}

export function* fit(job: Job<Plan>): Stages<Fit> {
  const { model, plan, key } = job;
  const dimension = model.factors.length;
  const points = sobolPoints(key, dimension, plan.points);
  const cloud = new Cloud(new Workspace(), points, dimension);
  const valueFunctionOf = ({ regressors: { axes, cubics }, values, coefficients }: Solution) => {
    const surface = new Surface(cloud, cubics, values, coefficients);
    return (stateOf: (i: number) => number) =>
      surface.at(Float64Array.from(axes, (axis, i) => coordinateAt(axis, stateOf(i)).z)).value;
  };
  /** A solution's values at the points of other axes. */
  const carry = (solution: Solution, axes: Axis[]) => {
    const at = valueFunctionOf(solution);
    return solution.values.map((_, point) => at((i) => stateAt(axes[i], points[point * dimension + i])));
  };
  const inRound = <T>(round: number, from: number, to: number, stages: Stages<T>) =>
    asPart(stages, (round + from) / (plan.rounds + 1), (round + to) / (plan.rounds + 1));

  const { list } = yield stageOverPoints(job, 'neighbours', { progress: [0, 0] });
  const grid = { points, neighbours: Int32Array.from(list) };
  const first = yield* inRound(0, 0, 0.9, firstSolve(job, grid));
  let latest = yield* inRound(0, 0.9, 1, assess(job, first.regressors, first.iterated));
  let best = isSound(latest) ? latest : undefined;
  const solves = [first.iterated];

  const search = new RegressorSearch(points, dimension);
  const isExact = ({ errorEstimate, values }: Solution) => errorEstimate <= plan.tolerance * largest(values);
  for (let round = 1, idle = 0; round <= plan.rounds && idle < PATIENCE && !(best && isExact(best)); round++) {
    // Even an iterate that did not converge shows the shape of the value.
    search.observe(latest.regressors.axes, latest.values);
    const axes = plan.powers ? latest.regressors.axes : search.bestAxes(latest.regressors.axes);
    const regressors = { axes, cubics: search.bestCubics(axes, plan.cubics) };
    const iterated = yield* inRound(
      round,
      0,
      0.9,
      iteratePolicy(job, grid, regressors, { values: carry(latest, axes) }),
    );
    solves.push(iterated);
    latest = yield* inRound(round, 0.9, 1, assess(job, regressors, iterated));
    const gain = isSound(latest) ? latest.typicalError / (best?.typicalError ?? Infinity) : 1;
    idle = gain < WORTHWHILE ? 0 : idle + 1;
    if (gain < 1) best = latest;
  }
  if (!best) throw divergence(job, first.regressors, first.iterated);

  const diagnostics: Record<string, number> = {
    heuristicErrorEstimate: best.errorEstimate,
    regressorRounds: solves.length - 1,
    policyIterations: solves.reduce((total, { changes }) => total + changes.length, 0),
    gmresSteps: solves.reduce((total, { gmresSteps }) => total + gmresSteps, 0),
    cubicTerms: best.regressors.cubics.length,
  };
  for (const [i, axis] of best.regressors.axes.entries()) {
    const { name, range } = model.factors[i];
    if (isPositive(axis)) diagnostics[`power of ${name}`] = powerOf(axis);
    if (!range) Object.assign(diagnostics, { [`lowest ${name}`]: axis.low, [`highest ${name}`]: axis.high });
  }
  return {
    value: valueFunctionOf(best)((i) => model.factors[i].initial),
    policy: packSurface(best.regressors, points, best.values, best.coefficients),
    diagnostics,
    convergence: { measure: 'relative change of the value', values: solves.flatMap(({ changes }) => changes) },
    warnings: warningsAbout(job, best.regressors, best, best.errorEstimate),
  };
}
