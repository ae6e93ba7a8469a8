/** Proves convexity in the state from a formula's graph, by the composition rules of convex analysis. */
import { degreeFrom, highestDegree } from './degree.js';
import { derivative } from './derivative.js';
import { type Expr, sub } from './expr.js';
import { foldGraph, inputsRead } from './graph.js';
import { interpreter } from './interpret.js';
import { type Interval, intervalOf } from './interval.js';
import type { Table } from './scalar-functions.js';

/** What is proved. An affine formula is both. */
export interface Curvature {
  convex: boolean;
  concave: boolean;
}

interface Shape extends Curvature {
  /** As a polynomial in the state; Infinity for anything else. */
  degree: number;
  interval: Interval;
  /** Never negative, with a convex logarithm: such as `1 + exp(x)`. */
  logConvex: boolean;
  /** The square of a convex function that is never negative: such as `1 + x^2`. */
  rootConvex: boolean;
}

/** A function of one number, on the interval that its argument can reach. */
interface Outer extends Curvature {
  rises: boolean;
  falls: boolean;
}

const UNKNOWN = { convex: false, concave: false };
const AFFINE = { convex: true, concave: true };
const CONVEX = { convex: true, concave: false };
const ROUNDING = 1e-10;

const negated = ({ convex, concave }: Curvature) => ({ convex: concave, concave: convex });
const both = (a: Curvature, b: Curvature) => ({ convex: a.convex && b.convex, concave: a.concave && b.concave });
const scaled = (x: Curvature, { low, high }: Interval) =>
  low === 0 && high === 0 ? AFFINE : low >= 0 ? x : high <= 0 ? negated(x) : both(x, negated(x));

function composed(outer: Outer, inner: Curvature): Curvature {
  const affine = inner.convex && inner.concave;
  return {
    convex: outer.convex && (affine || (outer.rises && inner.convex) || (outer.falls && inner.concave)),
    concave: outer.concave && (affine || (outer.rises && inner.concave) || (outer.falls && inner.convex)),
  };
}

const bowl = ({ low, high }: Interval): Outer => ({ convex: true, concave: false, rises: low >= 0, falls: high <= 0 });

function power(base: Shape, exponent: number): Curvature {
  if (exponent > 0 && exponent % 2 === 0) return composed(bowl(base.interval), base);
  // A fractional power of a negative number is NaN, which a run reports, so only whole powers need the sign proved.
  if (Number.isInteger(exponent) && base.interval.low < 0) return UNKNOWN;
  const concave = exponent > 0 && exponent < 1;
  return composed({ convex: !concave, concave, rises: exponent > 0, falls: exponent < 0 }, base);
}

/** A linear curve is flat beyond its ends, and those pieces count wherever the argument can reach them. */
function curve({ xs, ys }: Table, { low, high }: Interval): Outer {
  const slopes = [-Infinity, ...xs].flatMap((from, i) => {
    if (from >= high || xs[i] <= low) return [];
    return i === 0 || i === xs.length ? 0 : (ys[i] - ys[i - 1]) / (xs[i] - from);
  });
  const bends = (sign: number) =>
    slopes.every((slope, i) => i === 0 || sign * (slope - slopes[i - 1]) >= -ROUNDING * Math.abs(slope));
  return {
    convex: bends(1),
    concave: bends(-1),
    rises: slopes.every((slope) => slope >= 0),
    falls: slopes.every((slope) => slope <= 0),
  };
}

/** Whether `sign` times a symmetric matrix is positive semi-definite, by elimination. */
function isSemiDefinite(matrix: number[][], sign: number): boolean {
  const scales = matrix.map((row, i) => Math.sqrt(Math.abs(row[i])));
  const rows = matrix.map((row, i) => row.map((x, j) => (i === j ? sign * x + ROUNDING * scales[i] ** 2 : sign * x)));
  return rows.every((row, i) => {
    if (!(row[i] > 0)) return row.slice(i).every((x) => x === 0);
    for (const below of rows.slice(i + 1)) {
      const multiple = below[i] / row[i];
      for (let j = i; j < row.length; j++) below[j] -= multiple * row[j];
    }
    return true;
  });
}

function quadratic(node: Expr): Curvature {
  const read = inputsRead([node], 'state');
  const gradient = read.map((i) => derivative([node], 'state', i)[0]);
  const hessian = read.map((i) => derivative(gradient, 'state', i));
  if (!hessian.flat().every((entry) => entry.isConstant)) return UNKNOWN;
  const matrix = hessian.map((row) => row.map((entry) => entry.value));
  return { convex: isSemiDefinite(matrix, 1), concave: isSemiDefinite(matrix, -1) };
}

