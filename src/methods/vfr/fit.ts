/** The algorithm of section 3.6. */

import { Workspace } from '../../compile/workspace.js';
import { initialState } from '../../model/model.js';
import { Cloud, sobolPoints } from '../../regression/neighbours/cloud.js';
import { packSurface } from '../../regression/neighbours/surface.js';
import { isPositive, powerOf } from '../../regression/scaling/power.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import type { Fit } from '../method.js';
import { audit } from './audit.js';
import type { Plan } from './plan.js';
import { solveWithRemedies } from './remedies.js';
import { Rounds } from './rounds.js';
import { bestOf, errorEstimate, type Solution } from './solution.js';
import { stageOverPoints } from './tasks.js';
import { divergence, warningsAbout } from './warnings.js';

/** The search for regressors ends after this many rounds in a row that each leave more than `WORTHWHILE` of the error. */
const PATIENCE = 2;
const WORTHWHILE = 0.9;

/** Solves, then looks for better regressors and solves again (step 8). Returns every solution, in order. */
function* solveInRounds(job: Job<Plan>, cloud: Cloud): Stages<Solution[]> {
  const { plan } = job;
  const { list } = yield stageOverPoints(job, 'neighbours', { progress: [0, 0] });
  const rounds = new Rounds(job, cloud, { points: cloud.points, neighbours: Int32Array.from(list) });
  const scaled = plan.refine && plan.rounds > 0 ? yield* rounds.solveByScaling() : undefined;
  if (scaled) return [scaled];

  let latest = yield* rounds.solveFirst();
  for (let round = 1, idle = 0; round <= plan.rounds && idle < PATIENCE && !rounds.isExact; round++) {
    const before = rounds.leastError;
    const refined = round === 1 ? yield* rounds.solveRefined(latest) : undefined;
    latest = refined ?? (yield* rounds.solveWithBetterFit(latest));
    idle = rounds.leastError < WORTHWHILE * before ? 0 : idle + 1;
  }
  if (plan.rounds > 0 && !plan.powers) yield* rounds.solveUntilSound();
  return rounds.solutions;
}

export function* fit(job: Job<Plan>): Stages<Fit> {
  const { factors } = job.model;
  const cloud = new Cloud(new Workspace(), sobolPoints(job.key, factors.length, job.plan.points), factors.length);
  const { solutions, plan } = yield* solveWithRemedies(job, (tried) => solveInRounds(tried, cloud));
  const best = bestOf(solutions);
  if (!best) throw divergence(job, solutions[0].regressors, solutions[0]);

  const value = best.valueAt(initialState(job.model));
  const policy = packSurface(best.regressors, cloud.points, best.values, best.coefficients);
  const errors = { inRange: errorEstimate(cloud, solutions, best), onPaths: yield* audit(policy) };
  const changes = solutions.flatMap((solution) => solution.changes);
  const diagnostics: Record<string, number> = {
    heuristicErrorEstimate: errors.inRange,
    ...(errors.onPaths < Infinity && { errorAlongPaths: errors.onPaths }),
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
    value,
    policy,
    diagnostics,
    convergence: { measure: 'relative change of the value', values: changes },
    warnings: warningsAbout(job, best.regressors, best, value, errors),
  };
}
