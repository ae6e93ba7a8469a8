/** Turns a kernel at a width of two lanes into the body of a WebAssembly function. */
import { type Code, type Instruction, isScope, type Scope } from '../code.js';
import type { Arithmetic } from '../ops.js';
import { type FunctionCode, OPCODES, signedLeb, unsignedLeb, type WasmType } from './encode.js';
import { selectOpcode } from './engine-flags.js';

const wasmType = (type: string): WasmType => (type === 'int' ? 'i32' : 'v128');
const shuffle = (picks: readonly number[]) =>
  OPCODES.shuffle.concat(picks.flatMap((half) => Array.from({ length: 8 }, (_, byte) => half * 8 + byte)));

/** Where each value is used for the last time. A value used inside a loop lives to the end of that loop. */
function lastUses(root: Scope, order: readonly Instruction[]): Map<Instruction, number> {
  const scopeEnds = new Map<Scope, number>();
  let count = 0;
  const visit = (scope: Scope) => {
    for (const item of scope.items) isScope(item) ? visit(item) : count++;
    scopeEnds.set(scope, count - 1);
  };
  visit(root);
  const lastUse = new Map<Instruction, number>();
  order.forEach((user, at) => {
    for (const arg of user.args) {
      let until = at;
      for (let scope = user.scope; scope !== arg.scope; scope = scope.parent as Scope)
        until = scopeEnds.get(scope) as number;
      lastUse.set(arg, Math.max(lastUse.get(arg) ?? 0, until));
    }
  });
  return lastUse;
}

/** The bytes of one instruction, which leave its value on the stack. `args` and `own` are numbers of locals. */
function bytesOf({ op, type, immediates }: Instruction, args: number[][], own: number[], code: Code): number[] {
  const gets = args.map((local) => OPCODES['local.get'].concat(local));
  const [a, b] = gets;
  const at = (i: number) => [0, ...unsignedLeb(immediates[i])];
  const variable = () => unsignedLeb(code.parameters.length + immediates[0]);
  const inRange = () => (immediates[0] > 0 ? OPCODES['i32.lt_s'] : OPCODES['i32.gt_s']);
  // biome-ignore format: one case a line
  switch (op) {
    case 'parameter': return [...OPCODES['local.get'], immediates[0], ...(type === 'int' ? [] : OPCODES.splat)];
    case 'prefetch': return [];
    case 'get': return OPCODES['local.get'].concat(variable());
    case 'set': return a.concat(OPCODES['local.set'], variable());
    case 'i32.const': return OPCODES[op].concat(signedLeb(immediates[0]));
    case 'bits.const': return [...OPCODES[op], ...new Uint8Array(Int32Array.of(...immediates, ...immediates).buffer)];
    case 'f64x.from_i32': return a.concat(OPCODES['f64.from_i32'], OPCODES.splat);
    case 'i64x.select': return a.concat(b, gets[2], OPCODES[selectOpcode()]);
    case 'word': return a.concat(OPCODES.word, 2 * immediates[0]);
    case 'shuffle': return a.concat(b, shuffle(immediates));
    case 'interleave': return a.concat(b, shuffle([immediates[0], 2 + immediates[0]]));
    case 'gather': return b.concat(a, OPCODES['load.half'], at(0), OPCODES['load.lane'], at(1), 1);
    case 'gather.even': case 'gather.odd': return a.concat(OPCODES.load, at(0));
    case 'load': case 'load.half': case 'load.double': case 'load.single': case 'load.int': return a.concat(OPCODES[op], at(0));
    case 'store': case 'store.int': return a.concat(b, OPCODES[op], at(0));
    case 'store.half': case 'store.double': return a.concat(b, OPCODES['store.lane'], at(0), 0);
    case 'for': return a.concat(OPCODES['local.tee'], own, b, inRange(), OPCODES.if, OPCODES.do);
    case 'next': return a.concat(OPCODES['i32.const'], signedLeb(immediates[0]), OPCODES['i32.add'], OPCODES['local.tee'], args[0], b, inRange(), OPCODES.while, OPCODES.end);
    default: return ([] as number[]).concat(...gets, OPCODES[op as Exclude<Arithmetic, 'i64x.select'>]);
  }
}

/** Gives each value a local, which is reused once the value has had its last use. */
export function emitFunction(name: string, code: Code): FunctionCode {
  const order = code.prune();
  const lastUse = lastUses(code.root, order);
  const parameters = code.parameters.map((type) => (type === 'int' ? 'i32' : 'f64'));
  const locals = code.variables.map(wasmType);
  const free: Record<WasmType, number[][]> = { i32: [], f64: [], v128: [] };
  const localOf = new Map<Instruction, number[]>();
  const releases = new Map<number, Instruction[]>();
  const body: number[] = [];
  let result: WasmType | undefined;
  order.forEach((instruction, at) => {
    const { op, type } = instruction;
    const args = instruction.args.map((arg) => localOf.get(arg) as number[]);
    let own: number[] = [];
    if (type) {
      own = free[wasmType(type)].pop() ?? unsignedLeb(parameters.length + locals.push(wasmType(type)) - 1);
      localOf.set(instruction, own);
      const until = lastUse.get(instruction) as number;
      releases.get(until)?.push(instruction) ?? releases.set(until, [instruction]);
    }
    if (op === 'return') {
      result = instruction.args[0].type === 'int' ? 'i32' : 'f64';
      body.push(...OPCODES['local.get'], ...args[0], ...(result === 'f64' ? OPCODES['first lane'] : []));
    } else body.push(...bytesOf(instruction, args, own, code));
    if (type && op !== 'for') body.push(...OPCODES['local.set'], ...own);
    for (const done of releases.get(at) ?? []) free[wasmType(done.type as string)].push(localOf.get(done) as number[]);
  });
  return { name, parameters, result, locals, body };
}
