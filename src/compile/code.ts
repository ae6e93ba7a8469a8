import { SwitchyardError } from '../errors.js';
import { type FunctionCode, OPCODES, type Opcode, unsignedLeb, type ValueType } from './encode.js';

/** One instruction in single-assignment form. */
export interface Instruction {
  readonly id: number;
  readonly scope: Scope;
  /** Absent for stores and control flow, which are never removed. */
  readonly type?: ValueType;
  readonly bytes: number[];
  readonly args: Instruction[];
}

interface Scope {
  parent?: Scope;
  depth: number;
  open: boolean;
  items: (Instruction | Scope)[];
}

/**
 * The body of one function as it is written. A pure instruction is shared with its equals and placed in the outermost
 * scope that has its arguments, so a formula is hoisted to the job, date, path or regime that it depends on.
 */
export class Code {
  private readonly root: Scope = { depth: 0, open: true, items: [] };
  private scope = this.root;
  private readonly known = new Map<string, Instruction>();
  private readonly locals: ValueType[];
  private count = 0;

  constructor(private readonly parameters: ValueType[]) {
    this.locals = [...parameters];
  }

  /** How many loops and branches enclose what is being written. */
  get depth(): number {
    return this.scope.depth;
  }

  pure(type: ValueType, opcode: Opcode, args: Instruction[], immediates: number[] = []): Instruction {
    const key = `${opcode} ${immediates} ${args.map((arg) => arg.id)}`;
    let instruction = this.known.get(key);
    if (!instruction) {
      const scope = args.reduce((deepest, arg) => (arg.scope.depth > deepest.depth ? arg.scope : deepest), this.root);
      instruction = this.append(scope, type, opcode, args, immediates);
      this.known.set(key, instruction);
    }
    return instruction;
  }

  /** An instruction that stays where it is written: a load, a store, a variable's value or control flow. */
  pinned(
    type: ValueType | undefined,
    opcode: Opcode,
    args: Instruction[] = [],
    immediates: number[] = [],
  ): Instruction {
    return this.append(this.scope, type, opcode, args, immediates);
  }

  newLocal(type: ValueType): number[] {
    return unsignedLeb(this.locals.push(type) - 1);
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

  /** Drops dead instructions, and gives each value a local that is reused once the value has had its last use. */
  finish(name: string, result?: Instruction): FunctionCode {
    const { order, scopeEnds } = this.flatten();
    const lastUse = new Map<Instruction, number>(result ? [[result, order.length]] : []);
    for (let at = order.length - 1; at >= 0; at--) {
      const user = order[at];
      if (user.type && !lastUse.has(user)) continue;
      for (const arg of user.args) {
        // A value used inside a loop lives to the end of that loop.
        let until = at;
        for (let scope = user.scope; scope !== arg.scope; scope = scope.parent as Scope)
          until = scopeEnds.get(scope) as number;
        lastUse.set(arg, Math.max(lastUse.get(arg) ?? 0, until));
      }
    }
    const free: Record<ValueType, number[][]> = { i32: [], f64: [], v128: [] };
    const localOf = new Map<Instruction, number[]>();
    const releases = new Map<number, Instruction[]>();
    const body: number[] = [];
    const push = (value: Instruction) => body.push(...OPCODES['local.get'], ...(localOf.get(value) as number[]));
    order.forEach((instruction, at) => {
      const until = lastUse.get(instruction);
      if (!instruction.type || until !== undefined) {
        instruction.args.forEach(push);
        body.push(...instruction.bytes);
      }
      for (const done of releases.get(at) ?? []) free[done.type as ValueType].push(localOf.get(done) as number[]);
      if (!instruction.type || until === undefined) return;
      const local = free[instruction.type].pop() ?? this.newLocal(instruction.type);
      localOf.set(instruction, local);
      releases.get(until)?.push(instruction) ?? releases.set(until, [instruction]);
      body.push(...OPCODES['local.set'], ...local);
    });
    if (result) push(result);
    const { parameters } = this;
    return { name, parameters, result: result?.type, locals: this.locals.slice(parameters.length), body };
  }

  private flatten() {
    const order: Instruction[] = [];
    const scopeEnds = new Map<Scope, number>();
    const visit = (scope: Scope) => {
      for (const item of scope.items) 'items' in item ? visit(item) : order.push(item);
      scopeEnds.set(scope, order.length - 1);
    };
    visit(this.root);
    return { order, scopeEnds };
  }

  private append(scope: Scope, type: ValueType | undefined, opcode: Opcode, args: Instruction[], immediates: number[]) {
    if (args.some((arg) => !arg.scope.open)) {
      throw new SwitchyardError('internal', 'a kernel uses a value outside the loop or branch that made it.');
    }
    const instruction = { id: this.count++, scope, type, args, bytes: OPCODES[opcode].concat(immediates) };
    scope.items.push(instruction);
    return instruction;
  }
}
