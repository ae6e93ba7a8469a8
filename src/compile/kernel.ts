import { runnable } from './backend.js';
import { Code, type Instruction } from './code.js';
import { access, acrossLanes } from './memory.js';
import type { Access, ValueType } from './ops.js';
import { Singles, type SinglesLike } from './singles.js';
import { narrow } from './slices/narrow.js';
import { planSlices } from './slices/plan.js';
import { lookUp } from './small-table.js';
import { Bits, EACH_LANE, Int, type IntLike, LANES, lanesOf, Mask, Vec, type VecLike } from './values.js';
import type { CompiledKernel, Workspace } from './workspace.js';

export type { CompiledKernel };

export interface Variable<T, Like> {
  get(): T;
  set(value: Like): void;
}

/**
 * Writes one function. Memory is addressed as `(base, index)`: a byte address, and a count of elements from it. The
 * part of that address that varies at run time must not be negative, because the constant part is added unsigned.
 */
export class Kernel {
  constructor(
    readonly workspace: Workspace,
    readonly code: Code,
  ) {}

  int(value: IntLike): Int {
    return typeof value === 'number' ? new Int(this.code, undefined, value) : value;
  }

  vec(value: VecLike): Vec {
    return typeof value === 'number' ? Vec.constant(this.code, value) : value;
  }

  /** The address of double number `index` from `base`. */
  at(base: IntLike, index: IntLike): Int {
    return this.int(base).add(this.int(index).mul(8));
  }

  /** `LANES` neighbouring doubles. */
  load(base: IntLike, index: IntLike = 0): Vec {
    return new Vec(this.code, this.access('vector', 'load', this.at(base, index)));
  }

  /** One double, in every lane. */
  loadSplat(base: IntLike, index: IntLike = 0): Vec {
    return new Vec(this.code, this.access('vector', 'load.double', this.at(base, index)));
  }

  /** One double for each lane, from that lane's own index. `fixed` data never changes, so its loads are hoisted and shared. */
  gather(base: IntLike, indices: readonly Int[], fixed = false): Vec {
    const addresses = this.laneAddresses(indices.map((index) => this.at(base, index)));
    return new Vec(this.code, access(this.code, 'vector', 'gather', addresses, [], fixed));
  }

  /** For each lane, the double `index` strides from `base`, where `index` is a whole number below `count`. The kernel must not write these. */
  lookUp(base: IntLike, index: Vec, count: number, stride = 1): Vec {
    return lookUp(this.code, { address: this.int(base), stride, count }, index);
  }

  /**
   * Two neighbouring doubles from each lane's own address: those of the even lanes in one vector, and those of the odd
   * lanes in another. `interleave` turns these into all the first doubles and all the second ones.
   */
  gatherPairs(byLane: readonly Int[]): Vec[] {
    const addresses = this.laneAddresses(byLane);
    const halves = ['gather.even', 'gather.odd'] as const;
    return halves.map((op) => new Vec(this.code, access(this.code, 'vector', op, addresses)));
  }

  store(base: IntLike, index: IntLike, value: VecLike): void {
    this.access(undefined, 'store', this.at(base, index), [this.vec(value).instruction]);
  }

  /** Stores one double. */
  storeLane(base: IntLike, index: IntLike, value: Vec, lane = 0): void {
    this.access(undefined, 'store.double', this.at(base, index), [value.lane(lane).instruction]);
  }

  /** Asks for a double that will soon be needed. WebAssembly has no such instruction. */
  prefetch(base: IntLike, index: IntLike): void {
    const { varying, offset } = this.at(base, index);
    this.code.pinned(undefined, 'prefetch', [new Int(this.code, varying).instruction], [offset]);
  }

  addTo(base: IntLike, index: IntLike, value: Vec): void {
    this.store(base, index, this.load(base, index).add(value));
  }

  /** The address of single-precision number `index` from `base`. */
  atSingle(base: IntLike, index: IntLike): Int {
    return this.int(base).add(this.int(index).mul(4));
  }

  singles(value: SinglesLike): Singles {
    return typeof value === 'number' ? Singles.constant(this.code, value) : value;
  }

  loadSingles(base: IntLike, index: IntLike = 0): Singles {
    return new Singles(this.code, this.access('vector', 'load', this.atSingle(base, index)));
  }

  /** One single-precision number, in every lane. */
  loadSingleSplat(base: IntLike, index: IntLike = 0): Singles {
    return new Singles(this.code, this.access('vector', 'load.single', this.atSingle(base, index)));
  }

  storeSingles(base: IntLike, index: IntLike, value: SinglesLike): void {
    this.access(undefined, 'store', this.atSingle(base, index), [this.singles(value).instruction]);
  }

  /** `LANES` neighbouring single-precision numbers, as doubles. */
  loadWidened(base: IntLike, index: IntLike = 0): Vec {
    const singles = new Bits(this.code, this.access('vector', 'load.half', this.atSingle(base, index)));
    return singles.op('f64x.from_low_f32x').asVec();
  }

  /** Rounds `LANES` doubles to single precision, and stores them side by side. */
  storeNarrowed(base: IntLike, index: IntLike, value: Vec): void {
    const singles = value.op('f32x.from_f64x').instruction;
    this.access(undefined, 'store.half', this.atSingle(base, index), [singles]);
  }

  loadInt(base: IntLike, index: IntLike = 0): Int {
    return new Int(this.code, this.access('int', 'load.int', this.int(index).mul(4).add(base)));
  }

  /** Neighbouring integers, one for each lane. */
  loadInts(base: IntLike, index: IntLike = 0): Int[] {
    const { code } = this;
    if (code.isSliced) return lanesOf(code, this.access('ints', 'load.ints', this.int(index).mul(4).add(base)));
    return EACH_LANE.slice(0, code.lanes).map((lane) => this.loadInt(base, this.int(index).add(lane)));
  }

