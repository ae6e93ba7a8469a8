/** Elementary functions, written inline because V8 has no vector versions and inlines no calls. Good to a few ulps. */
import { millsRatio } from '../formula/scalar-functions.js';
import { Bits, ROUNDING_MAGIC, Vec, type VecLike } from './values.js';

const constantLike = (x: Vec, value: number) => Vec.constant(x.code, value);
const bitPattern = (x: Vec, bits: bigint) => Bits.of(x.code, BigUint64Array.of(bits));
const series = (count: number, term: (i: number) => number) => Array.from({ length: count }, (_, i) => term(i));
export const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** Estrin's scheme, whose chain of dependent operations is only logarithmic in the degree. */
function polynomial(x: Vec, coefficients: readonly VecLike[]): Vec {
  let terms = coefficients.map((term) => (typeof term === 'number' ? constantLike(x, term) : term));
  for (let power = x; terms.length > 1; power = power.mul(power)) {
    terms = terms.flatMap((low, i, all) => (i % 2 ? [] : [i + 1 < all.length ? low.add(all[i + 1].mul(power)) : low]));
  }
  return terms[0];
}

/** Chebyshev interpolation from -1 to 1, as monomial coefficients. */
function interpolate(f: (u: number) => number, terms: number): number[] {
  const angles = series(terms, (i) => (Math.PI * (i + 0.5)) / terms);
  const values = angles.map((angle) => f(Math.cos(angle)));
  const monomials = series(terms, () => 0);
  let [previous, chebyshev] = [[0, 1], [1]];
  for (let degree = 0; degree < terms; degree++) {
    const projection = values.reduce((total, value, i) => total + value * Math.cos(degree * angles[i]), 0);
    const weight = ((degree ? 2 : 1) * projection) / terms;
    for (let i = 0; i <= degree; i++) monomials[i] += weight * chebyshev[i];
    [previous, chebyshev] = [chebyshev, series(degree + 2, (i) => 2 * (chebyshev[i - 1] ?? 0) - (previous[i] ?? 0))];
  }
  return monomials;
}

// The high parts have few enough bits that their products with a reduction's integer are exact.
const LN2_HIGH = Math.round(Math.LN2 * 2 ** 32) / 2 ** 32;
const LN2_LOW = Math.LN2 - LN2_HIGH + 2.3190468138462996e-17;
const PI_HIGH = Math.round(Math.PI * 2 ** 22) / 2 ** 22;
const PI_PARTS = [PI_HIGH, Math.PI - PI_HIGH, 1.2246467991473532e-16];

/** Results below about 3e-308 become 0. */
export function exp(x: Vec): Vec {
  const bounded = x.max(-708.5).min(710.2);
  // The low bits hold the exponent field of 2^(k - 1), which reaches 0 and infinity at the two bounds.
  const shifted = bounded.mul(Math.LOG2E).add(ROUNDING_MAGIC + 1022);
  const k = shifted.sub(ROUNDING_MAGIC + 1022);
  const rest = bounded.sub(k.mul(LN2_HIGH)).sub(k.mul(LN2_LOW));
  return polynomial(
    rest,
    series(13, (i) => 2 / factorial(i)),
  ).mul(shifted.op('i64x.shl', 52).asVec());
}

/** 2^f = 1 + f p(f), for f from -1/2 to 1/2. */
const ROUGH_POWER = interpolate((u) => Math.expm1((u * Math.LN2) / 2) / (u / 2), 6).map((c, i) => c * 2 ** i);

/**
 * `scale` exp(x) to 1e-8, in half the instructions, and exactly at 0. It is for a sum of normal draws, each of which
 * was rounded to single precision. Where exp(x) would overflow, the result is above 1e307 `scale`.
 */
export function roughExp(x: Vec, scale: Vec): Vec {
  const power = x.mul(Math.LOG2E).max(-1023).min(1023);
  const shifted = power.add(ROUNDING_MAGIC + 1023);
  const rest = power.sub(shifted.sub(ROUNDING_MAGIC + 1023));
  const terms = [1, ...ROUGH_POWER].map((coefficient) => scale.mul(coefficient));
  return polynomial(rest, terms).mul(shifted.op('i64x.shl', 52).asVec());
}

