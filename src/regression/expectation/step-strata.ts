/**
 * A jump is written as a draw compared with a threshold. No rule that spreads its points evenly sees a rare one well, so
 * one step's law is cut at those thresholds, into strata within which it is smooth.
 */

import { apply, constant, type Expr, input, type Operand, sub } from '../../formula/expr.js';
import { foldGraph, inputsRead, substitute, topological, withArgs } from '../../formula/graph.js';
import type { DrawType } from '../../simulate/random.js';
import type { Transition } from '../../simulate/transition.js';
import { normalQuantile } from './quadrature.js';

const MAX_STRATA = 8;

export interface Stratum {
  /** For each draw that is cut, its part of the chances from 0 to 1. These are formulas of state and time. */
  parts: Map<number, { low: Expr; width: Expr }>;
  /** The draws that still move the state within the stratum. */
  free: number[];
}

/** For a comparison of a draw with something that is known before the step: that draw, and that threshold. */
export function comparisonOf({ op, args }: Expr): { draw: number; threshold: Expr } | undefined {
  const side = op === 'lt' || op === 'le' ? args.findIndex((arg) => arg.kind === 'noise') : -1;
  return side < 0 || args[1 - side].reads('noise') ? undefined : { draw: args[side].value, threshold: args[1 - side] };
}

export const isAmong = (known: Expr[], threshold: Expr) =>
  known.some((other) => other === threshold || (threshold.isConstant && other.is(threshold.value)));

export const chanceBelow = (type: DrawType, threshold: Expr) =>
  type === 'normal' ? apply('normalCdf', threshold) : apply('min', apply('max', threshold, 0), 1);

/** The draw that has this chance below it, kept from the ends, where a logarithm or a quantile is infinite. */
export function drawAt(type: DrawType, chance: Operand): Expr {
  const inside = apply('max', 2 ** -60, chance);
  return type === 'normal' ? normalQuantile(apply('min', inside, 1 - 2 ** -53)) : inside;
}

/** The ends of the stretches into which these chances cut [0, 1], in ascending order. */
export function edgesOf(chances: Expr[]): Expr[] {
  const sorted: Expr[] = [];
  for (const chance of chances) {
    let next = chance;
    for (const [i, earlier] of sorted.entries())
      [sorted[i], next] = [apply('min', earlier, next), apply('max', earlier, next)];
    sorted.push(next);
  }
  return [constant(0), ...sorted, constant(1)];
}

/** The thresholds at which each draw is cut, as far as the number of strata allows. */
function cutsOf(transition: Transition): Map<number, Expr[]> {
  const cuts = new Map<number, Expr[]>();
  let strata = 1;
  for (const node of topological(transition.next)) {
    const { draw = -1, threshold } = comparisonOf(node) ?? {};
    if (!threshold) continue;
    const own = cuts.get(draw) ?? [];
    const more = (strata / (own.length + 1)) * (own.length + 2);
    if (more > MAX_STRATA || isAmong(own, threshold)) continue;
    cuts.set(draw, [...own, threshold]);
    strata = more;
  }
  return cuts;
}

function freeDraws(transition: Transition, cuts: Map<number, Expr[]>, parts: Stratum['parts']): number[] {
  const settled = foldGraph<Expr>(transition.next, (node, args) => {
    const found = comparisonOf(node);
    const part = found && parts.get(found.draw);
    if (!part || !isAmong(cuts.get(found.draw) ?? [], found.threshold)) return withArgs(node, args);
    if (!part.low.isConstant || !part.width.isConstant) return input('extra');
    const middle = drawAt(transition.draws[found.draw], part.low.value + part.width.value / 2);
    return substitute([node], { noise: transition.draws.map(() => middle) })[0];
  });
  return inputsRead(settled, 'noise');
}

export function strataOf(transition: Transition): Stratum[] {
  const cuts = cutsOf(transition);
  let strata: Stratum['parts'][] = [new Map()];
  for (const [draw, thresholds] of cuts) {
    const edges = edgesOf(thresholds.map((threshold) => chanceBelow(transition.draws[draw], threshold)));
    const parts = edges.slice(1).map((high, i) => ({ low: edges[i], width: sub(high, edges[i]) }));
    strata = strata.flatMap((others) =>
      parts.filter(({ width }) => !width.is(0)).map((part) => new Map(others).set(draw, part)),
    );
  }
  return strata.map((parts) => ({ parts, free: freeDraws(transition, cuts, parts) }));
}
