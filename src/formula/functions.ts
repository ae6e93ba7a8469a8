import { apply, combine, div, type Expr, sum } from './expr.js';
import type { Operation } from './scalar-functions.js';
import {
  describeShape,
  dot,
  elementwise,
  isMatrix,
  isVector,
  linspace,
  type Site,
  sorted,
  type Value,
} from './values.js';

export interface FormulaFunction {
  /** The names of its arguments. A last name of `…` stands for any number more. */
  takes: string[];
  build(args: Value[], site: Site): Value;
}

const scalar = (takes: string[], build: (...args: Expr[]) => Expr): FormulaFunction => ({
  takes,
  build: (args, site) => elementwise(args, site, build),
});

const operation = (op: Operation, ...takes: string[]) => scalar(takes, (...args) => apply(op, ...args));

/** A scalar counts as a vector of one, so that a formula outlives the removal of `size`. */
function vectorOf(value: Value, site: Site): Expr[] {
  if (isMatrix(value)) site.fail(`this needs a vector, and has ${describeShape(value)}. Take one row, as in m[0].`);
  const vector = isVector(value) ? value : [value as Expr];
  site.spend(vector.length);
  return vector;
}

const reduction = (reduce: (items: Expr[]) => Expr): FormulaFunction => ({
  takes: ['v'],
  build: ([value], site) => reduce(vectorOf(value, site)),
});

const extreme = (op: 'min' | 'max'): FormulaFunction => ({
  takes: ['a', '…'],
  build: (args, site) =>
    args.length === 1
      ? combine(op, vectorOf(args[0], site))
      : elementwise(args, site, (...items) => combine(op, items)),
});

function dotProduct(left: Value, right: Value, site: Site): Expr {
  const [a, b] = [vectorOf(left, site), vectorOf(right, site)];
  if (a.length !== b.length)
    site.fail(`the sizes do not match: ${describeShape(left)} and ${describeShape(right)}. Give both one size.`);
  return dot(a, b);
}

/** Several features often read one sorted vector. */
const sortedVectors = new WeakMap<Expr[], Expr[]>();

function sort([value]: Value[], site: Site): Value {
  const vector = vectorOf(value, site);
  if (!sortedVectors.has(vector)) {
    site.spend((vector.length * Math.log2(vector.length) ** 2) / 2);
    sortedVectors.set(vector, sorted(vector));
  }
  return sortedVectors.get(vector) as Expr[];
}

function evenlySpaced([from, to, count]: Value[], site: Site): Value {
  if (Array.isArray(from) || Array.isArray(to)) site.fail('the ends of linspace must be single numbers.');
  if (Array.isArray(count) || !count.isConstant || !Number.isInteger(count.value) || count.value < 1)
    site.fail('the count of linspace must be a whole number, at least 1, that depends on parameters alone.');
  site.spend(3 * count.value);
  return linspace(from, to, count.value);
}

function matvec([matrix, vector]: Value[], site: Site): Value {
  if (!isMatrix(matrix) || !isVector(vector) || matrix[0].length !== vector.length)
    site.fail(
      `matvec cannot multiply ${describeShape(matrix)} by ${describeShape(vector)}. Give a matrix with one column for each item of the vector.`,
    );
  return matrix.map((row) => dotProduct(row, vector, site));
}

const UNARY = ['exp', 'log', 'sqrt', 'abs', 'sin', 'cos', 'tanh', 'floor', 'ceil', 'round', 'normalCdf'] as const;

export const FUNCTIONS = new Map<string, FormulaFunction>([
  ...UNARY.map((op) => [op, operation(op, 'x')] as const),
  ['mod', operation('mod', 'a', 'b')],
  ['if', operation('if', 'condition', 'a', 'b')],
  ['clamp', scalar(['x', 'low', 'high'], (x, low, high) => apply('min', apply('max', x, low), high))],
  ['min', extreme('min')],
  ['max', extreme('max')],
  ['sum', reduction(sum)],
  ['prod', reduction((items) => combine('mul', items))],
  ['mean', reduction((items) => div(sum(items), items.length))],
  ['dot', { takes: ['u', 'v'], build: ([a, b], site) => dotProduct(a, b, site) }],
  ['sort', { takes: ['v'], build: sort }],
  ['linspace', { takes: ['from', 'to', 'count'], build: evenlySpaced }],
  ['matvec', { takes: ['m', 'v'], build: matvec }],
]);

const direct = (op: Operation) => (a: Expr, b: Expr) => apply(op, a, b);
const mirrored = (op: Operation) => (a: Expr, b: Expr) => apply(op, b, a);

export const OPERATORS: Record<string, (a: Expr, b: Expr) => Expr> = {
  '+': direct('add'),
  '-': direct('sub'),
  '*': direct('mul'),
  '/': direct('div'),
  '^': direct('pow'),
  '<': direct('lt'),
  '<=': direct('le'),
  '>': mirrored('lt'),
  '>=': mirrored('le'),
  '==': direct('eq'),
  '!=': direct('ne'),
  and: direct('and'),
  or: direct('or'),
};
