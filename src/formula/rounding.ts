import { add, apply, constant, div, type Expr, mul, sub } from './expr.js';
import { foldGraph, readsMove } from './graph.js';

/**
 * Levels and dates are exact to their user, and lie on the edges of conditions all the time: `0.4 - 0.3 <= 0.1` must
 * hold. So a jump in a formula of regimes and time alone gives way by this share of the numbers that went into it.
 */
const SLACK = 2 ** -46;
/** Keeps the slack of an infinity finite. */
const MOST_SLACK = 1e300;

const JUMPS = new Set(['lt', 'le', 'eq', 'ne', 'floor', 'ceil', 'mod']);
const GIVE_WHOLE = new Set(['lt', 'le', 'eq', 'ne', 'and', 'or', 'not', 'floor', 'ceil', 'round']);
const KEEP_WHOLE = new Set(['add', 'sub', 'mul', 'neg', 'abs', 'min', 'max', 'mod']);

interface Rounding {
  /** Always a whole number, and so free of rounding. */
  isWhole: boolean;
  /** The rounding error is a few units in the last place of this. */
  size: Expr;
}

export interface AxisRounding {
  isWhole: boolean;
  /** On a continuous axis a small change is the difference of two levels, which may be this large. */
  size?: number;
}

/** Whether a node is the slack of a jump, and so none of the user's writing. */
export const isSlack = ({ op, args }: Expr) => op === 'min' && args[1].is(MOST_SLACK);

const abs = (x: Expr) => apply('abs', x);

function sizeOf(node: Expr, [a, b, c]: Expr[]): Expr {
  switch (node.op) {
    case 'add':
    case 'sub':
      return add(a, b);
    case 'mul':
      return mul(a, b);
    case 'div':
      return div(a, abs(node.args[1]));
    case 'neg':
    case 'abs':
      return a;
    case 'min':
    case 'max':
      return apply('if', apply('eq', node, node.args[0]), a, b);
    case 'if':
      return apply('if', node.args[0], b, c);
    default:
      return abs(node);
  }
}

function isWhole(node: Expr, args: boolean[]): boolean {
  if (node.isConstant) return Number.isInteger(node.value);
  if (node.kind) return node.reads('n', 'k');
  if (node.table) return node.table.interpolation !== 'linear' && node.table.ys.every(Number.isInteger);
  if (node.op === 'if') return args[1] && args[2];
  return GIVE_WHOLE.has(node.op) || (KEEP_WHOLE.has(node.op) && args.every(Boolean));
}

function withSlack({ op, args: [a, b] }: Expr, [first, second]: Expr[]): Expr {
  const slackOf = (size: Expr) => apply('min', mul(size, SLACK), MOST_SLACK);
  if (op === 'floor') return apply(op, add(a, slackOf(first)));
  if (op === 'ceil') return apply(op, sub(a, slackOf(first)));
  if (op === 'mod') return sub(a, mul(b, apply('floor', add(div(a, b), slackOf(div(first, abs(b)))))));
  // At a tie both sides have one size, so a bare input adds nothing. Against a constant, the slack then folds away.
  const isBare = (x: Expr, size: Expr) => x.kind && !size.isConstant;
  const slack = slackOf(isBare(a, first) ? second : isBare(b, second) ? first : add(first, second));
  const atMost = (x: Expr, y: Expr) => (x.isConstant ? apply('le', sub(x, slack), y) : apply('le', x, add(y, slack)));
  if (op === 'le') return atMost(a, b);
  if (op === 'lt') return a.isConstant ? apply(op, add(a, slack), b) : apply(op, a, sub(b, slack));
  const equal = apply('and', atMost(a, b), atMost(b, a));
  return op === 'eq' ? equal : apply('not', equal);
}

/** `to.level > level` compares two points of one grid, which is exact. */
const comparesEndsOfMove = ({ op, args: [a, b] }: Expr) =>
  GIVE_WHOLE.has(op) && [a, b].every((x) => x?.kind === 'level' || x?.kind === 'toLevel') && a.value === b.value;

/** Gives the function that makes a comparison, `floor`, `ceil` or `mod` forgive rounding. It leaves other nodes alone. */
export function forgivingRounding(roundingOn: (axis: number) => AxisRounding): (node: Expr) => Expr {
  const known = new Map<Expr, Rounding>();
  const describe = (node: Expr, args: Rounding[]): Rounding => {
    const [wholes, sizes] = [args.map((arg) => arg.isWhole), args.map((arg) => arg.size)];
    const own = node.kind && readsMove(node) ? roundingOn(node.value) : undefined;
    return {
      isWhole: own?.isWhole ?? isWhole(node, wholes),
      size: own?.size ? constant(own.size) : sizeOf(node, sizes),
    };
  };
  return (node) => {
    if (!JUMPS.has(node.op) || node.reads('state', 'control', 'noise')) return node;
    if (comparesEndsOfMove(node)) return node;
    const args = foldGraph(node.args, describe, known);
    if (args.every((arg) => arg.isWhole)) return node;
    return withSlack(
      node,
      args.map((arg) => arg.size),
    );
  };
}
