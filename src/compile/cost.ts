import type { Expr } from '../formula/expr.js';
import { topological } from '../formula/graph.js';

/** Rough nanoseconds a point on one core. Every other operation counts as `SIMPLE_NS`. */
const COSTLY_NS: Partial<Record<Expr['op'], number>> = {
  div: 0.7,
  sqrt: 1,
  exp: 2.5,
  log: 3,
  sin: 3,
  cos: 3,
  tanh: 4,
  pow: 4,
  table: 5,
  normalCdf: 7,
};
const SIMPLE_NS = 0.2;
export const DRAW_SECONDS = 2e-9;

/** The rough time that compiled formulas take at one point. What depends on time alone is hoisted, and free. */
export function formulaSeconds(roots: readonly (Expr | undefined)[]): number {
  const varying = topological(roots.filter((root) => root !== undefined)).filter((node) =>
    node.reads('state', 'control', 'noise', 'level', 'toLevel', 'change', 'extra'),
  );
  return 1e-9 * varying.reduce((ns, node) => ns + (COSTLY_NS[node.op] ?? SIMPLE_NS), 0);
}
