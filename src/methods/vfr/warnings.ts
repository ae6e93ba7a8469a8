/** Says why an iteration failed, or why its answer deserves doubt. */

import { SwitchyardError } from '../../errors.js';
import { listOf, showRounded } from '../../phrases.js';
import type { Regressors } from '../../regression/neighbours/surface.js';
import type { Job } from '../../stage/job.js';
import { largest, median } from '../../vectors.js';
import { type Warning, warnIf } from '../../warnings.js';
import type { Iterated } from './iterate.js';
import type { Plan } from './plan.js';

/** An error estimate above this share of the largest value earns further tries. */
const DOUBTFUL_SHARE = 0.25;
/** Errors past which the result carries a warning: in the worst corner, of a typical value, and along paths, of the value. */
const TOLERATED = { inRange: 0.05, onPaths: 0.01 };
const MAX_EDGES_SHOWN = 4;

function outwardDrift({ model }: Job<Plan>, { axes }: Regressors, { flow }: Iterated): string {
  const edges = flow.outward
    .slice(0, MAX_EDGES_SHOWN)
    .map(
      ({ factor, side }) => `the ${side} edge of ${model.factors[factor].name} (${showRounded(axes[factor][side])})`,
    );
  return `the controlled drift points out of the range at ${listOf(edges)}`;
}

const WIDEN =
  'Widen that range until it holds the state to which the policy steers, or widen the bounds of the controls so that they can turn the state back.';

const NO_STEADY_STATE = ' If there is no such state, give solver.basis.powers in which the value is a quadratic.';

export function divergence(job: Job<Plan>, regressors: Regressors, iterated: Iterated): SwitchyardError {
  const { flow, changes } = iterated;
  const { maxIterations, neighbours, points } = job.plan;
  const failure = (message: string) => new SwitchyardError('numerical', `policy iteration ${message}`);
  const count = `${changes.length} iteration${changes.length === 1 ? '' : 's'}`;
  if (iterated.converged)
    return failure(`has no stable solution: ${outwardDrift(job, regressors, iterated)}. ${WIDEN}${NO_STEADY_STATE}`);
  if (changes.length === maxIterations && flow.outward.length === 0) {
    const last = showRounded(changes[changes.length - 1]);
    return failure(
      `has not converged after ${count}: the last changed the value by ${last} of its size. Raise solver.maxIterations or solver.tolerance, and if that does not help, solver.neighbours.`,
    );
  }
  if (flow.outward.length > 0) {
    const cause = outwardDrift(job, regressors, iterated);
    return failure(`diverges after ${count}: ${cause}. ${WIDEN} If nothing can, the value may be infinite.`);
  }
  return failure(
    `diverges after ${count}: the local fits are unstable. Raise solver.neighbours from ${neighbours} towards a third of the ${points} points, narrow the ranges, or give solver.basis.powers in which the value is nearly quadratic.`,
  );
}

export const isDoubtful = ({ values }: Iterated, error: number) => error > DOUBTFUL_SHARE * largest(values);

/** `inRange` is the heuristic estimate, and `onPaths` the audit's. */
export function warningsAbout(
  job: Job<Plan>,
  regressors: Regressors,
  iterated: Iterated,
  value: number,
  { inRange, onPaths }: { inRange: number; onPaths: number },
): Warning[] {
  // A value that scales holds beyond the range, unless a bound binds there, which the audit sees.
  const leaves = iterated.flow.outward.length > 0 && !regressors.axes[0].reach;
  const typical = median(iterated.values.map(Math.abs));
  const found =
    onPaths < Infinity
      ? `the value may be off by ${showRounded(onPaths, 2)}: it misses the equation along the policy's paths`
      : "the policy's paths go where the fit or a formula has no value";
  return [
    ...warnIf(
      leaves,
      `${outwardDrift(job, regressors, iterated)}, so the value rests on extrapolation`,
      WIDEN,
      'coverage',
    ),
    ...warnIf(
      onPaths > TOLERATED.onPaths * Math.max(Math.abs(value), typical / 10),
      found,
      'Give ranges that hold those paths, and raise solver.paths. If a bound on a control binds, give time.step and use solver.method: regress-later.',
      'disagreement',
    ),
    ...warnIf(
      inRange > TOLERATED.inRange * Math.max(Math.abs(value), typical),
      `the heuristic error estimate is ${showRounded(inRange)}, beside values of up to ${showRounded(largest(iterated.values))}: the regressors fit the value poorly in part of the range`,
      'Compare with the simulated policy, and raise solver.paths or solver.basis.cubics, or narrow the ranges.',
    ),
  ];
}