/** `if(a < b, yes, no)` of affine parts is a maximum or a minimum when `yes - no` is a multiple of `b - a`. */
function hinge(condition: Expr, jump: Expr): Curvature {
  if (condition.op !== 'lt' && condition.op !== 'le') return UNKNOWN;
  const pair = [sub(condition.args[1], condition.args[0]), jump];
  if (pair.some((x) => !isAffine(x) || x.reads('noise', 'level', 'toLevel', 'change'))) return UNKNOWN;
  const read = inputsRead(pair, 'state');
  const origin = { state: Array.from({ length: (read.at(-1) ?? 0) + 1 }, () => 0) };
  const terms = [pair, ...read.map((i) => derivative(pair, 'state', i))].map((term) => interpreter(term)(origin));
  const [margin, gain] = terms.findLast(([x]) => x !== 0) ?? [1, Number.NaN];
  const ratio = gain / margin;
  const isMultiple = terms.every(([x, y]) => Math.abs(y - ratio * x) <= ROUNDING * Math.abs(y));
  return { convex: isMultiple && ratio >= 0, concave: isMultiple && ratio <= 0 };
}

export const isAffine = (formula: Expr) => highestDegree([formula], (node) => node.kind === 'state') <= 1;

function curvatureOf(node: Expr, [a, b, c]: Shape[]): Curvature {
  const [first, second, third] = node.args;
  switch (node.op) {
    case 'add':
      return both(a, b);
    case 'sub':
      return both(a, negated(b));
    case 'neg':
      return negated(a);
    case 'mul':
      if (a.degree === 0) return scaled(b, a.interval);
      if (b.degree === 0) return scaled(a, b.interval);
      if (first === second) return power(a, 2);
      return first.op === 'lt' || first.op === 'le' ? hinge(first, second) : hinge(second, first);
    case 'div':
      return b.degree === 0 ? scaled(a, b.interval) : a.degree === 0 ? scaled(power(b, -1), a.interval) : UNKNOWN;
    case 'pow':
      if (second.isConstant) return a.rootConvex && second.value >= 0.5 ? CONVEX : power(a, second.value);
      if (!first.isConstant || first.value <= 0) return UNKNOWN;
      return composed({ convex: true, concave: false, rises: first.value >= 1, falls: first.value <= 1 }, b);
    case 'exp':
      return composed({ convex: true, concave: false, rises: true, falls: false }, a);
    case 'log':
      return { ...power(a, 0.5), convex: a.logConvex };
    case 'sqrt':
      return { ...power(a, 0.5), convex: a.rootConvex };
    case 'abs':
      return a.interval.low >= 0 ? a : composed(bowl(a.interval), a);
    case 'max':
      return { convex: a.convex && b.convex, concave: false };
    case 'min':
      return { convex: false, concave: a.concave && b.concave };
    case 'if':
      return a.degree === 0 ? both(b, c) : b.degree <= 1 ? hinge(first, sub(second, third)) : UNKNOWN;
    case 'table':
      return node.table?.interpolation === 'linear' ? composed(curve(node.table, a.interval), a) : UNKNOWN;
    default:
      return UNKNOWN;
  }
}

/** Both classes are closed under sums, maxima and positive multiples, which gives log-sum-exp and Euclidean norms. */
function strongerConvexity(node: Expr, [a, b]: Shape[], degree: number, { low }: Interval) {
  const inClass = (kind: 'logConvex' | 'rootConvex') => {
    if (degree === 0) return low >= 0;
    if (node.op === 'add' || node.op === 'max') return a[kind] && b[kind];
    if (node.op === 'mul') return a[kind] && b[kind] && (kind === 'logConvex' || a.degree === 0 || b.degree === 0);
    return node.op === 'div' && b.degree === 0 && a[kind] && b[kind];
  };
  const isSquare = (node.op === 'mul' && node.args[0] === node.args[1]) || (node.op === 'pow' && node.args[1].is(2));
  return {
    logConvex: inClass('logConvex') || (node.op === 'exp' && a.convex),
    rootConvex: inClass('rootConvex') || (isSquare && a.convex && (a.concave || a.interval.low >= 0)),
  };
}

/** `positive[i]` says that factor `i` stays above zero. What the rules cannot prove is reported as false. */
export function curvature(formula: Expr, positive: readonly boolean[]): Curvature {
  return foldGraph<Shape>([formula], (node, args) => {
    const degree =
      node.kind === 'state'
        ? 1
        : degreeFrom(
            node,
            args.map((arg) => arg.degree),
          );
    const bounds = intervalOf(
      node,
      args.map((arg) => arg.interval),
    );
    const interval = node.kind === 'state' && positive[node.value] ? { ...bounds, low: 0 } : bounds;
    const byRules = degree <= 1 ? AFFINE : curvatureOf(node, args);
    const { convex, concave } = degree === 2 && !byRules.convex && !byRules.concave ? quadratic(node) : byRules;
    return { convex, concave, degree, interval, ...strongerConvexity(node, args, degree, interval) };
  })[0];
}
