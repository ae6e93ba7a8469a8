/** The degree of a formula as a polynomial in some of its inputs. It is infinite for anything but a polynomial. */
import type { Expr } from './expr.js';
import { foldGraph } from './graph.js';

/** Of an operation, from those of its arguments. */
export function degreeFrom(node: Expr, args: number[]): number {
  if (args.every((degree) => degree === 0)) return 0;
  const [a, b] = args;
  const power = node.args[1]?.isConstant ? node.args[1].value : Number.NaN;
  if (node.op === 'add' || node.op === 'sub' || node.op === 'neg' || (node.op === 'if' && a === 0))
    return Math.max(...args);
  if (node.op === 'mul' && node.args.some((arg) => arg.is(0))) return 0;
  if (node.op === 'mul' || (node.op === 'div' && b === 0)) return a + b;
  return node.op === 'pow' && Number.isInteger(power) && power > 0 ? a * power : Infinity;
}

export const degreesOf = (roots: readonly Expr[], ofInput: (node: Expr) => number | boolean): number[] =>
  foldGraph<number>(roots, (node, args) => (node.kind ? Number(ofInput(node)) : degreeFrom(node, args)));

export const highestDegree = (roots: readonly Expr[], ofInput: (node: Expr) => number | boolean) =>
  degreesOf(roots, ofInput).reduce((a, b) => Math.max(a, b), 0);
