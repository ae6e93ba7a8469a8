import type { Code } from './code.js';
import type { Opcode } from './encode.js';
import { Bits, LANES } from './values.js';

/** Single-precision numbers in a vector. */
export const SINGLE_LANES = 2 * LANES;

export type SinglesLike = Singles | number;

/** `SINGLE_LANES` single-precision numbers. Nothing here crosses lanes, so no result depends on the vector's width. */
export class Singles extends Bits {
  static constant(code: Code, value: number): Singles {
    return new Singles(code, Bits.of(code, new Float32Array(SINGLE_LANES).fill(value)).instruction);
  }

  add(other: SinglesLike): Singles {
    return this.binary('f32x4.add', other);
  }

  sub(other: SinglesLike): Singles {
    return this.binary('f32x4.sub', other);
  }

  mul(other: SinglesLike): Singles {
    return this.binary('f32x4.mul', other);
  }

  div(other: SinglesLike): Singles {
    return this.binary('f32x4.div', other);
  }

  /** `min` and `max` keep a NaN in this vector, and ignore one in `other`. */
  min(other: SinglesLike): Singles {
    return this.binary('f32x4.pmin', other);
  }

  max(other: SinglesLike): Singles {
    return this.binary('f32x4.pmax', other);
  }

  sqrt(): Singles {
    return new Singles(this.code, this.op('f32x4.sqrt').instruction);
  }

  private binary(opcode: Opcode, other: SinglesLike): Singles {
    const operand = typeof other === 'number' ? Singles.constant(this.code, other) : other;
    return new Singles(this.code, this.op(opcode, operand).instruction);
  }
}
