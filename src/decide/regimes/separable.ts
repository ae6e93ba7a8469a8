/** Recognises, from the graph, switching costs that let the best move be found one axis at a time. */

import { add, apply, constant, div, Expr, input, mul, neg, sum, times } from '../../formula/expr.js';
import { axesRead, foldGraph, inputsRead, readsMove, substitute, withArgs } from '../../formula/graph.js';
import { boundsOf } from '../../formula/interval.js';
import type { Axis } from '../../model/model.js';
import { levelAt } from '../../model/regimes.js';
import type { MoveRules } from './choice.js';

/** A sum that shares its subexpressions can have exponentially many terms. */
const MAX_TERMS = 2000;

/** Along one axis and in one direction, a move adds `arrive`, which reads `toLevel`, plus `leave`, which reads `level`. */
export interface DirectedCost {
  direction: 1 | -1;
  arrive: Expr;
  leave: Expr;
}

export interface SeparableCosts {
  byAxis: DirectedCost[][];
  /** Added once, whichever axes change. Never a gain. */
  overall: Expr;
}

/** `weight * core`, where the weight reads nothing of the move. */
interface Term {
  weight: Expr;
  core: Expr;
}

function termsOf(formula: Expr): Term[] | undefined {
  const terms: Term[] = [];
  const pending: Term[] = [{ weight: constant(1), core: formula }];
  for (let term = pending.pop(), seen = 0; term; term = pending.pop(), seen++) {
    if (seen > MAX_TERMS) return undefined;
    const { weight, core } = term;
    const [a, b] = core.args;
    if (!readsMove(core)) terms.push({ weight: mul(weight, core), core: constant(1) });
    else if (core.op === 'add') pending.push({ weight, core: a }, { weight, core: b });
    else if (core.op === 'sub') pending.push({ weight, core: a }, { weight: neg(weight), core: b });
    else if (core.op === 'neg') pending.push({ weight: neg(weight), core: a });
    else if (core.op === 'mul' && !readsMove(a)) pending.push({ weight: mul(weight, a), core: b });
    else if (core.op === 'mul' && !readsMove(b)) pending.push({ weight: mul(weight, b), core: a });
    else if (core.op === 'div' && !readsMove(b)) pending.push({ weight: div(weight, b), core: a });
    else terms.push(term);
  }
  return terms;
}

/** Whether a formula of the regime held is a sum of parts that each read at most one axis. */
export const isSumOverAxes = (formula: Expr) =>
  termsOf(formula)?.every(({ core }) => inputsRead([core], 'level').length <= 1) ?? false;

/** A node, and its constant weights on `toLevel` and `level` where it is nothing but such a sum. */
interface Linear {
  node: Expr;
  weights?: [to: number, from: number];
}

function linearWeights(node: Expr, [a, b]: Linear[]): Linear['weights'] {
  const scaled = (x: Linear | undefined, by: number): Linear['weights'] =>
    x?.weights && [x.weights[0] * by, x.weights[1] * by];
  if (node.is(0)) return [0, 0];
  if (node.kind === 'change') return [1, -1];
  if (node.kind === 'toLevel' || node.kind === 'level') return node.kind === 'toLevel' ? [1, 0] : [0, 1];
  if (node.op === 'neg') return scaled(a, -1);
  if (node.op === 'mul')
    return a.node.isConstant ? scaled(b, a.node.value) : b.node.isConstant ? scaled(a, b.node.value) : undefined;
  const second = node.op === 'add' ? scaled(b, 1) : node.op === 'sub' ? scaled(b, -1) : undefined;
  return a?.weights && second && [a.weights[0] + second[0], a.weights[1] + second[1]];
}

/** Simplifies a formula of one axis, given the sign of its change: `abs`, `min`, `max` and comparisons resolve. */
function givenDirection(formula: Expr, direction: number): Expr {
  const signOf = (a: Linear, b?: Linear) => {
    const difference = b ? linearWeights(new Expr('sub', []), [a, b]) : a.weights;
    return difference && difference[0] === -difference[1] ? Math.sign(difference[0]) * direction : undefined;
  };
  const [{ node }] = foldGraph<Linear>([formula], (original, args) => {
    const [a, b] = args;
    const sign = a && signOf(a, b);
    const { op } = original;
    if (sign !== undefined) {
      if (op === 'abs') return { node: sign < 0 ? neg(a.node) : a.node };
      if (op === 'min' || op === 'max') return sign > 0 === (op === 'max') ? a : b;
      if (op === 'lt' || op === 'le' || op === 'eq' || op === 'ne') return { node: apply(op, sign, 0) };
    }
    const rebuilt = withArgs(
      original,
      args.map((arg) => arg.node),
    );
    return { node: rebuilt, weights: linearWeights(rebuilt.is(0) ? rebuilt : original, args) };
  });
  return node;
}

function directedCost(cost: Expr, axis: number, direction: 1 | -1): DirectedCost | undefined {
  const terms = termsOf(givenDirection(cost, direction));
  if (!terms) return undefined;
  let [arrive, leave] = [constant(0), constant(0)];
  for (const { weight, core } of terms) {
    if (core.kind === 'change') {
      arrive = add(arrive, mul(weight, input('toLevel', axis)));
      leave = add(leave, mul(neg(weight), input('level', axis)));
    } else if (!core.reads('change', 'toLevel')) leave = add(leave, mul(weight, core));
    else if (!core.reads('change', 'level')) arrive = add(arrive, mul(weight, core));
    else return undefined;
  }
  return { direction, arrive, leave };
}

/** `switch` is paid whole when any axis changes, so an axis's own part must vanish while that axis stays. */
function vanishesAtRest(terms: Term[], axis: Axis, a: number): boolean {
  const at = (value: number) => Array.from({ length: a + 1 }, () => value);
  return Array.from({ length: axis.size }, (_, index) => at(levelAt(axis, index))).every((level) => {
    const cores = substitute(
      terms.map(({ core }) => core),
      { level, toLevel: level, change: at(0) },
    );
    return sum(cores.map((core, i) => times(terms[i].weight, core))).is(0);
  });
}

/** Absent unless every axis moves freely in its directions, and `switch` is a sum of such costs, one for each axis. */
export function separableCosts({ axes, allowed, switch: cost = constant(0) }: MoveRules): SeparableCosts | undefined {
  const terms = termsOf(cost);
  if (!terms || axes.some((axis) => Array.isArray(axis.moves)) || allowed?.reads('level', 'change')) return undefined;
  const axesOf = terms.map(({ core }) => new Set(axesRead([core])));
  if (axesOf.some((read) => read.size > 1)) return undefined;
  const total = (some: Term[]) => sum(some.map(({ weight, core }) => mul(weight, core)));
  const isOverall = (i: number) => axes.length > 1 && axesOf[i].size === 0;
  const overall = total(terms.filter((_, i) => isOverall(i)));
  if (boundsOf(overall).high > 0) return undefined;
  const byAxis: DirectedCost[][] = [];
  for (const [a, axis] of axes.entries()) {
    const own = terms.filter((_, i) => axes.length === 1 || axesOf[i].has(a));
    if (axes.length > 1 && !vanishesAtRest(own, axis, a)) return undefined;
    const directions = axis.moves === 'any' ? ([1, -1] as const) : ([axis.moves === 'up' ? 1 : -1] as const);
    const costs = directions.map((direction) => directedCost(total(own), a, direction));
    if (!costs.every((found) => found !== undefined)) return undefined;
    byAxis.push(costs);
  }
  return { byAxis, overall };
}
