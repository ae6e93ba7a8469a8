import { SwitchyardError } from '../errors.js';
import type { Expr } from './expr.js';
import { type Bindings, topological } from './graph.js';
import { lookUp, type Operation, scalarFunctions } from './scalar-functions.js';

/** A plain evaluator of the graph: the compiler's oracle, and enough for work off the hot path. */
export function interpreter(roots: readonly Expr[]): (inputs: Bindings<number>) => number[] {
  const nodes = topological(roots);
  const slots = new Map(nodes.map((node, slot) => [node, slot]));
  const slotOf = (node: Expr) => slots.get(node) as number;
  const values = new Float64Array(nodes.length);
  const steps = nodes.map((node): ((inputs: Bindings<number>) => number) => {
    const [a, b = a, c = a] = node.args.map(slotOf);
    const { kind, table } = node;
    if (node.isConstant) return () => node.value;
    if (kind) return (inputs) => inputs[kind]?.[node.value] ?? unbound(node);
    if (table) return () => lookUp(table, values[a]);
    const operation = scalarFunctions[node.op as Operation];
    return () => operation(values[a], values[b], values[c]);
  });
  const rootSlots = roots.map(slotOf);
  return (inputs) => {
    for (let slot = 0; slot < steps.length; slot++) values[slot] = steps[slot](inputs);
    return rootSlots.map((slot) => values[slot]);
  };
}

const prepared = new WeakMap<Expr, ReturnType<typeof interpreter>>();

export function interpret(root: Expr, inputs: Bindings<number>): number {
  const run = prepared.get(root) ?? interpreter([root]);
  prepared.set(root, run);
  return run(inputs)[0];
}

export function unbound(node: Expr): never {
  throw new SwitchyardError('internal', `a formula reads ${node.kind}[${node.value}], which has no value here.`);
}
