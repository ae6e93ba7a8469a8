import type { Code, Instruction } from './code.js';
import type { Opcode } from './ops.js';

/** Doubles in a vector, on every machine, so that sums over lanes have the same bits. Kernels step by this. */
export const LANES = 8;
export const EACH_LANE = Array.from({ length: LANES }, (_, lane) => lane);

export type IntLike = Int | number;
export type VecLike = Vec | number;

/** Adding this to a whole number leaves it in the low bits of the double. */
export const ROUNDING_MAGIC = 2 ** 52 + 2 ** 51;

/** A 32-bit integer: an index, an address or a condition. Its constant part is kept apart, to fold into addresses. */
export class Int {
  constructor(
    readonly code: Code,
    readonly varying: Instruction | undefined,
    readonly offset = 0,
  ) {}

  get instruction(): Instruction {
    if (this.varying && this.offset === 0) return this.varying;
    const offset = this.code.pure('int', 'i32.const', [], [this.offset | 0]);
    return this.varying ? this.code.pure('int', 'i32.add', [this.varying, offset]) : offset;
  }

  /** The value, where it is known while compiling. */
  get constant(): number | undefined {
    return this.varying ? undefined : this.offset;
  }

  add(other: IntLike): Int {
    const { varying, offset } = this.lift(other);
    const both = this.varying && varying && this.code.pure('int', 'i32.add', [this.varying, varying]);
    return new Int(this.code, both ?? this.varying ?? varying, this.offset + offset);
  }

  sub(other: IntLike): Int {
    const { varying, offset } = this.lift(other);
    return varying ? this.binary('i32.sub', other) : this.add(-offset);
  }

  mul(other: IntLike): Int {
    const factor = this.lift(other).constant;
    if (factor === undefined) return this.binary('i32.mul', other);
    const scaled = this.varying && factor !== 1 ? new Int(this.code, this.varying).binary('i32.mul', factor) : this;
    return new Int(this.code, scaled.varying, this.offset * factor);
  }

  and(other: IntLike): Int {
    return this.binary('i32.and', other);
  }

  or(other: IntLike): Int {
    return this.binary('i32.or', other);
  }

  shr(bits: IntLike): Int {
    return this.binary('i32.shr_u', bits);
  }

  eq(other: IntLike): Int {
    return this.binary('i32.eq', other);
  }

  lt(other: IntLike): Int {
    return this.binary('i32.lt_s', other);
  }

  max(other: IntLike): Int {
    return this.lt(other).select(other, this);
  }

  /** `a` where this is not zero, else `b`. */
  select(a: IntLike, b: IntLike): Int {
    const args = [a, b, this].map((arg) => this.lift(arg).instruction);
    return new Int(this.code, this.code.pure('int', 'i32.select', args));
  }

  /** The same number as a double in every lane. */
  toVec(): Vec {
    return new Vec(this.code, this.code.pure('vector', 'f64x.from_i32', [this.instruction]));
  }

  private lift(value: IntLike): Int {
    return typeof value === 'number' ? new Int(this.code, undefined, value) : value;
  }

  private binary(opcode: Opcode, other: IntLike): Int {
    return new Int(this.code, this.code.pure('int', opcode, [this.instruction, this.lift(other).instruction]));
  }
}

export const lanesOf = (code: Code, ints: Instruction): Int[] =>
  EACH_LANE.map((lane) => new Int(code, code.pure('int', 'ints.lane', [ints], [lane])));

/** A vector's bits with no fixed meaning, for the bit tricks in elementary functions and random numbers. */
export class Bits {
  constructor(
    readonly code: Code,
    readonly instruction: Instruction,
  ) {}

  /** The eight bytes of `lane` in every lane. */
  static of(code: Code, lane: ArrayBufferView): Bits {
    return new Bits(code, code.pure('vector', 'bits.const', [], [...new Int32Array(lane.buffer, 0, 2)]));
  }

  /** Any vector instruction, with this as its first operand. A number is an `i32` operand, such as a shift. */
  op(opcode: Opcode, ...rest: (Bits | number)[]): Bits {
    const args = rest.map((arg) => (typeof arg === 'number' ? new Int(this.code, undefined, arg) : arg).instruction);
    return new Bits(this.code, this.code.pure('vector', opcode, [this.instruction, ...args]));
  }

  /** At the machine's width only. Picks lanes, counting this vector's first and then the other's. */
  shuffle(other: Bits, pick: (lane: number) => number): Bits {
    const picks = Array.from({ length: this.code.lanes }, (_, lane) => pick(lane));
    return new Bits(this.code, this.code.pure('vector', 'shuffle', [this.instruction, other.instruction], picks));
  }

  asVec(): Vec {
    return new Vec(this.code, this.instruction);
  }

  asMask(): Mask {
    return new Mask(this.code, this.instruction);
  }

  /** The low 32 bits of each lane. */
  lowWords(): Int[] {
    const { code, instruction } = this;
    if (code.isSliced) return lanesOf(code, code.pure('ints', 'ints.words', [instruction]));
    return EACH_LANE.slice(0, code.lanes).map((lane) => new Int(code, code.pure('int', 'word', [instruction], [lane])));
  }

