/**
 * A jump is written as a uniform draw compared with a chance. No rule that spreads its points evenly sees a rare one
 * well, so one step's law is cut at those chances, into strata within which it is smooth.
 */
import { apply, constant, type Expr, input, sub } from '../formula/expr.js';
import { foldGraph, inputsRead, substitute, topological, withArgs } from '../formula/graph.js';
import type { Transition } from '../simulate/transition.js';

const MAX_STRATA = 8;

export interface Stratum {
  /** For each uniform draw that is cut, the part of its range. These are formulas of state and time. */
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

/** The ends of the stretches into which these chances cut [0, 1], in ascending order. */
export function edgesOf(chances: Expr[]): Expr[] {
  const sorted: Expr[] = [];
  for (const chance of chances) {
    let next = apply('max', 0, apply('min', chance, 1));
    for (const [i, earlier] of sorted.entries())
      [sorted[i], next] = [apply('min', earlier, next), apply('max', earlier, next)];
    sorted.push(next);
  }
  return [constant(0), ...sorted, constant(1)];
}

/** The chances at which each draw is cut, as far as the number of strata allows. */
function cutsOf(transition: Transition): Map<number, Expr[]> {
  const cuts = new Map<number, Expr[]>();
  let strata = 1;
  for (const node of topological(transition.next)) {
    const { draw = -1, threshold } = comparisonOf(node) ?? {};
    if (!threshold || transition.draws[draw] !== 'uniform') continue;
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
    return substitute([node], { noise: transition.draws.map(() => part.low.value + part.width.value / 2) })[0];
  });
  return inputsRead(settled, 'noise');
}

export function strataOf(transition: Transition): Stratum[] {
  const cuts = cutsOf(transition);
  let strata: Stratum['parts'][] = [new Map()];
  for (const [draw, chances] of cuts) {
    const edges = edgesOf(chances);
    const parts = edges.slice(1).map((high, i) => ({ low: edges[i], width: sub(high, edges[i]) }));
    strata = strata.flatMap((others) =>
      parts.filter(({ width }) => !width.is(0)).map((part) => new Map(others).set(draw, part)),
    );
  }
  return strata.map((parts) => ({ parts, free: freeDraws(transition, cuts, parts) }));
}
