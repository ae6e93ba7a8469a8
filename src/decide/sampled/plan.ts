/**
 * One fit a date over state and regime together. A decision needs the differences between neighbouring regimes, so the
 * network gives those: for each axis a line, which is the value of going on as that axis alone runs over its grid.
 */
import type { Expr } from '../../formula/expr.js';
import type { Axis } from '../../model/model.js';
import type { Basis } from '../../regression/basis.js';
import { learnedBasis } from '../../regression/learned/index.js';
import type { LearnedBasis } from '../../regression/learned/network.js';
import type { Job } from '../../stage/job.js';
import type { TableJob, TablePlan } from '../table/plan.js';

/** How far a move is from meeting the constraints: 0 where it meets them. They read a move, as `allowed` does. */
export interface Breaches {
  /** What each axis must meet by itself, now and to reach the horizon. `extra` is its grid index after the move. */
  own: Expr;
  /** The rest of `allowed`. */
  shared: Expr;
}

/** The basis reads a point: the factors, followed by the grid index of each axis. */
export interface SampledPlan extends TablePlan {
  basis: LearnedBasis;
  /** For each axis, the grid steps between two knots of its line. */
  spacings: number[];
  breaches: Breaches;
  /** Whether the axes interact, so that a search must look for peaks far from its own. */
  scouts: boolean;
}

export type SampledJob = Job<SampledPlan>;

export const samples = (job: TableJob): job is SampledJob => 'breaches' in job.plan;

/** Target `first + i` is the rise of a line from knot `i` to the next. Between knots it is straight. */
export interface Line {
  first: number;
  knots: number[];
  spacing: number;
}

/** Target 0 is the value less the height of every line at the regime itself, shrunk to the size of the other targets. */
export function layOutLines(axes: readonly Axis[], spacings: readonly number[]) {
  let targets = 1;
  const lines = axes.map(({ size }, a): Line => {
    const [first, rises] = [targets, Math.ceil((size - 1) / spacings[a])];
    targets += rises;
    const knots = Array.from({ length: rises + 1 }, (_, i) => Math.min(i * spacings[a], size - 1));
    return { first, knots, spacing: spacings[a] };
  });
  return { lines, targets, baseUnit: targets + 3 };
}

export function sampledBasis({ model, timeline, plan }: SampledJob, tileSize: number): Basis {
  const { targets } = layOutLines(model.axes, plan.spacings);
  return learnedBasis(plan.basis, { factors: model.factors.length + model.axes.length, targets, timeline, tileSize });
}
