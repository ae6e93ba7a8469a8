/** Rules for expectations over normal and uniform draws. Weights are positive and add up to 1. */

import { add, apply, div, type Expr, mul, neg, type Operand, sub } from '../../formula/expr.js';
import type { DrawType } from '../../simulate/random.js';
import { indices } from '../../vectors.js';

export interface Quadrature {
  /** [node][draw]. */
  nodes: number[][];
  weights: number[];
}

/** The inverse of `normalCdf`, to about 1e-9: Abramowitz and Stegun's 26.2.23, then one step of Halley's method. */
export function normalQuantile(p: Operand): Expr {
  const tail = apply('min', p, sub(1, p));
  const t = apply('sqrt', mul(-2, apply('log', tail)));
  const horner = (coefficients: Operand[]) => coefficients.reduceRight((higher, c) => add(mul(higher, t), c));
  const rough = sub(div(horner([2.515517, 0.802853, 0.010328]), horner([1, 1.432788, 0.189269, 0.001308])), t);
  const inverseDensity = mul(Math.sqrt(2 * Math.PI), apply('exp', mul(0.5, mul(rough, rough))));
  const excess = mul(sub(apply('normalCdf', rough), tail), inverseDensity);
  const refined = sub(rough, div(excess, add(1, mul(0.5, mul(rough, excess)))));
  return apply('if', apply('lt', p, 0.5), refined, neg(refined));
}

/**
 * `b(k)` in `b(k + 1) p[k + 1] = x p[k] - b(k) p[k - 1]`, the recurrence of the polynomials that are orthonormal under
 * a standard normal draw (Hermite's) or a uniform one on [-1, 1] (Legendre's).
 */
export const recurrenceWeight = (type: DrawType, k: number) =>
  type === 'normal' ? Math.sqrt(k) : k && k / Math.sqrt(4 * k * k - 1);

/** Gauss's rule for a standard normal draw or a uniform one on [0, 1]: exact for polynomials of degree below `2 * count`. */
export function gaussRule(type: DrawType, count: number): { nodes: number[]; weights: number[] } {
  const b = indices(count + 1).map((k) => recurrenceWeight(type, k));
  const polynomialsAt = (x: number) => {
    const p = [1];
    for (let k = 0; k < count; k++) p.push((x * p[k] - b[k] * (p[k - 1] ?? 0)) / b[k + 1]);
    return p;
  };
  // Sturm's theorem: the sequence changes sign once for each root above x.
  const rootsAbove = (x: number) => polynomialsAt(x).filter((p, k, all) => k > 0 && p < 0 !== all[k - 1] < 0).length;
  const root = (rank: number) => {
    let [low, high] = [0, 2 * Math.max(...b)];
    for (let halving = 0; halving < 60; halving++) {
      const middle = (low + high) / 2;
      [low, high] = rootsAbove(middle) > rank ? [middle, high] : [low, middle];
    }
    return low;
  };
  const positive = indices(count >> 1).map(root);
  const roots = [...positive.map((x) => -x), ...(count % 2 ? [0] : []), ...positive.toReversed()];
  return {
    nodes: type === 'normal' ? roots : roots.map((x) => (x + 1) / 2),
    weights: roots.map((x) => 1 / polynomialsAt(x).reduce((total, p) => total + p * p, 0)),
  };
}

/** Every combination of `count` Gauss nodes for each of several independent draws. */
export function productRule(types: readonly DrawType[], count: number): Quadrature {
  return types.reduce<Quadrature>(
    (rule, type) => {
      const { nodes, weights } = gaussRule(type, count);
      return {
        nodes: rule.nodes.flatMap((node) => nodes.map((x) => [...node, x])),
        weights: rule.weights.flatMap((weight) => weights.map((w) => weight * w)),
      };
    },
    { nodes: [[]], weights: [1] },
  );
}

/**
 * For many draws: a Latin hypercube of `2 * pairs` nodes in opposite pairs. The normal draws have exact variances, and
 * exact moments up to the third if there are no more of them than pairs.
 */
export function pairedRule(types: readonly DrawType[], pairs: number): Quadrature {
  // Park and Miller's generator: the rule must be the same for every job.
  let state = 20_180_709;
  const random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const levels = indices(pairs).map((i) => (i + 0.5) / (2 * pairs));
  const centred = { uniform: levels.map((p) => p - 0.5), normal: levels.map((p) => normalQuantile(p).value) };
  const dot = (a: number[], b: number[]) => a.reduce((total, x, i) => total + x * b[i], 0) / pairs;
  const normals: number[][] = [];
  const columns = types.map((type) => {
    let column = centred[type]
      .map((x) => ({ x: random() < 0.5 ? x : -x, key: random() }))
      .sort((a, b) => a.key - b.key)
      .map(({ x }) => x);
    if (type === 'uniform') return column;
    if (normals.length === pairs) normals.length = 0;
    for (const earlier of normals) {
      const overlap = dot(column, earlier);
      column = column.map((x, i) => x - overlap * earlier[i]);
    }
    const deviation = Math.sqrt(dot(column, column));
    normals.push(column.map((x) => x / deviation));
    return normals[normals.length - 1];
  });
  const node = (pair: number, side: number) =>
    types.map((type, d) => side * columns[d][pair] + (type === 'uniform' ? 0.5 : 0));
  const nodes = indices(pairs).flatMap((pair) => [node(pair, 1), node(pair, -1)]);
  return { nodes, weights: nodes.map(() => 1 / nodes.length) };
}
