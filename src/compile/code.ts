import { SwitchyardError } from '../errors.js';
import type { Opcode, ValueType } from './ops.js';

/** One instruction in single-assignment form. */
export interface Instruction {
  readonly id: number;
  readonly scope: Scope;
  readonly op: Opcode;
  /** Absent for stores and control flow, which are never removed. */
  readonly type?: ValueType;
  readonly args: readonly Instruction[];
  readonly immediates: readonly number[];
  readonly isPure: boolean;
}

export interface Scope {
  parent?: Scope;
  depth: number;
  open: boolean;
  items: Item[];
}

export type Item = Instruction | Scope;

export const isScope = (item: Item): item is Scope => 'items' in item;

/** Every instruction of the items, in order. */
export function flatten(items: readonly Item[], into: Instruction[] = []): Instruction[] {
  for (const item of items) isScope(item) ? flatten(item.items, into) : into.push(item);
  return into;
}

/**
 * The body of one function as it is written. A pure instruction is shared with its equals and placed in the outermost
 * scope that has its arguments, so a formula is hoisted to the job, date, path or regime that it depends on.
 */
export class Code {
  readonly root: Scope = { depth: 0, open: true, items: [] };
  readonly variables: ValueType[] = [];
  private scope = this.root;
  private readonly known = new Map<string, Instruction>();
  private count = 0;

  /** `isSliced` says that vectors have `LANES` lanes, which a back end will take in slices of its own width. */
  constructor(
    readonly parameters: readonly ValueType[],
    readonly lanes: number,
    readonly isSliced: boolean,
  ) {}

  /** How many loops and branches enclose what is being written. */
  get depth(): number {
    return this.scope.depth;
  }

  pure(type: ValueType, op: Opcode, args: readonly Instruction[], immediates: readonly number[] = []): Instruction {
    let [key, scope] = [`${op} ${immediates}`, this.root];
    for (const arg of args) {
      key += ` ${arg.id}`;
      if (arg.scope.depth > scope.depth) scope = arg.scope;
    }
    let instruction = this.known.get(key);
    if (!instruction) {
      instruction = this.append({ id: this.count++, scope, op, type, args, immediates, isPure: true });
      this.known.set(key, instruction);
    }
    return instruction;
  }

  /** An instruction that stays where it is written: a load, a store, a variable's value or control flow. */
  pinned(
    type: ValueType | undefined,
    op: Opcode,
    args: readonly Instruction[] = [],
    immediates: readonly number[] = [],
  ): Instruction {
    return this.append({ id: this.count++, scope: this.scope, op, type, args, immediates, isPure: false });
  }

  newVariable(type: ValueType): number {
    return this.variables.push(type) - 1;
  }

  /** Whatever `body` hoists lands before all that it pins. */
  nested(body: () => void): void {
    const parent = this.scope;
    const scope: Scope = { parent, depth: parent.depth + 1, open: true, items: [] };
    this.scope = scope;
    body();
    scope.open = false;
    this.scope = parent;
    parent.items.push(scope);
  }

  loop(from: Instruction, to: Instruction, step: number, body: (counter: Instruction) => void): void {
    this.nested(() => {
      const counter = this.pinned('int', 'for', [from, to], [step]);
      body(counter);
      this.pinned(undefined, 'next', [counter, to], [step]);
    });
  }

  /** Drops the instructions whose values nothing uses, and returns the rest in order. */
  prune(): Instruction[] {
    const used = new Uint8Array(this.count);
    for (const user of flatten(this.root.items).reverse()) {
      if (user.type && !used[user.id]) continue;
      used[user.id] = 1;
      for (const arg of user.args) used[arg.id] = 1;
    }
    const sweep = (scope: Scope): Scope => {
      scope.items = scope.items.filter((item) => (isScope(item) ? sweep(item) : used[item.id]));
      return scope;
    };
    return flatten(sweep(this.root).items);
  }

  private append(instruction: Instruction): Instruction {
    if (instruction.args.some((arg) => !arg.scope.open)) {
      throw new SwitchyardError('internal', 'a kernel uses a value outside the loop or branch that made it.');
    }
    instruction.scope.items.push(instruction);
    return instruction;
  }
}
