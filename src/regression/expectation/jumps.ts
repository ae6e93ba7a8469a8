/**
 * A jump such as `if(luck < 0.02, …)` defeats a quadrature, which gives it the weight of whichever nodes fall below.
 * A draw that is only compared with thresholds has a few outcomes, though, and their chances are known exactly.
 */

import { add, apply, constant, type Expr, input, mul, sub } from '../../formula/expr.js';
import { foldGraph, inputsRead, topological, withArgs } from '../../formula/graph.js';
import type { Model } from '../../model/model.js';
import { listOf } from '../../phrases.js';
import type { Transition } from '../../simulate/transition.js';
import { indices } from '../../vectors.js';
import { type Warning, warnIf } from '../../warnings.js';
import type { Quadrature } from './quadrature.js';
import { chanceBelow, comparisonOf, edgesOf, isAmong } from './step-strata.js';

/** Of all the branched draws in one period. More would cost more than they are worth. */
const MAX_COMBINATIONS = 64;

/** In `next` and `likelihood`, a branched draw stands for the number of its outcome. */
export interface Branched extends Transition {
  /** By draw: how many outcomes it has, or 0 if it is left as it was. */
  outcomes: number[];
  /** The chance of the outcomes, over what it would be if all were equally likely. It may read the state and controls. */
  likelihood: Expr;
}

const isDraw = (node: Expr, draw: number) => node.kind === 'noise' && node.value === draw;

/** The comparisons of a draw with thresholds that no noise moves. None, if anything else reads it too. */
function comparisonsOf(next: Expr[], draw: number): Expr[] {
  const readers = topological(next).filter(({ args }) => args.some((arg) => isDraw(arg, draw)));
  return readers.every(comparisonOf) && !next.some((root) => isDraw(root, draw)) ? readers : [];
}

export function branchJumps({ draws, next }: Transition, substeps = 1): Branched {
  const replaced = new Map<Expr, Expr>();
  let [likelihood, combinations] = [constant(1), 1];
  const outcomes = draws.map((type, draw) => {
    const comparisons = comparisonsOf(next, draw);
    const thresholds: Expr[] = [];
    for (const { threshold } of comparisons.flatMap((node) => comparisonOf(node) ?? []))
      if (!isAmong(thresholds, threshold)) thresholds.push(threshold);
    const count = thresholds.length + 1;
    if (count === 1 || combinations * count ** substeps > MAX_COMBINATIONS) return 0;
    combinations *= count ** substeps;
    // Outcome j is the j-th stretch between the thresholds' chances, and its middle stands for it.
    const edges = edgesOf(thresholds.map((threshold) => chanceBelow(type, threshold)));
    const [from, to] = [edges.slice(0, -1), edges.slice(1)].map((ends) =>
      ends.reduceRight((later, end, j) => apply('if', apply('eq', input('noise', draw), j), end, later)),
    );
    likelihood = mul(likelihood, mul(count, sub(to, from)));
    const asChance = (arg: Expr) => (isDraw(arg, draw) ? mul(add(from, to), 0.5) : chanceBelow(type, arg));
    for (const node of comparisons) replaced.set(node, withArgs(node, node.args.map(asChance)));
    return count;
  });
  return { draws, outcomes, likelihood, next: foldGraph(next, withArgs, replaced) };
}

export const combinationsOf = (outcomes: number[]) => outcomes.reduce((all, count) => all * (count || 1), 1);

/** Joins a rule for the draws that are not branched with every outcome of those that are, all equally weighted. */
export function withOutcomes(rule: Quadrature, outcomes: number[]): Quadrature {
  return outcomes.reduce(({ nodes, weights }, count, draw) => {
    if (count === 0) return { nodes, weights };
    return {
      nodes: indices(count).flatMap((outcome) => nodes.map((node) => node.toSpliced(draw, 0, outcome))),
      weights: indices(count).flatMap(() => weights.map((weight) => weight / count)),
    };
  }, rule);
}

/** A uniform draw that feeds a comparison or a rounding, and is not branched, has a jump that the nodes may misjudge. */
export function jumpWarnings({ noises }: Model, { next, outcomes }: Branched, remedy: string): Warning[] {
  const jumps = topological(next).filter((node) => ['lt', 'le', 'floor', 'ceil', 'round'].includes(node.op));
  const rough = inputsRead(jumps, 'noise').filter((draw) => noises[draw]?.type === 'uniform' && !outcomes[draw]);
  return warnIf(
    rough.length > 0,
    `the state jumps with ${listOf(rough.map((draw) => noises[draw].name))}, and the fit sees the chance of that only roughly`,
    `It is exact for up to six uniform draws in a period that are only compared, as in "luck < chance". Write it so, or ${remedy}`,
  );
}
