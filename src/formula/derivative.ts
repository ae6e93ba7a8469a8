import { add, apply, constant, div, type Expr, type InputKind, mul, neg, readTable, sub, times } from './expr.js';
import { foldGraph } from './graph.js';
import type { Table } from './scalar-functions.js';

const ZERO = constant(0);

const choose = (condition: Expr, a: Expr, b: Expr) =>
  a.isConstant && b.is(a.value) ? a : apply('if', condition, a, b);
const over = (a: Expr, b: Expr) => (a.is(0) ? ZERO : div(a, b));
const minus = (a: Expr, b: Expr) => (a.is(0) && !b.is(0) ? neg(b) : sub(a, b));

/** The slope of a linear curve: flat beyond its ends, and at a point that of the segment after it. */
function slope({ name, xs, ys }: Table, x: Expr): Expr {
  const slopes = xs.map((from, i) => (i + 1 < xs.length ? (ys[i + 1] - ys[i]) / (xs[i + 1] - from) : 0));
  const table: Table = { name: `slope of ${name}`, interpolation: 'step', xs, ys: slopes };
  return choose(apply('lt', x, xs[0]), ZERO, readTable(table, x));
}

function power(node: Expr, [base, exponent]: readonly Expr[], [dBase, dExponent]: Expr[]): Expr {
  const lowered = exponent.is(1) ? constant(1) : apply('pow', base, sub(exponent, 1));
  return add(times(times(exponent, lowered), dBase), times(mul(node, apply('log', base)), dExponent));
}

/** The chain rule at one node, given the derivatives of its arguments. */
function differentiate(node: Expr, derivatives: Expr[]): Expr {
  const [a, b] = node.args;
  const [da, db, dc] = derivatives;
  switch (node.op) {
    case 'add':
      return add(da, db);
    case 'sub':
      return minus(da, db);
    case 'neg':
      return neg(da);
    case 'mul':
      return add(times(da, b), times(a, db));
    case 'div':
      return over(minus(da, times(node, db)), b);
    case 'pow':
      return power(node, node.args, derivatives);
    case 'exp':
      return mul(node, da);
    case 'log':
      return div(da, a);
    case 'sqrt':
      return div(da, mul(2, node));
    case 'abs':
      return mul(sub(apply('lt', 0, a), apply('lt', a, 0)), da);
    case 'sin':
      return mul(apply('cos', a), da);
    case 'cos':
      return neg(mul(apply('sin', a), da));
    case 'tanh':
      return mul(sub(1, mul(node, node)), da);
    case 'normalCdf':
      return mul(mul(1 / Math.sqrt(2 * Math.PI), apply('exp', mul(-0.5, mul(a, a)))), da);
    case 'mod':
      return minus(da, times(apply('floor', div(a, b)), db));
    case 'min':
      return choose(apply('le', a, b), da, db);
    case 'max':
      return choose(apply('le', b, a), da, db);
    case 'if':
      return choose(a, db, dc);
    case 'table':
      return node.table?.interpolation === 'linear' ? times(slope(node.table, a), da) : ZERO;
    default:
      // Comparisons, logic and rounding are flat between their jumps.
      return ZERO;
  }
}

/**
 * The derivative of each root by one input. Where the graph shows that it vanishes, it is the constant 0. Jumps count
 * as flat; at a tie `min` and `max` follow their first argument.
 */
export function derivative(roots: readonly Expr[], kind: InputKind, index: number): Expr[] {
  return foldGraph<Expr>(roots, (node, derivatives) => {
    if (node.kind === kind && node.value === index) return constant(1);
    return derivatives.every((inner) => inner.is(0)) ? ZERO : differentiate(node, derivatives);
  });
}
