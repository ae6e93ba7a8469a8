/** The worth of holding a regime for one period under the best controls: the supremum in the paper's (9) and (11). */

import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import type { Int, Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { searchControls } from '../../decide/controls/search.js';
import type { Holding } from '../../decide/holding/decider.js';
import { compileHold, type HoldColumns } from '../../decide/holding/hold.js';
import { apply, mul } from '../../formula/expr.js';
import { objectiveSign } from '../../model/model.js';
import type { States } from '../../regression/basis.js';
import type { Fits } from '../../regression/fits.js';
import type { ProductBasis } from '../../regression/product/index.js';
import { MeanTable } from '../../regression/product/mean-table.js';
import { clockInputs } from '../../simulate/columns.js';
import type { Problem } from './settings.js';
import { Period } from './structure.js';
import { valueBounds } from './truncation.js';

/** Cells make the objective rough on a small scale, where a climb would only chase their edges. */
const LOCAL_TOLERANCE = 1 / 512;

const TRAINING_NOTE =
  "This method tries every control all over the factors' ranges: if that point cannot occur, narrow the range or the control.";

export function compileHolding(
  job: Problem,
  workspace: Workspace,
  fits: Fits<ProductBasis>,
  columns: HoldColumns,
): Holding {
  const { model, timeline, plan } = job;
  const { substeps } = timeline;
  const period = new Period(model, timeline);
  const { features, layout } = fits.basis;
  const law = plan.expectation === 'closed-form' ? period.gaussianLaw(plan.basis, features) : undefined;
  const table =
    law &&
    plan.basis.type === 'local' &&
    plan.tableNodes &&
    new MeanTable(job, workspace, fits.basis, law, plan.basis.cells, plan.tableNodes);
  const rule = period.quadrature(law && !period.incomeIsRandom ? 1 : plan.nodes, plan.basis);
  const [nodes, weights] = [workspace.putDoubles(rule.nodes.flat()), workspace.putDoubles(rule.weights)];
  const income = mul(model.terms.running ?? 0, objectiveSign(model) * period.dt);
  const discountOver = (time: number) => apply('exp', mul(model.time.discountRate, -time));
  // Whatever follows a step is weighed by the likelihood of its jumps, as it is by its discount.
  const kept = mul(discountOver(period.dt), period.branched.likelihood);
  const search = {
    quadratic: period.isQuadraticInControls(plan.basis, features),
    scanPoints: plan.scanPoints,
    zoom: plan.zoom,
    tolerance: plan.basis.type === 'local' ? LOCAL_TOLERANCE : 0,
  };

  /** The period on the draws at address `draws`: its discounted income, its discount factor and its last state. */
  function walk(kernel: Kernel, decided: States['inputs'], k: Vec, draws: Int): Vec[] {
    const stepFrom = (state: Vec[], clock: Vec, at: Int) => {
      const noise: Vec[] = [];
      for (const [i, draw] of period.draws.entries()) noise[draw] = kernel.loadSplat(at, i);
      const inputs = { ...decided, ...clockInputs(timeline, clock), state, noise };
      return lower(kernel, [income, kept, ...period.branched.next], inputs);
    };
    const first = stepFrom(decided.state, k, draws);
    if (substeps === 1) return first;
    const carried = first.map((value) => kernel.variable(value));
    kernel.loop(1, substeps, 1, (substep) => {
      const [total, discount, ...state] = carried.map((variable) => variable.get());
      const [earned, factor, ...next] = stepFrom(
        state,
        k.add(substep.toVec()),
        kernel.at(draws, substep.mul(period.draws.length)),
      );
      for (const [i, value] of [total.add(discount.mul(earned)), discount.mul(factor), ...next].entries())
        carried[i].set(value);
    });
    return carried.map((variable) => variable.get());
  }

  const hold = compileHold(job, workspace, columns, (kernel, coefficients) => {
    const surface = fits.basis.read(kernel, coefficients);
    return ({ here, regime, under }) =>
      searchControls(kernel, model.controls, search, (settings) => {
        const [decided, [k]] = [under(settings), here.k];
        const total = kernel.variable(0);
        kernel.unrolled(rule.weights.length, 1, 1, (node) => {
          const [earned, discount, ...state] = walk(kernel, decided, k, kernel.at(nodes, node.mul(period.drawCount)));
          const later = () => surface.at({ inputs: { ...clockInputs(timeline, k.add(substeps)), state } }).pick(regime);
          const worth = law ? earned : earned.add(discount.mul(later()));
          total.set(total.get().add(worth.mul(kernel.loadSplat(weights, node))));
        });
        if (!law) return total.get();
        const [discount] = lower(kernel, [discountOver(timeline.step)], decided);
        const expected = table
          ? table.read(kernel, surface, surface.scaledMean(law, decided), regime)
          : surface.expectedValue(law, decided, regime);
        return total.get().add(discount.mul(expected));
      });
  });
  return {
    hold(k, next) {
      const surface = fits.addressOf(next);
      if (table) table.load(next, surface);
      hold(k, surface);
    },
    rulesOut: (next, regime) => next[layout.viableAt + regime] !== 1,
    bounds: valueBounds(job),
    suspects: () => ({
      next: period.branched.next,
      nodes: period.drawsAt(plan.nodes, plan.basis),
      features: plan.features,
      note: TRAINING_NOTE,
    }),
  };
}
