import type { Expr } from '../formula/expr.js';
import { type Bindings, foldGraph, substitute } from '../formula/graph.js';
import { unbound } from '../formula/interpret.js';
import { type Interval, intervalOf } from '../formula/interval.js';
import { constantPow, cos, exp, log, normalCdf, pow, round, sin, tanh } from './elementary.js';
import type { Kernel } from './kernel.js';
import { lookUpTable } from './table-lookup.js';
import type { Mask, Vec, VecLike } from './values.js';

/**
 * Comparisons, `min` and `max` swallow a NaN on the processor, and must not in a formula. Where the graph cannot prove
 * an operand to be a number, its NaN lanes travel beside the value as `taints`, and are applied once, at the end.
 */
interface Lowered {
  value: Vec;
  /** The value as a condition, where it was made by one. */
  truth?: Mask;
  /** Whether `value` itself may hold a NaN. */
  mayBeNaN: boolean;
  taints: Mask[];
  interval: Interval;
}

const ELEMENTARY = { exp, log, sin, cos, tanh, round, normalCdf };
const MAX_SEPARATE_TAINTS = 8;

/** Outer scopes first, so that the partial results are hoisted. */
const anyOf = (taints: Mask[]) =>
  taints.toSorted((a, b) => a.instruction.scope.depth - b.instruction.scope.depth).reduce((all, one) => all.or(one));
const spoiled = (value: Vec, taints: Mask[]) => (taints.length ? anyOf(taints).spoil(value) : value);
const taintsWithOwn = (x: Lowered) => (x.mayBeNaN ? [...x.taints, x.value.isNaN()] : x.taints);
const truthOf = (x: Lowered) => x.truth ?? x.value.ne(0);

function distinct(taints: Mask[]): Mask[] {
  const unique = [...new Map(taints.map((taint) => [taint.instruction, taint])).values()];
  return unique.length > MAX_SEPARATE_TAINTS ? [anyOf(unique)] : unique;
}

function condition(node: Expr, [a, b]: Lowered[]): Mask | undefined {
  switch (node.op) {
    case 'lt':
    case 'le':
    case 'eq':
    case 'ne':
      return a.value[node.op](b.value);
    case 'and':
    case 'or':
      return truthOf(a)[node.op](truthOf(b));
    case 'not':
      return truthOf(a).not();
  }
  return undefined;
}

/** The operations that carry a NaN through by themselves. */
function arithmetic(node: Expr, [a, b]: Vec[]): Vec {
  const second = node.args[1];
  switch (node.op) {
    case 'add':
    case 'sub':
    case 'mul':
      return a[node.op](b);
    case 'div':
      return second.isConstant && isPowerOfTwo(second.value) ? a.mul(1 / second.value) : a.div(b);
    case 'pow':
      return second.isConstant ? constantPow(a, second.value) : pow(a, b);
    case 'mod':
      return a.sub(b.mul(a.div(b).floor()));
    case 'neg':
    case 'abs':
    case 'sqrt':
    case 'floor':
    case 'ceil':
      return a[node.op]();
    default:
      return ELEMENTARY[node.op as keyof typeof ELEMENTARY](a);
  }
}

const isPowerOfTwo = (x: number) => x > 1e-300 && x < 1e300 && 2 ** Math.round(Math.log2(x)) === x;

function lowerNode(kernel: Kernel, node: Expr, args: Lowered[], inputs: Bindings<VecLike>): Lowered {
  const interval = intervalOf(
    node,
    args.map((arg) => arg.interval),
  );
  const result = (value: Vec, taints: Mask[], carriesNaN = false): Lowered => ({
    value,
    interval,
    taints: distinct(taints),
    mayBeNaN: carriesNaN || interval.makesNaN,
  });
  const [a, b, c] = args;
  if (node.isConstant) return result(kernel.vec(node.value), []);
  if (node.kind) return result(kernel.vec(inputs[node.kind]?.[node.value] ?? unbound(node)), []);
  if (node.table) return result(lookUpTable(kernel, node.table, a.value), taintsWithOwn(a));
  const truth = condition(node, args);
  if (truth) return { ...result(truth.keep(1), args.flatMap(taintsWithOwn)), truth };
  if (node.op === 'min' || node.op === 'max') {
    const [kept, swallowed] = b.mayBeNaN && !a.mayBeNaN ? [b, a] : [a, b];
    return result(kept.value[node.op](swallowed.value), [...kept.taints, ...taintsWithOwn(swallowed)], kept.mayBeNaN);
  }
  if (node.op === 'if') {
    const taints = taintsWithOwn(a);
    const own = (branch: Lowered) => branch.taints.filter((x) => !taints.some((y) => y.instruction === x.instruction));
    const [yes, no] = [b, c].map((branch) => spoiled(branch.value, own(branch)));
    const value = node.args[2].is(0) ? truthOf(a).keep(yes) : truthOf(a).select(yes, no);
    return result(
      value,
      taints,
      [b, c].some((branch) => branch.mayBeNaN || own(branch).length > 0),
    );
  }
  const value = arithmetic(
    node,
    args.map((arg) => arg.value),
  );
  return result(
    value,
    args.flatMap((arg) => arg.taints),
    args.some((arg) => arg.mayBeNaN),
  );
}

/**
 * Writes formulas into a kernel. An input bound to a number is folded in. Inputs must be finite and within
 * `STATE_LIMIT`, except those of kind `extra`, which may be anything.
 */
export function lower(kernel: Kernel, roots: readonly Expr[], inputs: Bindings<VecLike>): Vec[] {
  const numbers = Object.entries(inputs).map(([kind, values]) => [
    kind,
    Array.from(values ?? [], (value) => (typeof value === 'number' ? value : undefined)),
  ]);
  const folded = substitute(roots, Object.fromEntries(numbers));
  const lowered = foldGraph<Lowered>(folded, (node, args) => lowerNode(kernel, node, args, inputs));
  return lowered.map(({ value, taints }) => spoiled(value, taints));
}
