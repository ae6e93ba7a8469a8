import { lookUp, type Operation, scalarFunctions, type Table } from './scalar-functions.js';

/**
 * What a formula can read. `state`, `control` and `noise` are indexed by scalar component; `level` (the axis before a
 * move, or the regime held), `toLevel` and `change` by axis. `extra` is for the engine's own formulas.
 */
export const INPUT_KINDS = ['state', 'control', 'noise', 'level', 'toLevel', 'change', 't', 'n', 'k', 'extra'] as const;
export type InputKind = (typeof INPUT_KINDS)[number];

const kindBit = (kind: InputKind) => 1 << INPUT_KINDS.indexOf(kind);

/** One scalar node of the expression graph. Vectors are arrays of nodes. Build nodes with the functions below. */
export class Expr {
  private readonly kindsRead: number;

  constructor(
    readonly op: Operation | 'const' | 'input' | 'table',
    readonly args: readonly Expr[],
    /** A constant's value, or an input's index. */
    readonly value = 0,
    readonly kind?: InputKind,
    readonly table?: Table,
  ) {
    this.kindsRead = args.reduce((bits, arg) => bits | arg.kindsRead, kind ? kindBit(kind) : 0);
  }

  /** Whether any input of these kinds reaches the node. */
  reads(...kinds: InputKind[]): boolean {
    return kinds.some((kind) => (this.kindsRead & kindBit(kind)) !== 0);
  }

  get isConstant(): boolean {
    return this.op === 'const';
  }

  is(value: number): boolean {
    return this.op === 'const' && this.value === value;
  }
}

export type Operand = Expr | number;

export const constant = (value: number) => new Expr('const', [], value);
export const input = (kind: InputKind, index = 0) => new Expr('input', [], index, kind);
export const toExpr = (operand: Operand) => (typeof operand === 'number' ? constant(operand) : operand);

/** Folds constants and identities. `0 * x` stays, because a NaN in `x` must reach the result. */
export function apply(op: Operation, ...operands: Operand[]): Expr {
  const args = operands.map(toExpr);
  const [a, b, c] = args;
  if (args.every((arg) => arg.isConstant)) return constant(scalarFunctions[op](a.value, b?.value, c?.value));
  if (op === 'if' && a.isConstant) return Number.isNaN(a.value) ? a : a.value !== 0 ? b : c;
  if ((op === 'add' && a.is(0)) || (op === 'mul' && a.is(1))) return b;
  if ((op === 'add' || op === 'sub') && b.is(0)) return a;
  if ((op === 'mul' || op === 'div' || op === 'pow') && b.is(1)) return a;
  if (op === 'neg' && a.op === 'neg') return a.args[0];
  return new Expr(op, args);
}

export function readTable(table: Table, x: Operand): Expr {
  const at = toExpr(x);
  return at.isConstant ? constant(lookUp(table, at.value)) : new Expr('table', [at], 0, undefined, table);
}

export const add = (a: Operand, b: Operand) => apply('add', a, b);
export const sub = (a: Operand, b: Operand) => apply('sub', a, b);
export const mul = (a: Operand, b: Operand) => apply('mul', a, b);
export const div = (a: Operand, b: Operand) => apply('div', a, b);
export const neg = (a: Operand) => apply('neg', a);

/** A product in which a constant zero wins: for the engine's own algebra, where sparsity matters and NaN does not. */
export const times = (a: Operand, b: Operand) => (toExpr(a).is(0) || toExpr(b).is(0) ? constant(0) : mul(a, b));

/** Combines in a balanced tree, which keeps the graph shallow and the processor's pipelines full. */
export function combine(op: 'add' | 'mul' | 'min' | 'max' | 'and' | 'or', items: readonly Operand[]): Expr {
  if (items.length === 1) return toExpr(items[0]);
  const half = items.length >> 1;
  return apply(op, combine(op, items.slice(0, half)), combine(op, items.slice(half)));
}

export const sum = (items: readonly Operand[]) => (items.length === 0 ? constant(0) : combine('add', items));
