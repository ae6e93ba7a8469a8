/** Spreads a row of nodes over a factor's range, most densely at the centre. */
import { log } from '../../compile/elementary.js';
import type { Kernel } from '../../compile/kernel.js';
import type { Vec } from '../../compile/values.js';
import type { Range } from '../../simulate/reach.js';

/** The map is `u √(1 + u² / 4)` for `|u|` up to this: paths lie 2.7 times as far apart at a face as at the centre. */
const WARP = 2.6;
const warped = (u: number) => u * Math.sqrt(1 + (u * u) / 4);

/** From a position in nodes to a factor's value. */
export function toState(nodes: number, interval: Range, logarithmic: boolean): (position: number) => number {
  const [low, high] = logarithmic ? interval.map(Math.log) : interval;
  const scale = (high - low) / 2 / warped(WARP);
  return (position) => {
    const x = (low + high) / 2 + scale * warped(WARP * ((2 * position) / (nodes - 1) - 1));
    return logarithmic ? Math.exp(x) : x;
  };
}

/** The inverse of `toState`, in a kernel. A value outside the interval, or a NaN, goes to a face. */
export function toPosition(kernel: Kernel, nodes: number, [low, high]: Vec[], logarithmic: boolean): (x: Vec) => Vec {
  const scaled = (x: Vec) => (logarithmic ? log(x) : x);
  const [centre, half] = [scaled(high).add(scaled(low)).mul(0.5), scaled(high).sub(scaled(low)).mul(0.5)];
  const slope = kernel.vec(warped(WARP)).div(half);
  return (x) => {
    const z = scaled(low.max(x).min(high)).sub(centre).mul(slope);
    const u = z.div(z.mul(z).add(1).sqrt().add(1).mul(0.5).sqrt());
    return u.mul((nodes - 1) / 2 / WARP).add((nodes - 1) / 2);
  };
}