  protected lift(value: VecLike): Vec {
    return typeof value === 'number' ? Vec.constant(this.code, value) : value;
  }
}

/** `LANES` doubles. */
export class Vec extends Bits {
  static constant(code: Code, value: number): Vec {
    return Bits.of(code, Float64Array.of(value)).asVec();
  }

  add(other: VecLike): Vec {
    return this.binary('f64x.add', other);
  }

  sub(other: VecLike): Vec {
    return this.binary('f64x.sub', other);
  }

  mul(other: VecLike): Vec {
    return this.binary('f64x.mul', other);
  }

  div(other: VecLike): Vec {
    return this.binary('f64x.div', other);
  }

  /** `min` and `max` keep a NaN in this vector, and ignore one in `other`. */
  min(other: VecLike): Vec {
    return this.binary('f64x.min', other);
  }

  max(other: VecLike): Vec {
    return this.binary('f64x.max', other);
  }

  neg(): Vec {
    return this.op('f64x.neg').asVec();
  }

  abs(): Vec {
    return this.op('f64x.abs').asVec();
  }

  sqrt(): Vec {
    return this.op('f64x.sqrt').asVec();
  }

  floor(): Vec {
    return this.op('f64x.floor').asVec();
  }

  ceil(): Vec {
    return this.op('f64x.ceil').asVec();
  }

  trunc(): Vec {
    return this.op('f64x.trunc').asVec();
  }

  eq(other: VecLike): Mask {
    return this.binary('f64x.eq', other).asMask();
  }

  ne(other: VecLike): Mask {
    return this.binary('f64x.ne', other).asMask();
  }

  lt(other: VecLike): Mask {
    return this.binary('f64x.lt', other).asMask();
  }

  le(other: VecLike): Mask {
    return this.binary('f64x.le', other).asMask();
  }

  gt(other: VecLike): Mask {
    return this.lift(other).lt(this);
  }

  ge(other: VecLike): Mask {
    return this.lift(other).le(this);
  }

  isNaN(): Mask {
    return this.ne(this);
  }

  /** 0 where finite and NaN elsewhere: add these up to learn whether all were finite. */
  poison(): Vec {
    return this.sub(this);
  }

  /** One lane's value in every lane. */
  lane(lane: number): Vec {
    const { code } = this;
    if (!code.isSliced) return this.shuffle(this, () => lane).asVec();
    return new Vec(code, code.pure('vector', 'lane', [this.instruction], [lane]));
  }

  /** The sum of the lanes, in every lane. */
  sumLanes(): Vec {
    return this.overLanes('add');
  }

  /** The largest lane, in every lane. */
  maxLanes(): Vec {
    return this.overLanes('max');
  }

  /** Each lane rounded to the nearest integer. The lanes must be finite. */
  toInts(): Int[] {
    return this.add(ROUNDING_MAGIC).lowWords();
  }

  private overLanes(join: 'add' | 'max'): Vec {
    if (this.code.isSliced) return this.op(`lanes.${join}`).asVec();
    let joined = this.asVec();
    for (let half = this.code.lanes / 2; half >= 1; half /= 2)
      joined = joined[join](joined.shuffle(joined, (lane) => lane ^ half).asVec());
    return joined.lane(0);
  }

  private binary(opcode: Opcode, other: VecLike): Vec {
    return this.op(opcode, this.lift(other)).asVec();
  }
}

/** A condition in each lane. */
export class Mask extends Bits {
  and(other: Mask): Mask {
    return this.op('bits.and', other).asMask();
  }

  or(other: Mask): Mask {
    return this.op('bits.or', other).asMask();
  }

  andNot(other: Mask): Mask {
    return this.op('bits.andnot', other).asMask();
  }

  not(): Mask {
    return this.op('bits.not').asMask();
  }

  select(a: VecLike, b: VecLike): Vec {
    return this.lift(a).op('i64x.select', this.lift(b), this).asVec();
  }

  /** `value` where the condition holds, else 0. Cheaper than `select`. */
  keep(value: VecLike): Vec {
    return this.op('bits.and', this.lift(value)).asVec();
  }

  /** NaN where the condition holds, else `value`. */
  spoil(value: Vec): Vec {
    return this.op('bits.or', value).asVec();
  }

  any(): Int {
    return new Int(this.code, this.code.pure('int', 'bits.any', [this.instruction]));
  }
}

/** Lanes 0, 2, 4 … of `a` and `b` in turn, and then lanes 1, 3, 5 … likewise. It is its own inverse. */
export const interleave = (a: Vec, b: Vec): Vec[] =>
  [0, 1].map((odd) => new Vec(a.code, a.code.pure('vector', 'interleave', [a.instruction, b.instruction], [odd])));

/** Adds in a balanced tree, so that the additions overlap. */
export function sumVecs(items: readonly Vec[]): Vec {
  const half = items.length >> 1;
  return half === 0 ? items[0] : sumVecs(items.slice(0, half)).add(sumVecs(items.slice(half)));
}
