import { apply, type Expr, type InputKind, type Operand, readTable, toExpr } from './expr.js';

/** Every node under `roots` once, each after its arguments. The walk stops at the nodes in `done`. */
export function topological(roots: readonly Expr[], done?: ReadonlyMap<Expr, unknown>): Expr[] {
  const order: Expr[] = [];
  const seen = new Set<Expr>();
  const pending = roots.map((node) => ({ node, expanded: false })).reverse();
  for (let top = pending.pop(); top; top = pending.pop()) {
    const { node, expanded } = top;
    if (expanded) order.push(node);
    if (seen.has(node) || done?.has(node)) continue;
    seen.add(node);
    pending.push({ node, expanded: true });
    for (let i = node.args.length - 1; i >= 0; i--) pending.push({ node: node.args[i], expanded: false });
  }
  return order;
}

/** Computes one result a node from its arguments' results, and returns those of the roots. Calls may share `results`. */
export function foldGraph<T>(
  roots: readonly Expr[],
  visit: (node: Expr, args: T[]) => T,
  results = new Map<Expr, T>(),
): T[] {
  const resultOf = (node: Expr) => results.get(node) as T;
  for (const node of topological(roots, results)) results.set(node, visit(node, node.args.map(resultOf)));
  return roots.map(resultOf);
}

/** The same operation on other arguments, folded again. */
export function withArgs(node: Expr, args: readonly Expr[]): Expr {
  if (node.op === 'const' || node.op === 'input' || args.every((arg, i) => arg === node.args[i])) return node;
  return node.op === 'table' ? readTable(node.table as NonNullable<Expr['table']>, args[0]) : apply(node.op, ...args);
}

/** Values for inputs, by kind and index. `t`, `n` and `k` have the single index 0. */
export type Bindings<T> = Partial<Record<InputKind, ArrayLike<T | undefined>>>;

/** Replaces the bound inputs and folds what becomes constant. */
export function substitute(roots: readonly Expr[], bindings: Bindings<Operand>): Expr[] {
  return foldGraph<Expr>(roots, (node, args) =>
    node.kind ? toExpr(bindings[node.kind]?.[node.value] ?? node) : withArgs(node, args),
  );
}

/** Replaces the largest parts of a formula that pass a test. */
export function liftParts(root: Expr, isPart: (node: Expr) => boolean, replace: (part: Expr) => Expr): Expr {
  const lift = (rebuilt: Expr, node: Expr) => (isPart(node) ? replace(node) : rebuilt);
  const [rest] = foldGraph<Expr>([root], (node, args) =>
    isPart(node)
      ? node
      : withArgs(
          node,
          args.map((arg, i) => lift(arg, node.args[i])),
        ),
  );
  return lift(rest, root);
}

/** The indices of one kind of input that reach `roots`, ascending. */
export function inputsRead(roots: readonly Expr[], kind: InputKind): number[] {
  const indices = topological(roots).flatMap((node) => (node.kind === kind ? [node.value] : []));
  return [...new Set(indices)].sort((a, b) => a - b);
}

/** The axes whose move a formula reads. One may come twice. */
export const axesMoved = (root: Expr) => [...inputsRead([root], 'toLevel'), ...inputsRead([root], 'change')];

/** The axes that formulas read, before or after a move. */
export const axesRead = (roots: readonly Expr[]) => [
  ...new Set((['level', 'toLevel', 'change'] as const).flatMap((kind) => inputsRead(roots, kind))),
];

/** Whether a formula reads a regime, before or after a move. */
export const readsMove = (node: Expr) => node.reads('level', 'toLevel', 'change');
