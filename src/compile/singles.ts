import type { Code } from './code.js';
import type { Opcode } from './ops.js';
import { Bits, LANES } from './values.js';

/** Single-precision numbers in a vector. */
export const SINGLE_LANES = 2 * LANES;

export type SinglesLike = Singles | number;

/** `SINGLE_LANES` single-precision numbers. Nothing here crosses lanes, so no result depends on the vector's width. */
export class Singles extends Bits {
  static constant(code: Code, value: number): Singles {
    return new Singles(code, Bits.of(code, Float32Array.of(value, value)).instruction);
  }

  add(other: SinglesLike): Singles {
    return this.binary('f32x.add', other);
  }

  sub(other: SinglesLike): Singles {
    return this.binary('f32x.sub', other);
  }

  mul(other: SinglesLike): Singles {
    return this.binary('f32x.mul', other);
  }

  div(other: SinglesLike): Singles {
    return this.binary('f32x.div', other);
  }

  /** `min` and `max` keep a NaN in this vector, and ignore one in `other`. */
  min(other: SinglesLike): Singles {
    return this.binary('f32x.min', other);
  }

  max(other: SinglesLike): Singles {
    return this.binary('f32x.max', other);
  }

  sqrt(): Singles {
    return new Singles(this.code, this.op('f32x.sqrt').instruction);
  }

  private binary(opcode: Opcode, other: SinglesLike): Singles {
    const operand = typeof other === 'number' ? Singles.constant(this.code, other) : other;
    return new Singles(this.code, this.op(opcode, operand).instruction);
  }
}
