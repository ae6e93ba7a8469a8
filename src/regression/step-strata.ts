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

/** For a comparison of a uniform draw with something that is known before the step: that draw, and that chance. */
function thresholdOf({ op, args }: Expr, { draws }: Transition): { draw: number; chance: Expr } | undefined {
  if (op !== 'lt' && op !== 'le') return undefined;
  const side = args.findIndex((arg) => arg.kind === 'noise' && draws[arg.value] === 'uniform');
  return side < 0 || args[1 - side].reads('noise') ? undefined : { draw: args[side].value, chance: args[1 - side] };
}

export function ascending(chances: Expr[]): Expr[] {
  const sorted: Expr[] = [];
  for (const chance of chances) {
    let next = apply('max', 0, apply('min', chance, 1));
    for (const [i, earlier] of sorted.entries())
      [sorted[i], next] = [apply('min', earlier, next), apply('max', earlier, next)];
    sorted.push(next);
  }
  return sorted;
}

/** The chances at which each draw is cut, as far as the number of strata allows. */
function cutsOf(transition: Transition): Map<number, Expr[]> {
  const cuts = new Map<number, Expr[]>();
  let strata = 1;
  for (const node of topological(transition.next)) {
    const { draw, chance } = thresholdOf(node, transition) ?? {};
    if (draw === undefined || !chance) continue;
    const own = cuts.get(draw) ?? [];
    const more = (strata / (own.length + 1)) * (own.length + 2);
    if (more > MAX_STRATA || own.some((seen) => seen === chance || (chance.isConstant && seen.is(chance.value))))
      continue;
    cuts.set(draw, [...own, chance]);
    strata = more;
  }
  return cuts;
}

function freeDraws(transition: Transition, cuts: Map<number, Expr[]>, parts: Stratum['parts']): number[] {
  const settled = foldGraph<Expr>(transition.next, (node, args) => {
    const found = thresholdOf(node, transition);
    const part = found && parts.get(found.draw);
    const isCut = (cut: Expr) => cut === found?.chance || (cut.isConstant && found?.chance.is(cut.value));
    if (!part || !cuts.get(found.draw)?.some(isCut)) return withArgs(node, args);
    if (!part.low.isConstant || !part.width.isConstant) return input('extra');
    return substitute([node], { noise: transition.draws.map(() => part.low.value + part.width.value / 2) })[0];
  });
  return inputsRead(settled, 'noise');
}

export function strataOf(transition: Transition): Stratum[] {
  const cuts = cutsOf(transition);
  let strata: Stratum['parts'][] = [new Map()];
  for (const [draw, chances] of cuts) {
    const edges = [constant(0), ...ascending(chances), constant(1)];
    const parts = edges.slice(1).map((high, i) => ({ low: edges[i], width: sub(high, edges[i]) }));
    strata = strata.flatMap((others) =>
      parts.filter(({ width }) => !width.is(0)).map((part) => new Map(others).set(draw, part)),
    );
  }
  return strata.map((parts) => ({ parts, free: freeDraws(transition, cuts, parts) }));
}
