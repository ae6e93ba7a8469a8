import type { Expr } from './expr.js';
import { foldGraph } from './graph.js';
import { type Operation, scalarFunctions } from './scalar-functions.js';

/** A state beyond this size stops a run as an overflow, which lets the analysis below treat inputs as bounded. */
export const STATE_LIMIT = 1e100;

/** Bounds on a node's value where it is a number, and whether the node can make a NaN out of numbers. */
export interface Interval {
  low: number;
  high: number;
  makesNaN: boolean;
}

const between = (low: number, high: number, makesNaN = false): Interval => ({ low, high, makesNaN });
const ANYTHING = between(-Infinity, Infinity, true);
const holdsZero = (x: Interval) => x.low <= 0 && x.high >= 0;
const unbounded = (x: Interval) => x.low === -Infinity || x.high === Infinity;

/** For an operation that is monotone in each argument. */
function corners(op: Operation, a: Interval, b = a): Interval {
  const values = [a.low, a.high].flatMap((x) => [b.low, b.high].map((y) => scalarFunctions[op](x, y, 0)));
  return values.some(Number.isNaN) ? ANYTHING : between(Math.min(...values), Math.max(...values));
}

const magnitude = (x: Interval) =>
  between(holdsZero(x) ? 0 : Math.min(Math.abs(x.low), Math.abs(x.high)), Math.max(Math.abs(x.low), Math.abs(x.high)));

export function intervalOf(node: Expr, [a, b, c]: Interval[]): Interval {
  switch (node.op) {
    case 'const':
      return Number.isNaN(node.value) ? ANYTHING : between(node.value, node.value);
    case 'input':
      return node.kind === 'extra' ? ANYTHING : between(node.reads('t', 'n', 'k') ? 0 : -STATE_LIMIT, STATE_LIMIT);
    case 'table': {
      const ys = node.table?.ys ?? [];
      const [low, high] = [ys.reduce((x, y) => Math.min(x, y)), ys.reduce((x, y) => Math.max(x, y))];
      return between(low, high, node.table?.interpolation === 'index');
    }
    case 'mul':
      return (holdsZero(a) && unbounded(b)) || (holdsZero(b) && unbounded(a)) ? ANYTHING : corners('mul', a, b);
    case 'div':
      return holdsZero(b) ? ANYTHING : corners('div', a, b);
    case 'pow':
      if (b.low === b.high && b.low > 0 && b.low % 2 === 0) return corners('pow', magnitude(a), b);
      return a.low >= 0 ? between(0, Infinity, unbounded(b)) : ANYTHING;
    case 'log':
    case 'sqrt':
      return { ...corners(node.op, between(Math.max(a.low, 0), Math.max(a.high, 0))), makesNaN: a.low < 0 };
    case 'abs':
      return magnitude(a);
    case 'sin':
    case 'cos':
      return between(-1.001, 1.001, unbounded(a));
    case 'mod':
      return holdsZero(b) || unbounded(a) || unbounded(b) ? ANYTHING : between(-Infinity, Infinity);
    case 'if':
      return between(Math.min(b.low, c.low), Math.max(b.high, c.high));
    case 'exp':
      // The compiled exp flushes tiny results to zero.
      return between(a.low < -700 ? 0 : Math.exp(a.low) * 0.999, Math.exp(a.high) * 1.001);
    case 'normalCdf':
    case 'lt':
    case 'le':
    case 'eq':
    case 'ne':
    case 'and':
    case 'or':
    case 'not':
      return between(0, 1);
    default:
      return corners(node.op, a, b);
  }
}

export const boundsOf = (root: Expr): Interval => foldGraph([root], intervalOf)[0];
