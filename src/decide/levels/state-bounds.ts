/** Bounds that hold on every path. They are single points where nothing is random. */

import type { Expr, InputKind } from '../../formula/expr.js';
import { topological } from '../../formula/graph.js';
import { type Interval, intervalOf, STATE_LIMIT } from '../../formula/interval.js';
import { lookUp, type Operation, scalarFunctions } from '../../formula/scalar-functions.js';
import { clockAt, type Model, type Timeline } from '../../model/model.js';
import { transitionOf } from '../../simulate/transition.js';

export type Range = readonly [low: number, high: number];
export type Ranges = Partial<Record<InputKind, readonly (Range | number)[]>>;

const between = (low: number, high: number): Interval => ({ low, high, makesNaN: false });

function boundNode(node: Expr, args: Interval[], inputs: Ranges): Interval {
  const given = node.kind && inputs[node.kind]?.[node.value];
  if (given !== undefined) return typeof given === 'number' ? between(given, given) : between(...given);
  const [a, b, c] = args.map(({ low, high }) => (low === high ? low : undefined));
  if (node.op === 'mul' && (a === 0 || b === 0)) return between(0, 0);
  if (node.op === 'if' && a !== undefined) return args[a ? 1 : 2];
  if (args.length === 0 || args.some(({ low, high }) => low !== high)) return intervalOf(node, args);
  const [x, y, z] = [a, b, c] as number[];
  const value = node.table ? lookUp(node.table, x) : scalarFunctions[node.op as Operation](x, y, z);
  return between(value, value);
}

/** As `interpreter`, for inputs that are known only to lie in ranges. */
export function rangeInterpreter(roots: readonly Expr[]): (inputs: Ranges) => Range[] {
  const nodes = topological(roots);
  const bounds = new Map<Expr, Interval>();
  const boundOf = (node: Expr) => bounds.get(node) as Interval;
  return (inputs) => {
    for (const node of nodes) bounds.set(node, boundNode(node, node.args.map(boundOf), inputs));
    return roots.map(boundOf).map(({ low, high }) => [low, high]);
  };
}

/** [decision][factor] */
export function stateBounds(model: Model, timeline: Timeline): Range[][] {
  const { draws, next } = transitionOf({ model, timeline });
  const advance = rangeInterpreter(next);
  const noise = draws.map((type): Range => (type === 'normal' ? [-STATE_LIMIT, STATE_LIMIT] : [0, 1]));
  const bounds = [model.factors.map(({ initial }): Range => [initial, initial])];
  for (let k = 0, [state] = bounds; k < timeline.steps * timeline.substeps; k++) {
    state = advance({ ...clockAt(timeline, k), state, noise }).map(([low, high]) => [
      Math.max(low, -STATE_LIMIT),
      Math.min(high, STATE_LIMIT),
    ]);
    if ((k + 1) % timeline.substeps === 0) bounds.push(state);
  }
  return bounds;
}