export function log(x: Vec): Vec {
  const sqrtHalf = 0x3fe6a09e667f3bcdn;
  const subnormal = x.lt(2 ** -1022);
  // Split into 2^exponent * mantissa, with the mantissa between 1/√2 and √2.
  const moved = subnormal.select(x.mul(2 ** 54), x).op('i64x.add', bitPattern(x, (0x3ffn << 52n) - sqrtHalf));
  const field = moved
    .op('i64x.shr_u', 52)
    .op('bits.or', constantLike(x, 2 ** 52))
    .asVec();
  const exponent = field.sub(2 ** 52 + 1023).sub(subnormal.keep(54));
  const fraction = moved.op('bits.and', bitPattern(x, (1n << 52n) - 1n));
  const mantissa = fraction.op('i64x.add', bitPattern(x, sqrtHalf)).asVec();
  const s = mantissa.sub(1).div(mantissa.add(1));
  const ofMantissa = s.mul(
    polynomial(
      s.mul(s),
      series(10, (i) => 2 / (2 * i + 1)),
    ),
  );
  const regular = exponent.mul(LN2_LOW).add(ofMantissa).add(exponent.mul(LN2_HIGH));
  const special = x.lt(0).spoil(x.eq(0).select(-Infinity, x));
  return x.gt(0).and(x.lt(Infinity)).select(regular, special);
}

/** sin(x + phase π). The error grows like the spacing of doubles near x. */
function shiftedSine(x: Vec, phase: number): Vec {
  const shifted = x
    .mul(1 / Math.PI)
    .add(phase)
    .add(ROUNDING_MAGIC);
  const turns = shifted.sub(ROUNDING_MAGIC).sub(phase);
  const rest = PI_PARTS.reduce((left, part) => left.sub(turns.mul(part)), x)
    .max(-2)
    .min(2);
  const sine = rest.mul(
    polynomial(
      rest.mul(rest),
      series(11, (i) => (-1) ** i / factorial(2 * i + 1)),
    ),
  );
  return sine.op('bits.xor', shifted.op('i64x.shl', 63)).asVec();
}

export const sin = (x: Vec) => shiftedSine(x, 0);
export const cos = (x: Vec) => shiftedSine(x, 0.5);

const withSignOf = (magnitude: Vec, x: Vec) => magnitude.op('bits.or', x.op('bits.and', constantLike(x, -0))).asVec();

export function tanh(x: Vec): Vec {
  const decay = exp(x.abs().mul(-2));
  const far = constantLike(x, 1).sub(decay).div(decay.add(1));
  const taylor = [1, -1 / 3, 2 / 15, -17 / 315, 62 / 2835, -1382 / 155925, 21844 / 6081075];
  return x
    .abs()
    .lt(0.1)
    .select(x.mul(polynomial(x.mul(x), taylor)), withSignOf(far, x));
}

export const round = (x: Vec) => x.add(withSignOf(constantLike(x, 0.5 - 2 ** -54), x)).trunc();

export function pow(base: Vec, exponent: Vec): Vec {
  const whole = (x: Vec) => x.floor().eq(x);
  const near = exp(exponent.mul(log(base.abs())));
  // Whole powers of whole numbers come out whole, so that floor(2^n) and comparisons behave.
  const size = whole(base).and(whole(exponent)).and(exponent.gt(0)).select(round(near), near);
  const odd = whole(exponent).andNot(whole(exponent.mul(0.5)));
  const signed = odd.select(withSignOf(size, base), size);
  const undefinedHere = base.lt(0).and(base.gt(-Infinity)).andNot(whole(exponent)).or(base.isNaN());
  return undefinedHere.spoil(exponent.eq(0).select(1, signed));
}

export function constantPow(base: Vec, exponent: number): Vec {
  if (exponent === 0.5) return base.sqrt();
  if (!Number.isInteger(exponent) || exponent === 0 || Math.abs(exponent) > 64)
    return pow(base, constantLike(base, exponent));
  if (exponent < 0) return constantPow(constantLike(base, 1).div(base), -exponent);
  if (exponent === 1) return base;
  return exponent % 2 ? constantPow(base, exponent - 1).mul(base) : constantPow(base.mul(base), exponent / 2);
}

const MILLS_SCALE = 4;
const MILLS_TERMS = 22;
let millsCoefficients: number[] | undefined;

/** Mills' ratio / (t √(2π)) in u = 2t - 1, where t = 4 / (4 + x). */
function scaledMillsRatio(u: number): number {
  const t = (u + 1) / 2;
  return millsRatio(MILLS_SCALE / t - MILLS_SCALE) / (t * Math.sqrt(2 * Math.PI));
}

export function normalCdf(x: Vec): Vec {
  millsCoefficients ??= interpolate(scaledMillsRatio, MILLS_TERMS);
  const t = constantLike(x, MILLS_SCALE).div(x.abs().add(MILLS_SCALE));
  const tail = exp(x.mul(x).mul(-0.5))
    .mul(t)
    .mul(polynomial(t.mul(2).sub(1), millsCoefficients));
  return x.gt(0).select(constantLike(x, 1).sub(tail), tail);
}
