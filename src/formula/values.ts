import { apply, combine, type Expr, readTable, sub, sum } from './expr.js';

/** What a formula gives: a scalar, a vector, or a matrix as a vector of rows. */
export type Value = Expr | Value[];

/** The place in a formula where an operation stands. */
export interface Site {
  fail(causeAndRemedy: string): never;
  /** Counts scalar operations against the limit, before they are built. */
  spend(operations: number): void;
  /** Makes a comparison, `floor`, `ceil` or `mod` of levels and dates exact. */
  forgiveRounding(node: Expr): Expr;
}

const shapeOf = (value: Value): number[] => (Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : []);

const sameShape = (a: Value, b: Value) => String(shapeOf(a)) === String(shapeOf(b));

export const scalarsOf = (value: Value): Expr[] => (Array.isArray(value) ? value.flatMap(scalarsOf) : [value]);

export const isVector = (value: Value): value is Expr[] => Array.isArray(value) && !Array.isArray(value[0]);

export const isMatrix = (value: Value): value is Expr[][] => Array.isArray(value) && Array.isArray(value[0]);

const countOf = (value: Value) => shapeOf(value).reduce((count, length) => count * length, 1);

export function describeShape(value: Value): string {
  const [rows, columns] = shapeOf(value);
  if (rows === undefined) return 'a single number';
  return columns === undefined ? `a vector of ${rows}` : `a ${rows} by ${columns} matrix`;
}

/** A vector of scalars, or a matrix of equal rows. */
export function stack(items: Value[], site: Site): Value {
  if (items.length === 0) site.fail('the list is empty. Give at least one value.');
  const odd = items.find((item) => !sameShape(item, items[0]));
  if (odd)
    site.fail(`the list holds both ${describeShape(items[0])} and ${describeShape(odd)}. Give items of one size.`);
  if (isMatrix(items[0])) site.fail('a list of matrices is not supported. Give each matrix its own name.');
  site.spend(countOf(items));
  return items;
}

/** Applies `build` element by element. Scalars broadcast. */
export function elementwise(args: Value[], site: Site, build: (...scalars: Expr[]) => Expr): Value {
  const [shaped, ...others] = args.filter((arg) => Array.isArray(arg));
  const odd = others.find((other) => !sameShape(other, shaped));
  if (odd) {
    const remedy =
      isMatrix(odd) === isMatrix(shaped) ? 'Give both one size.' : 'For a matrix product, use matvec(m, v).';
    site.fail(`the sizes do not match: ${describeShape(shaped)} and ${describeShape(odd)}. ${remedy}`);
  }
  site.spend((shaped ? countOf(shaped) : 1) * Math.max(1, args.length - 1));
  const buildScalar = (scalars: Expr[]) => {
    const node = build(...scalars);
    // Folding may hand back an argument, which has had its turn.
    return scalars.includes(node) ? node : site.forgiveRounding(node);
  };
  const spread = (parts: Value[]): Value =>
    parts
      .find((part) => Array.isArray(part))
      ?.map((_, i) => spread(parts.map((part) => (Array.isArray(part) ? part[i] : part)))) ??
    buildScalar(parts as Expr[]);
  return spread(args);
}

/** The item at an index that is known only during the run. An index off the vector gives NaN. */
export function pick(items: Value[], index: Expr, name: string, site: Site): Value {
  if (isMatrix(items))
    return items[0].map((_, j) =>
      pick(
        items.map((row) => row[j]),
        index,
        name,
        site,
      ),
    );
  const scalars = items as Expr[];
  site.spend(3 * scalars.length);
  if (scalars.every((item) => item.isConstant)) {
    const [xs, ys] = [scalars.map((_, i) => i), scalars.map((item) => item.value)];
    return readTable({ name, interpolation: 'index', xs, ys }, index);
  }
  const among = (from: number, to: number): Expr => {
    if (to - from === 1) return apply('if', apply('eq', index, from), scalars[from], Number.NaN);
    const middle = (from + to) >> 1;
    return apply('if', apply('lt', index, middle), among(from, middle), among(middle, to));
  };
  return among(0, scalars.length);
}

/** Batcher's odd-even merge sort. As a network of min and max, it costs only what the outputs in use need. */
export function sorted(vector: readonly Expr[]): Expr[] {
  const wires = [...vector];
  for (let run = 1; run < wires.length; run *= 2)
    for (let gap = run; gap >= 1; gap >>= 1)
      for (let start = gap % run; start + gap < wires.length; start += 2 * gap)
        for (let i = start; i < start + gap && i + gap < wires.length; i++) {
          if (Math.floor(i / (2 * run)) !== Math.floor((i + gap) / (2 * run))) continue;
          const pair = [wires[i], wires[i + gap]];
          [wires[i], wires[i + gap]] = [combine('min', pair), combine('max', pair)];
        }
  return wires;
}

export const dot = (a: readonly Expr[], b: readonly Expr[]) => sum(a.map((item, i) => apply('mul', item, b[i])));

export function linspace(from: Expr, to: Expr, count: number): Expr[] {
  const point = (i: number) => apply('add', from, apply('div', apply('mul', sub(to, from), i), count - 1));
  return Array.from({ length: count }, (_, i) => (i === 0 ? from : i === count - 1 ? to : point(i)));
}
