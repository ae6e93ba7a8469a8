import type { Code, Instruction } from './code.js';
import { type Opcode, signedLeb } from './encode.js';
import { selectOpcode } from './engine-flags.js';

/** Doubles in a vector. Kernels step by this, and never assume its value. */
export const LANES = 2;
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
    const offset = this.code.pure('i32', 'i32.const', [], signedLeb(this.offset));
    return this.varying ? this.code.pure('i32', 'i32.add', [this.varying, offset]) : offset;
  }

  /** The value, where it is known while compiling. */
  get constant(): number | undefined {
    return this.varying ? undefined : this.offset;
  }

  add(other: IntLike): Int {
    const { varying, offset } = this.lift(other);
    const both = this.varying && varying && this.code.pure('i32', 'i32.add', [this.varying, varying]);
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
    return new Int(this.code, this.code.pure('i32', 'select', args));
  }

  /** The same number as a double in every lane. */
  toVec(): Vec {
    const real = this.code.pure('f64', 'f64.convert_i32_s', [this.instruction]);
    return new Vec(this.code, this.code.pure('v128', 'f64x2.splat', [real]));
  }

  private lift(value: IntLike): Int {
    return typeof value === 'number' ? new Int(this.code, undefined, value) : value;
  }

  private binary(opcode: Opcode, other: IntLike): Int {
    return new Int(this.code, this.code.pure('i32', opcode, [this.instruction, this.lift(other).instruction]));
  }
}

/** 128 bits with no fixed meaning, for the bit tricks in elementary functions and random numbers. */
export class Bits {
  constructor(
    readonly code: Code,
    readonly instruction: Instruction,
  ) {}

  static of(code: Code, elements: ArrayBufferView): Bits {
    return new Bits(code, code.pure('v128', 'v128.const', [], [...new Uint8Array(elements.buffer)]));
  }

  /** Any vector instruction, with this as its first operand. A number is an `i32` operand, such as a shift. */
  op(opcode: Opcode, ...rest: (Bits | number)[]): Bits {
    const args = rest.map((arg) => (typeof arg === 'number' ? new Int(this.code, undefined, arg) : arg).instruction);
    return new Bits(this.code, this.code.pure('v128', opcode, [this.instruction, ...args]));
  }

  /** Picks 64-bit halves: 0 and 1 are this vector's, 2 and 3 the other's. */
  halves(other: Bits, picks: [number, number]): Bits {
    const bytes = picks.flatMap((half) => Array.from({ length: 8 }, (_, byte) => half * 8 + byte));
    return new Bits(this.code, this.code.pure('v128', 'i8x16.shuffle', [this.instruction, other.instruction], bytes));
  }

  asVec(): Vec {
    return new Vec(this.code, this.instruction);
  }

  asMask(): Mask {
    return new Mask(this.code, this.instruction);
  }

  /** The low 32 bits of one lane. */
  lowWord(lane: number): Int {
    return new Int(this.code, this.code.pure('i32', 'i32x4.extract_lane', [this.instruction], [2 * lane]));
  }

  protected lift(value: VecLike): Vec {
    return typeof value === 'number' ? Vec.constant(this.code, value) : value;
  }
}

/** `LANES` doubles. */
export class Vec extends Bits {
  static constant(code: Code, value: number): Vec {
    return Bits.of(code, new Float64Array(LANES).fill(value)).asVec();
  }

  add(other: VecLike): Vec {
    return this.binary('f64x2.add', other);
  }

  sub(other: VecLike): Vec {
    return this.binary('f64x2.sub', other);
  }

  mul(other: VecLike): Vec {
    return this.binary('f64x2.mul', other);
  }

  div(other: VecLike): Vec {
    return this.binary('f64x2.div', other);
  }

  /** `min` and `max` keep a NaN in this vector, and ignore one in `other`. */
  min(other: VecLike): Vec {
    return this.binary('f64x2.pmin', other);
  }

  max(other: VecLike): Vec {
    return this.binary('f64x2.pmax', other);
  }

  neg(): Vec {
    return this.op('f64x2.neg').asVec();
  }

  abs(): Vec {
    return this.op('f64x2.abs').asVec();
  }

  sqrt(): Vec {
    return this.op('f64x2.sqrt').asVec();
  }

  floor(): Vec {
    return this.op('f64x2.floor').asVec();
  }

  ceil(): Vec {
    return this.op('f64x2.ceil').asVec();
  }

  trunc(): Vec {
    return this.op('f64x2.trunc').asVec();
  }

  eq(other: VecLike): Mask {
    return this.binary('f64x2.eq', other).asMask();
  }

  ne(other: VecLike): Mask {
    return this.binary('f64x2.ne', other).asMask();
  }

  lt(other: VecLike): Mask {
    return this.binary('f64x2.lt', other).asMask();
  }

  le(other: VecLike): Mask {
    return this.binary('f64x2.le', other).asMask();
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
    return this.halves(this, [lane, lane]).asVec();
  }

  /** The sum of the lanes, in every lane. */
  sumLanes(): Vec {
    return this.add(this.halves(this, [1, 0]).asVec());
  }

  /** The largest lane, in every lane. */
  maxLanes(): Vec {
    return this.max(this.halves(this, [1, 0]).asVec());
  }

  /** Each lane rounded to the nearest integer. The lanes must be finite. */
  toInts(): Int[] {
    const shifted = this.add(ROUNDING_MAGIC);
    return EACH_LANE.map((lane) => shifted.lowWord(lane));
  }

  private binary(opcode: Opcode, other: VecLike): Vec {
    return this.op(opcode, this.lift(other)).asVec();
  }
}

/** A condition in each lane. */
export class Mask extends Bits {
  and(other: Mask): Mask {
    return this.op('v128.and', other).asMask();
  }

  or(other: Mask): Mask {
    return this.op('v128.or', other).asMask();
  }

  andNot(other: Mask): Mask {
    return this.op('v128.andnot', other).asMask();
  }

  not(): Mask {
    return this.op('v128.not').asMask();
  }

  select(a: VecLike, b: VecLike): Vec {
    return this.lift(a).op(selectOpcode(), this.lift(b), this).asVec();
  }

  /** `value` where the condition holds, else 0. Cheaper than `select`. */
  keep(value: VecLike): Vec {
    return this.op('v128.and', this.lift(value)).asVec();
  }

  /** NaN where the condition holds, else `value`. */
  spoil(value: Vec): Vec {
    return this.op('v128.or', value).asVec();
  }

  any(): Int {
    return new Int(this.code, this.code.pure('i32', 'v128.any_true', [this.instruction]));
  }
}

/** Swaps rows and lanes in a square of `LANES` vectors. */
export function transpose([a, b]: Vec[]): Vec[] {
  return [a.halves(b, [0, 2]).asVec(), a.halves(b, [1, 3]).asVec()];
}

/** Adds in a balanced tree, so that the additions overlap. */
export function sumVecs(items: readonly Vec[]): Vec {
  const half = items.length >> 1;
  return half === 0 ? items[0] : sumVecs(items.slice(0, half)).add(sumVecs(items.slice(half)));
}
