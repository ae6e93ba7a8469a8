import { SwitchyardError } from '../errors.js';
import { Code, type Instruction } from './code.js';
import { encodeModule, type Opcode, unsignedLeb, type ValueType } from './encode.js';
import { optimiseAtOnce } from './engine-flags.js';
import { Singles, type SinglesLike } from './singles.js';
import { Bits, Int, type IntLike, Mask, Vec, type VecLike } from './values.js';
import type { Workspace } from './workspace.js';

/** V8 refuses a function of 7.6 MB, and takes minutes to optimise one near that size. */
const MAX_BODY_BYTES = 4_000_000;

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
    return new Vec(this.code, this.access('v128', 'v128.load', this.at(base, index)));
  }

  /** One double, in every lane. */
  loadSplat(base: IntLike, index: IntLike = 0): Vec {
    return new Vec(this.code, this.access('v128', 'v128.load64_splat', this.at(base, index)));
  }

  /** One double for each lane, from that lane's own index. `fixed` data never changes, so its loads are hoisted and shared. */
  gather(base: IntLike, indices: readonly Int[], fixed = false): Vec {
    const [first, second] = indices.map((index) => this.at(base, index));
    const low = this.access('v128', 'v128.load64_zero', first, [], [], fixed);
    return new Vec(this.code, this.access('v128', 'v128.load64_lane', second, [low], [1], fixed));
  }

  store(base: IntLike, index: IntLike, value: VecLike): void {
    this.access(undefined, 'v128.store', this.at(base, index), [this.vec(value).instruction]);
  }

  /** Stores one double. */
  storeLane(base: IntLike, index: IntLike, value: Vec, lane = 0): void {
    this.access(undefined, 'v128.store64_lane', this.at(base, index), [value.instruction], [lane]);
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
    return new Singles(this.code, this.access('v128', 'v128.load', this.atSingle(base, index)));
  }

  /** One single-precision number, in every lane. */
  loadSingleSplat(base: IntLike, index: IntLike = 0): Singles {
    return new Singles(this.code, this.access('v128', 'v128.load32_splat', this.atSingle(base, index)));
  }

  storeSingles(base: IntLike, index: IntLike, value: SinglesLike): void {
    this.access(undefined, 'v128.store', this.atSingle(base, index), [this.singles(value).instruction]);
  }

  /** `LANES` neighbouring single-precision numbers, as doubles. */
  loadWidened(base: IntLike, index: IntLike = 0): Vec {
    const narrow = new Bits(this.code, this.access('v128', 'v128.load64_zero', this.atSingle(base, index)));
    return narrow.op('f64x2.promote_low_f32x4').asVec();
  }

  /** Rounds `LANES` doubles to single precision, and stores them side by side. */
  storeNarrowed(base: IntLike, index: IntLike, value: Vec): void {
    const narrow = value.op('f32x4.demote_f64x2_zero').instruction;
    this.access(undefined, 'v128.store64_lane', this.atSingle(base, index), [narrow], [0]);
  }

  loadInt(base: IntLike, index: IntLike = 0): Int {
    return new Int(this.code, this.access('i32', 'i32.load', this.int(index).mul(4).add(base)));
  }

  storeInt(base: IntLike, index: IntLike, value: IntLike): void {
    this.access(undefined, 'i32.store', this.int(index).mul(4).add(base), [this.int(value).instruction]);
  }

  /** State that outlives a loop's turn or a branch. Plain values do not. */
  variable(initial: VecLike): Variable<Vec, VecLike> {
    return this.local(
      'v128',
      initial,
      (value) => this.vec(value),
      (got) => new Vec(this.code, got),
    );
  }

  singlesVariable(initial: SinglesLike): Variable<Singles, SinglesLike> {
    return this.local(
      'v128',
      initial,
      (value) => this.singles(value),
      (got) => new Singles(this.code, got),
    );
  }

  intVariable(initial: IntLike): Variable<Int, IntLike> {
    return this.local(
      'i32',
      initial,
      (value) => this.int(value),
      (got) => new Int(this.code, got),
    );
  }

  /** `for (i = from; i < to; i += step)`, or `i > to` for a negative step. */
  loop(from: IntLike, to: IntLike, step: number, body: (index: Int) => void): void {
    const inRange = (index: Int) => (step > 0 ? index.lt(to) : this.int(to).lt(index));
    const counter = this.intVariable(from);
    this.when(inRange(this.int(from)), () =>
      this.repeat(() => {
        const index = counter.get();
        body(index);
        counter.set(index.add(step));
        return inRange(index.add(step));
      }),
    );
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
      this.code.pinned(undefined, 'loop');
      this.code.pinned(undefined, 'br_if', [body().instruction], [0]);
      this.code.pinned(undefined, 'end');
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
    const local = this.code.newLocal(type);
    const set = (value: Like) => void this.code.pinned(undefined, 'local.set', [lift(value).instruction], local);
    set(initial);
    return { set, get: () => wrap(this.code.pinned(type, 'local.get', [], local)) };
  }

  private access(
    type: ValueType | undefined,
    opcode: Opcode,
    address: Int,
    operands: Instruction[] = [],
    lane: number[] = [],
    fixed = false,
  ): Instruction {
    const offset = Math.max(address.offset, 0);
    const args = [address.sub(offset).instruction, ...operands];
    const immediates = [0, ...unsignedLeb(offset), ...lane];
    return fixed && type
      ? this.code.pure(type, opcode, args, immediates)
      : this.code.pinned(type, opcode, args, immediates);
  }
}

/** `int` is an address, index or count. `real` is a double, which the body sees in every lane. */
type Parameters = Record<string, 'int' | 'real'>;
type Arguments<P extends Parameters> = { [Name in keyof P]: P[Name] extends 'int' ? Int : Vec };

/** Takes its arguments in the order of their declaration. */
export type CompiledKernel = (...args: number[]) => number;

/** Compiles a function on the workspace's memory. It returns the integer, or the first lane, that `body` returns. */
export function compileKernel<P extends Parameters>(
  workspace: Workspace,
  name: string,
  parameters: P,
  // biome-ignore lint/suspicious/noConfusingVoidType: a body need not return anything
  body: (kernel: Kernel, args: Arguments<P>) => Int | Vec | void,
): CompiledKernel {
  const code = new Code(Object.values(parameters).map((kind) => (kind === 'int' ? 'i32' : 'f64')));
  const args = Object.entries(parameters).map(([parameter, kind], index) => {
    const value = code.pinned(kind === 'int' ? 'i32' : 'f64', 'local.get', [], [index]);
    return [
      parameter,
      kind === 'int' ? new Int(code, value) : new Vec(code, code.pure('v128', 'f64x2.splat', [value])),
    ];
  });
  const result = body(new Kernel(workspace, code), Object.fromEntries(args));
  const returned =
    result instanceof Bits ? code.pure('f64', 'f64x2.extract_lane', [result.instruction], [0]) : result?.instruction;
  const written = code.finish(name, returned);
  if (written.body.length > MAX_BODY_BYTES) {
    const remedy = 'Use fewer factors, correlations or basis functions.';
    throw new SwitchyardError('invalid-input', `the model is too large to compile (its "${name}" loop). ${remedy}`);
  }
  optimiseAtOnce();
  const module = new WebAssembly.Module(encodeModule(written));
  return new WebAssembly.Instance(module, { env: { memory: workspace.memory } }).exports.run as CompiledKernel;
}
