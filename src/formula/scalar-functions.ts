/** The meaning of every operation on plain numbers. Constant folding and the interpreter both use it. */

const truth = (holds: boolean, a: number, b: number) => (Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : +holds);

/** Mills' ratio (1 - Φ(x)) / φ(x) for x ≥ 0, to about 1e-15. */
export function millsRatio(x: number): number {
  if (x < 1) {
    let series = 0;
    for (let i = 1, term = x; i < 40; i += 2, term *= (x * x) / i) series += term;
    return Math.sqrt(Math.PI / 2) * Math.exp((x * x) / 2) - series;
  }
  // Laplace's continued fraction, which needs more terms the smaller x is.
  let tail = 0;
  for (let i = Math.ceil(12 + 400 / (x * x)); i > 0; i--) tail = i / (x + tail);
  return 1 / (x + tail);
}

export function normalCdf(x: number): number {
  const tail = (Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI)) * millsRatio(Math.abs(x));
  return x > 0 ? 1 - tail : tail;
}

export const scalarFunctions = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  pow: (a, b) => (Number.isNaN(a) ? a : a ** b),
  neg: (a) => -a,
  lt: (a, b) => truth(a < b, a, b),
  le: (a, b) => truth(a <= b, a, b),
  eq: (a, b) => truth(a === b, a, b),
  ne: (a, b) => truth(a !== b, a, b),
  and: (a, b) => truth(a !== 0 && b !== 0, a, b),
  or: (a, b) => truth(a !== 0 || b !== 0, a, b),
  not: (a) => truth(a === 0, a, a),
  if: (condition, a, b) => (Number.isNaN(condition) ? condition : condition !== 0 ? a : b),
  exp: Math.exp,
  log: Math.log,
  sqrt: Math.sqrt,
  abs: Math.abs,
  sin: Math.sin,
  cos: Math.cos,
  tanh: Math.tanh,
  floor: Math.floor,
  ceil: Math.ceil,
  /** Halves go away from zero, as in a spreadsheet. */
  round: (a) => Math.sign(a) * Math.round(Math.abs(a)),
  /** The result has the sign of the divisor. */
  mod: (a, b) => a - b * Math.floor(a / b),
  normalCdf,
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
} satisfies Record<string, (a: number, b: number, c: number) => number>;

export type Operation = keyof typeof scalarFunctions;

/** A function of one number given by data: a curve, or a constant vector read at a computed index. */
export interface Table {
  name: string;
  /** `index` is NaN anywhere but at its own points. The others hold their first and last values outwards. */
  interpolation: 'step' | 'linear' | 'index';
  /** Strictly ascending. */
  xs: number[];
  ys: number[];
  /** The xs are values of `t` that the user gave as dates. */
  dated?: true;
}

/** A step curve takes a point's value this far before it (relative), so that `n * h` rounding low still meets its date. */
export const STEP_SLACK = 1e-12;

export function lookUp({ interpolation, xs, ys }: Table, x: number): number {
  if (Number.isNaN(x)) return x;
  const key = interpolation === 'step' && Number.isFinite(x) ? x + Math.abs(x) * STEP_SLACK : x;
  let at = 0;
  for (let above = xs.length; above - at > 1; ) {
    const middle = (at + above) >> 1;
    if (xs[middle] <= key) at = middle;
    else above = middle;
  }
  if (interpolation === 'index') return xs[at] === x ? ys[at] : Number.NaN;
  if (interpolation === 'step' || x <= xs[0] || at === xs.length - 1) return ys[at];
  return ys[at] + (x - xs[at]) * ((ys[at + 1] - ys[at]) / (xs[at + 1] - xs[at]));
}
