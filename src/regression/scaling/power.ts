/** Each factor's range, bent onto [-1, 1]. Points are spread, and polynomials fitted, in these coordinates. */

export type BentAxis = {
  low: number;
  high: number;
  /**
   * The coordinate is linear in exp(bend × t), where t runs from 0 to 1 with the logarithm of a positive factor, which
   * makes it a Box-Cox transform, and else with the factor itself.
   */
  bend: number;
  /** Where the bend is known to hold beyond a positive range: the factor by which it does, on either side. */
  reach?: number;
};

/** Beyond this share of the range outside it, the coordinate goes on along its tangent. */
const MARGIN = 0.5;
const STRAIGHT = 1e-9;
/** The points are even in the coordinate, so a stronger bend would leave one end of the range without any. */
const MAX_BEND = 8;
/** A power that is known to be right may bend further, until rounding hides one end of the range. */
export const MAX_GIVEN_BEND = 20;
/** A positive range that spans more than a factor of ten starts from a power below 1, which spreads points over it. */
const MAX_FIRST_BEND = Math.LN10;
/** The step of a finite difference in a bend. */
export const BEND_STEP = 1e-6;

export const isPositive = ({ low }: BentAxis) => low > 0;

const logSpan = ({ low, high }: BentAxis) => Math.log(high / low);

/** The axis whose coordinate is linear in that power of the factor. A range that reaches 0 has only the power 1. */
export function axisWithPower(low: number, high: number, power?: number): BentAxis {
  const span = low > 0 ? Math.log(high / low) : 0;
  return { low, high, bend: power === undefined ? Math.min(span, MAX_FIRST_BEND) : power * span };
}

export function bentBy(axis: BentAxis, change: number): BentAxis {
  const most = Math.max(MAX_BEND, isPositive(axis) ? logSpan(axis) : 0);
  return { ...axis, bend: Math.min(Math.max(axis.bend + change, -MAX_BEND), most) };
}

export const powerOf = (axis: BentAxis) => axis.bend / logSpan(axis);

const shareOf = (axis: BentAxis, x: number) =>
  isPositive(axis) ? Math.log(x / axis.low) / logSpan(axis) : (x - axis.low) / (axis.high - axis.low);

const bent = (bend: number, t: number) => (Math.abs(bend) < STRAIGHT ? t : Math.expm1(bend * t) / Math.expm1(bend));

/** The coordinate of a state, with its first and second derivative. */
export type Coordinate = { z: number; slope: number; curve: number };

export function coordinateAt(axis: BentAxis, state: number): Coordinate {
  const { low, high, bend, reach } = axis;
  const margin = MARGIN * (high - low);
  const positive = isPositive(axis);
  const least = reach ? low / reach : Math.max(low - margin, positive ? MARGIN * low : -Infinity);
  const x = Math.min(Math.max(state, least), reach ? high * reach : high + margin);
  const t = shareOf(axis, x);
  const pace = positive ? 1 / (x * logSpan(axis)) : 1 / (high - low);
  const slope = 2 * pace * (Math.abs(bend) < STRAIGHT ? 1 : (bend * Math.exp(bend * t)) / Math.expm1(bend));
  const curve = x === state ? slope * (bend * pace - (positive ? 1 / x : 0)) : 0;
  return { z: 2 * bent(bend, t) - 1 + slope * (state - x), slope, curve };
}

/** The inverse, inside the range. */
export function stateAt(axis: BentAxis, z: number): number {
  const { low, high, bend } = axis;
  const share = (z + 1) / 2;
  const t = Math.abs(bend) < STRAIGHT ? share : Math.log1p(share * Math.expm1(bend)) / bend;
  return isPositive(axis) ? low * Math.exp(t * logSpan(axis)) : low + t * (high - low);
}
