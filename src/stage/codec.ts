import { Expr, type InputKind } from '../formula/expr.js';
import { foldGraph } from '../formula/graph.js';
import type { Table } from '../formula/scalar-functions.js';
import type { Job } from './job.js';

/** `value` is text, because JSON has no NaN or infinity. */
type FlatNode = [op: Expr['op'], args: number[], value: string, kind: InputKind | null, table: number | null];

/** JSON with the expression graph flattened into a list, in which equal subexpressions are one node. */
export function encodeJob(job: Job): string {
  const roots: Expr[] = [];
  const body = JSON.stringify(job, (_, value) => {
    if (value instanceof Expr) return { $expr: roots.push(value) - 1 };
    return typeof value === 'number' && !Number.isFinite(value) ? { $number: String(value) } : value;
  });
  const nodes = new Map<string, number>();
  const tables = new Map<Table, number>();
  const numbered = <T>(known: Map<T, number>, item: T) => known.get(item) ?? known.set(item, known.size).size - 1;
  const rootNodes = foldGraph<number>(roots, ({ op, value, kind, table }, args) => {
    const flat: FlatNode = [op, args, String(value), kind ?? null, table ? numbered(tables, table) : null];
    return numbered(nodes, JSON.stringify(flat));
  });
  const graph = `"tables":${JSON.stringify([...tables.keys()])},"nodes":[${[...nodes.keys()]}],"roots":[${rootNodes}]`;
  return `{${graph},"job":${body}}`;
}

export function decodeJob(text: string): Job {
  const flat: { tables: Table[]; nodes: FlatNode[]; roots: number[]; job: unknown } = JSON.parse(text);
  const nodes: Expr[] = [];
  for (const [op, args, value, kind, table] of flat.nodes) {
    const operands = args.map((arg) => nodes[arg]);
    nodes.push(
      new Expr(op, operands, Number(value), kind ?? undefined, table === null ? undefined : flat.tables[table]),
    );
  }
  return JSON.parse(JSON.stringify(flat.job), (_, value) => {
    if (typeof value?.$expr === 'number') return nodes[flat.roots[value.$expr]];
    return typeof value?.$number === 'string' ? Number(value.$number) : value;
  });
}
