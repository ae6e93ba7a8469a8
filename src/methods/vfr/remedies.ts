/** Further tries after a solve that failed or earned doubt. */

import type { Job } from '../../stage/job.js';
import { asPart } from '../../stage/sequence.js';
import type { Stages } from '../../stage/stage.js';
import { MAX_MATRIX_ENTRIES, type Plan } from './plan.js';
import { narrow } from './ranges.js';
import { bestOf, type Solution } from './solution.js';
import { isDoubtful } from './warnings.js';

/** After unstable fits, further tries take up to this many times the neighbours, and these shares of a pilot's ranges. */
const MORE_NEIGHBOURS = 6;
const NARROWER = [1 / 4, 1 / 16];
/** The share of the progress that is spent before any remedy. */
const FIRST_TRY = 0.9;

/** The plans to try after one that fitted badly: narrower ranges where a pilot chose them, then more neighbours. */
function remedies({ model, plan }: Job<Plan>, failed: boolean): Plan[] {
  const piloted = model.factors.some(({ range }) => !range);
  const plans = piloted ? NARROWER.map((share) => ({ ...plan, ranges: narrow(model, plan.ranges, share) })) : [];
  const most = Math.min(MORE_NEIGHBOURS * plan.neighbours, plan.points / 3, MAX_MATRIX_ENTRIES / plan.points);
  const neighbours = Math.floor(most);
  return failed && neighbours > plan.neighbours ? [...plans, { ...(plans[0] ?? plan), neighbours }] : plans;
}

/** Solves as planned. If that fails or earns doubt, and no outward drift is to blame, tries the remedies. */
export function* solveWithRemedies(
  job: Job<Plan>,
  solve: (job: Job<Plan>) => Stages<Solution[]>,
): Stages<{ solutions: Solution[]; plan: Plan }> {
  const solutions = yield* asPart(solve(job), 0, FIRST_TRY);
  let kept = { solutions, plan: job.plan };
  const best = bestOf(solutions);
  const isTrusted = (solution?: Solution) => !!solution && !isDoubtful(solution, solution.largestError);
  if (isTrusted(best) || job.plan.rounds === 0 || (best ?? solutions[0]).flow.outward.length > 0) return kept;
  const plans = remedies(job, !best);
  const progress = (done: number) => FIRST_TRY + ((1 - FIRST_TRY) * done) / plans.length;
  for (const [i, plan] of plans.entries()) {
    const tried = yield* asPart(solve({ ...job, plan }), progress(i), progress(i + 1));
    if (isTrusted(bestOf(tried))) return { solutions: tried, plan };
    if (!bestOf(kept.solutions) && bestOf(tried)) kept = { solutions: tried, plan };
  }
  return kept;
}
