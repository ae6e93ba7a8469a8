/** Rough times on one core, from which the default sizes are chosen. */

import { formulaSeconds } from '../../../compile/cost.js';
import { searchEvaluations } from '../../../decide/controls/search.js';
import { targetsFrom } from '../../../model/moves.js';
import { regimeCount } from '../../../model/regimes.js';
import { WINDOW_DEVIATIONS } from '../../../regression/product/cell-weights.js';
import { termCount } from '../../../regression/product/families.js';
import { productOf } from '../../../vectors.js';
import type { Plan } from '../settings.js';
import type { Terrain } from './terrain.js';

const NANOSECONDS = { term: 0.7, bump: 4, lookUp: 4, cellEdge: 5, search: 6, move: 30, product: 1.5 };

export type Costed = Pick<Plan, 'basis' | 'iteration' | 'expectation' | 'nodes' | 'scanPoints' | 'tableNodes'>;

/** One evaluation of what a decision maximises. */
function objectiveSeconds({ model, timeline, period, features, stepsAcross }: Terrain, plan: Costed): number {
  const { basis } = plan;
  const terms = termCount(basis, features.length);
  const termsTime = 1e-9 * terms * (basis.type === 'radial' ? NANOSECONDS.bump : NANOSECONDS.term);
  const walk = timeline.substeps * formulaSeconds([...period.transition.next, model.terms.running]);
  const nodes = () => period.quadrature(plan.nodes, basis).weights.length;
  if (plan.expectation === 'quadrature')
    return nodes() * (walk + formulaSeconds(features) + termsTime + 1e-9 * NANOSECONDS.lookUp);
  const income = walk * (period.incomeIsRandom ? nodes() : 1);
  if (basis.type !== 'local') return income + 2 * termsTime;
  if (plan.tableNodes)
    return income + 1e-9 * (NANOSECONDS.lookUp * features.length + NANOSECONDS.term * 4 ** features.length);
  const windows = basis.cells.map((cells, i) =>
    Math.min(cells, 1.5 + (2 * WINDOW_DEVIATIONS * cells) / stepsAcross[i]),
  );
  const edges = windows.reduce((total, window) => total + window + 2, 0);
  return income + 1e-9 * NANOSECONDS.cellEdge * edges + termsTime * productOf(windows);
}

/** `point` is one training point in every regime, on average over the dates. `decision` is one call of the policy. */
export function secondsOf(terrain: Terrain, plan: Costed): { point: number; decision: number } {
  const { model, timeline, period, features } = terrain;
  const quadratic = period.isQuadraticInControls(plan.basis, features);
  const evaluations = searchEvaluations(model.controls, { quadratic, scanPoints: plan.scanPoints });
  const hold = evaluations * (objectiveSeconds(terrain, plan) + 1e-9 * NANOSECONDS.search);
  const regimes = regimeCount(model.axes);
  const moves = Math.max(...[0, regimes >> 1, regimes - 1].map((from) => targetsFrom(model.axes, from).length));
  const decision = moves * (hold + 1e-9 * NANOSECONDS.move);
  const terms = termCount(plan.basis, features.length);
  const sums = 1e-9 * NANOSECONDS.product * terms * (terms / 2 + regimes);
  const onwards = plan.iteration === 'pathwise' ? (decision * timeline.steps) / 2 : 0;
  return { point: regimes * (hold + 1e-9 * NANOSECONDS.move * moves + onwards) + sums, decision };
}
