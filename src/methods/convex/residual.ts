/** How far an iterate is from the fixed point, and what to say when it does not get there. */

import { SwitchyardError } from '../../errors.js';
import { ownHeights, type Points } from '../../regression/cone/envelope.js';
import { addMultiple, joined, median, sumOf } from '../../vectors.js';
import type { Plan } from './plan.js';

/** What one step did to the values at the anchors. */
export interface Movement {
  /** The mean size of the change. */
  change: number;
  /** The median change, with its sign. */
  drift: number;
  /** The new values' mean distance from their mean. */
  spread: number;
}

/** Anchors count for less the further they are from the initial state, or a long tail would be all that is measured. */
function anchorWeights(anchors: Points): Float64Array {
  const remoteness = new Float64Array(anchors[0].length);
  for (const column of anchors) {
    const squares = column.map((x) => (x - column[0]) ** 2);
    addMultiple(remoteness, 1 / (anchors.length * (median(squares) || Infinity)), squares);
  }
  const weights = remoteness.map((square) => 1 / (1 + square));
  const total = sumOf(weights);
  return weights.map((weight) => weight / total);
}

/** Compares two iterates, each given as the planes of every regime. */
export type Gauge = (before: Float64Array[], after: Float64Array[]) => Movement;

export function movementGauge(anchors: Points): Gauge {
  const weights = anchorWeights(anchors);
  const heights = (value: Float64Array[]) => joined(value.map((planes) => ownHeights(planes, anchors)));
  return (before, after) => {
    const [old, current] = [heights(before), heights(after)];
    const changes = current.map((height, i) => height - old[i]);
    const mean = (terms: Float64Array) =>
      terms.reduce((total, term, i) => total + weights[i % weights.length] * term, 0) / after.length;
    const centre = mean(current);
    return {
      change: mean(changes.map(Math.abs)),
      drift: median(changes),
      // The floor serves a value that is the same everywhere.
      spread: mean(current.map((height) => Math.abs(height - centre))) + 1e-6 * Math.abs(centre),
    };
  };
}

export function notConverged(plan: Plan, residuals: number[], growing: boolean): SwitchyardError {
  const residual = residuals[residuals.length - 1].toPrecision(2);
  const message = growing
    ? `the value is still growing after ${residuals.length} iterations. If the rewards grow faster than time.discountRate the value is infinite, so raise the rate; otherwise raise solver.maxIterations and solver.paths.`
    : `the residual is ${residual} after ${residuals.length} iterations, and solver.tolerance is ${plan.tolerance}. Raise solver.maxIterations or solver.tolerance; if the residual has stopped falling, raise solver.paths and solver.tangents.`;
  return new SwitchyardError('numerical', `convex did not converge: ${message}`);
}
