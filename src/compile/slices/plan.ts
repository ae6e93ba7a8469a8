/**
 * Cuts a kernel into runs in which no lane depends on another. A back end takes each run once for every slice of its
 * own width, so that it needs no more code and no more registers than a kernel written for that width.
 */
import { type Code, flatten, type Instruction, type Item, isScope, type Scope } from '../code.js';
import type { Opcode } from '../ops.js';
import { LANES } from '../values.js';
import type { Workspace } from '../workspace.js';
import { Footprint, touchesOf } from './footprint.js';

export interface Run {
  run: Item[];
  /** The vector variables that it reads or writes. */
  variables: Set<number>;
}

export type Step = Instruction | Run | { steps: Step[] };

export interface SlicePlan {
  source: Code;
  steps: Step[];
  /** The values that differ from lane to lane. */
  varying: Set<Instruction>;
  /** The values that are used outside their run. */
  leaving: Set<Instruction>;
  /** Where all lanes of a value, or of a variable by its number, wait between runs. */
  slots: Map<Instruction | number, number>;
}

const READS_LANES = new Set<Opcode>(['load', 'load.half', 'gather', 'gather.even', 'gather.odd']);
const JOINS_LANES = new Set<Opcode>(['lane', 'lanes.add', 'lanes.max', 'bits.any', 'ints.lane']);
const WRITES_ONCE = new Set<Opcode>(['store.double', 'store.int', 'return']);

/** A loop over vectors that carries more sums than this keeps them in registers, and reads its data once a slice. */
const MAX_CARRIED_IN_MEMORY = 2;

const usesVariable = ({ op }: Instruction) => op === 'get' || op === 'set';
const overVectors = ({ op, immediates }: Instruction) => op === 'for' && immediates[0] % LANES === 0;

export function planSlices(source: Code, workspace: Workspace): SlicePlan {
  const order = source.prune();
  const usesVector = (one: Instruction) => usesVariable(one) && source.variables[one.immediates[0]] === 'vector';
  const varying = new Set<Instruction>();
  const firstSet = new Map<number, Scope>();
  for (const one of order) {
    const inherits = !JOINS_LANES.has(one.op) && one.args.some((arg) => varying.has(arg));
    if (one.type && (inherits || READS_LANES.has(one.op) || one.type === 'ints' || usesVector(one))) varying.add(one);
    if (usesVector(one) && !firstSet.has(one.immediates[0])) firstSet.set(one.immediates[0], one.scope);
  }
  const isBySlice = (one: Instruction) =>
    varying.has(one) || usesVector(one) || one.op === 'store' || one.op === 'store.half';
  const isBarrier = (one: Instruction) =>
    JOINS_LANES.has(one.op) || WRITES_ONCE.has(one.op) || (one.op === 'set' && !usesVector(one));

  /** Slicing inside the outermost loop over vectors uses each line of the cache while it is there. */
  function isEntered(scope: Scope, [head, ...body]: Instruction[]): boolean {
    if (!overVectors(head)) return body.some(overVectors);
    const carried = body.filter(usesVector).map(({ immediates }) => immediates[0]);
    const outer = new Set(carried.filter((variable) => (firstSet.get(variable) as Scope).depth < scope.depth));
    return outer.size <= MAX_CARRIED_IN_MEMORY;
  }

  const runOf = new Map<Instruction, Run>();
  function cut(scope: Scope, inVectorLoop: boolean): Step[] {
    const steps: Step[] = [];
    let open: { run: Run; footprint: Footprint } | undefined;
    for (const item of scope.items) {
      const inside = flatten([item]);
      const isEdge = scope.parent && (item === scope.items[0] || item === scope.items.at(-1));
      const mayRun = !isEdge && !inside.some(isBarrier) && (inVectorLoop || !isScope(item) || !isEntered(item, inside));
      const touches = mayRun ? touchesOf(inside, scope, workspace) : [];
      if (!mayRun || !open?.footprint.admit(touches)) {
        const footprint = new Footprint();
        const starts = mayRun && inside.some(isBySlice) && (footprint.admit(touches) || !isScope(item));
        open = starts ? { run: { run: [], variables: new Set() }, footprint } : undefined;
        if (open) steps.push(open.run);
        else steps.push(isScope(item) ? { steps: cut(item, inVectorLoop || overVectors(inside[0])) } : item);
      }
      if (!open) continue;
      open.run.run.push(item);
      for (const one of inside) {
        runOf.set(one, open.run);
        if (usesVector(one)) open.run.variables.add(one.immediates[0]);
      }
    }
    return steps;
  }
  const steps = cut(source.root, false);

  const leaving = new Set<Instruction>();
  for (const user of order) {
    for (const arg of user.args) if (runOf.has(arg) && runOf.get(arg) !== runOf.get(user)) leaving.add(arg);
  }
  const [seen, shared] = [new Set<number>(), new Set<number>()];
  for (const { variables } of new Set(runOf.values())) {
    for (const variable of variables) (seen.has(variable) ? shared : seen).add(variable);
  }
  const waiting = [...[...leaving].filter((value) => varying.has(value)), ...shared];
  const first = workspace.allocate(waiting.length * LANES);
  return { source, steps, varying, leaving, slots: new Map(waiting.map((one, i) => [one, first + 8 * LANES * i])) };
}
