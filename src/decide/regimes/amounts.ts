/**
 * Computes one term in every regime. A vector kernel pays for both branches of each `if`. Where a condition is settled
 * before an inner loop and all lanes agree on it, the loop runs in a copy that has only the branch taken.
 */
import { formulaSeconds } from '../../compile/cost.js';
import { lower } from '../../compile/lower.js';
import type { Int, Vec, VecLike } from '../../compile/values.js';
import { constant, type Expr } from '../../formula/expr.js';
import { foldGraph, topological, withArgs } from '../../formula/graph.js';
import type { Axis } from '../../model/model.js';
import { regimeCount } from '../../model/regimes.js';
import type { Setting } from './choice.js';
import { alongAxis, FEW_REGIMES } from './loops.js';

/** Each fork triples the code inside it. */
const MAX_FORKS = 2;
/** A longer formula is written once. */
const MAX_COPIED_NODES = 1000;
/** Regimes in one turn of the innermost loop, so that the processor overlaps their long chains of arithmetic. */
const INNER_TURNS = 4;

/** Of the conditions that read no axis from `a` on, the one that decides the most choices inside that axis's loop. */
function settledCondition(formula: Expr, a: number): Expr | undefined {
  const varies = new Map<Expr, boolean>();
  const choices = new Map<Expr, number>();
  foldGraph([formula], (node, args) => (node.kind === 'level' && node.value >= a) || args.includes(true), varies);
  for (const [{ op, args }, inside] of varies) {
    if (op === 'if' && inside && !varies.get(args[0])) choices.set(args[0], (choices.get(args[0]) ?? 0) + 1);
  }
  return [...choices].sort(([, x], [, y]) => y - x)[0]?.[0];
}

function given(formula: Expr, condition: Expr, truth: boolean): Expr {
  const decided = (node: Expr, args: Expr[]) =>
    withArgs(node, node.op === 'if' && node.args[0] === condition ? [constant(+truth), args[1], args[2]] : args);
  return foldGraph([formula], decided)[0];
}

/** The rough time of `forEachAmount` for one path. Each part is computed once a turn of the last loop that it reads. */
export function amountSeconds(axes: readonly Axis[], term: Expr, forks = MAX_FORKS): number {
  const last = axes.length - 1;
  const condition = forks > 0 && regimeCount(axes) > FEW_REGIMES && settledCondition(term, last);
  if (condition)
    return Math.max(...[true, false].map((truth) => amountSeconds(axes, given(term, condition, truth), forks - 1)));
  const loops = new Map<Expr, number>();
  foldGraph([term], (node, args) => Math.max(node.kind === 'level' ? node.value + 1 : 0, ...args), loops);
  const within = (depth: number) => formulaSeconds([...loops].flatMap(([node, own]) => (own <= depth ? [node] : [])));
  return axes.reduce(
    (total, _, a) => total + regimeCount(axes.slice(0, a + 1)) * (within(a + 1) - within(a)),
    within(0),
  );
}

export function forEachAmount(
  setting: Setting,
  axes: readonly Axis[],
  term: Expr,
  use: (regime: Int, amount: Vec) => void,
): void {
  const { kernel, inputs, check } = setting;
  const isShort = topological([term]).length <= MAX_COPIED_NODES;

  function descend(outer: Int, level: VecLike[], formula: Expr, forks: number): void {
    const a = level.length;
    const compute = (node: Expr) => lower(kernel, [node], { ...inputs, level })[0];
    if (a === axes.length) {
      // Through a variable, or the check would be hoisted out of its copy, and see a branch that is not taken.
      use(outer, check.watch(kernel.variable(compute(formula)).get()));
      check.settle();
      return;
    }
    const condition = forks > 0 && regimeCount(axes.slice(a)) > FEW_REGIMES && settledCondition(formula, a);
    if (!condition) {
      alongAxis(setting, axes, a, isShort && a === axes.length - 1 ? INNER_TURNS : 1, (index, next) =>
        descend(outer.mul(axes[a].size).add(index), [...level, next], formula, forks),
      );
      return;
    }
    // A NaN is neither true nor false, and so goes to the copy that reports it.
    const truth = compute(condition);
    const [allTrue, allFalse] = [truth.abs().gt(0), truth.eq(0)].map((mask) => mask.not().any().eq(0));
    kernel.when(allTrue, () => descend(outer, level, given(formula, condition, true), forks - 1));
    kernel.when(allFalse, () => descend(outer, level, given(formula, condition, false), forks - 1));
    kernel.when(allTrue.or(allFalse).eq(0), () => descend(outer, level, formula, 0));
  }

  descend(kernel.int(0), [], term, isShort ? MAX_FORKS : 0);
}