  storeInt(base: IntLike, index: IntLike, value: IntLike): void {
    this.access(undefined, 'store.int', this.int(index).mul(4).add(base), [this.int(value).instruction]);
  }

  /** State that outlives a loop's turn or a branch. Plain values do not. */
  variable(initial: VecLike): Variable<Vec, VecLike> {
    return this.local(
      'vector',
      initial,
      (value) => this.vec(value),
      (got) => new Vec(this.code, got),
    );
  }

  singlesVariable(initial: SinglesLike): Variable<Singles, SinglesLike> {
    return this.local(
      'vector',
      initial,
      (value) => this.singles(value),
      (got) => new Singles(this.code, got),
    );
  }

  intVariable(initial: IntLike): Variable<Int, IntLike> {
    return this.local(
      'int',
      initial,
      (value) => this.int(value),
      (got) => new Int(this.code, got),
    );
  }

  /** `for (i = from; i < to; i += step)`, or `i > to` for a negative step. */
  loop(from: IntLike, to: IntLike, step: number, body: (index: Int) => void): void {
    const { code } = this;
    code.loop(this.int(from).instruction, this.int(to).instruction, step, (index) => body(new Int(code, index)));
  }

  /** As `loop` from 0 over a count known while compiling, written out `turns` at a time: in full if it is that short. */
  unrolled(count: number, step: number, turns: number, body: (index: Int) => void): void {
    const span = step * turns;
    const looped = count > span ? count - (count % span) : 0;
    const writeOut = (start: Int, length: number) => {
      for (let i = 0; i < length; i += step) body(start.add(i));
    };
    if (looped > 0) this.loop(0, looped, span, (start) => writeOut(start, span));
    writeOut(this.int(looped), count - looped);
  }

  /** Runs `body`, and again for as long as it returns non-zero. */
  repeat(body: () => Int): void {
    this.code.nested(() => {
      this.code.pinned(undefined, 'do');
      this.code.pinned(undefined, 'while', [body().instruction]);
    });
  }

  /** Runs `body` if the integer is not zero, or if the mask holds in any lane. */
  when(condition: Int | Mask, body: () => void): void {
    const test = (condition instanceof Mask ? condition.any() : condition).instruction;
    this.code.nested(() => {
      this.code.pinned(undefined, 'if', [test]);
      body();
      this.code.pinned(undefined, 'end');
    });
  }

  private local<T, Like>(
    type: ValueType,
    initial: Like,
    lift: (value: Like) => Int | Bits,
    wrap: (got: Instruction) => T,
  ): Variable<T, Like> {
    const local = [this.code.newVariable(type)];
    const set = (value: Like) => void this.code.pinned(undefined, 'set', [lift(value).instruction], local);
    set(initial);
    return { set, get: () => wrap(this.code.pinned(type, 'get', [], local)) };
  }

  private access(type: ValueType | undefined, op: Access, address: Int, operands: Instruction[] = []): Instruction {
    return access(this.code, type, op, [address], operands);
  }

  private laneAddresses(addresses: readonly Int[]): readonly Int[] {
    if (!this.code.isSliced) return addresses;
    const joined = acrossLanes(this.code, addresses);
    if (joined) return [joined];
    // Lanes that were computed in different ways meet in memory.
    const scratch = this.workspace.allocate(LANES);
    for (const [lane, address] of addresses.entries()) this.storeInt(scratch, lane, address);
    return [new Int(this.code, this.access('ints', 'load.ints', this.int(scratch)))];
  }
}

/** `int` is an address, index or count. `real` is a double, which the body sees in every lane. */
type Parameters = Record<string, 'int' | 'real'>;
type Arguments<P extends Parameters> = { [Name in keyof P]: P[Name] extends 'int' ? Int : Vec };

// biome-ignore lint/suspicious/noConfusingVoidType: a body need not return anything
type Body<P extends Parameters> = (kernel: Kernel, args: Arguments<P>) => Int | Vec | void;

function write<P extends Parameters>(workspace: Workspace, parameters: P, body: Body<P>, machineLanes?: number): Code {
  const types = Object.values(parameters).map((kind) => (kind === 'int' ? 'int' : 'vector'));
  const code = new Code(types, machineLanes ?? LANES, machineLanes === undefined);
  const args = Object.keys(parameters).map((name, index) => {
    const value = code.pinned(types[index], 'parameter', [], [index]);
    return [name, types[index] === 'int' ? new Int(code, value) : new Vec(code, value)];
  });
  const result = body(new Kernel(workspace, code), Object.fromEntries(args));
  if (result) code.pinned(undefined, 'return', [(result instanceof Vec ? result.lane(0) : result).instruction]);
  return code;
}

/**
 * Compiles a function on the workspace's memory. It returns the integer, or the first lane, that `body` returns. An
 * array that is written must not be reached by two routes, such as two parameters, unless both put it in the same lanes.
 */
export function compileKernel<P extends Parameters>(
  workspace: Workspace,
  name: string,
  parameters: P,
  body: Body<P>,
): CompiledKernel {
  const plan = planSlices(write(workspace, parameters, body), workspace);
  return runnable(workspace, name, (lanes) => narrow(plan, lanes));
}

/**
 * As `compileKernel`, for the few kernels that move data between lanes. `body` runs again for each back end, with
 * vectors of `kernel.code.lanes` lanes. It must allocate nothing, and give the same bits at every width.
 */
export function compileAtMachineWidth<P extends Parameters>(
  workspace: Workspace,
  name: string,
  parameters: P,
  body: Body<P>,
): CompiledKernel {
  return runnable(workspace, name, (lanes) => write(workspace, parameters, body, lanes));
}
