/**
 * Reads a table between the points of its grid. A straight line lies below a concave value, and a store that moves by less
 * than a spacing loses that much at every date. So the line is bent by the second differences on either side.
 */
import type { Kernel } from '../../compile/kernel.js';
import type { Vec } from '../../compile/values.js';
import { regimeStrides } from '../../model/regimes.js';
import { discreteOffset, type Grids, locate, spanAt, stretchesAt } from './grid.js';

/** A level this near a point, in spacings, reads that point alone: its neighbour may be a dead end. */
const ON_POINT = 1e-7;

/** Half the second difference of an interval, from those at its ends. */
export type Bend = (kernel: Kernel, below: Vec, above: Vec) => Vec;

/** Gives the cubic's value in the middle of an interval, and is linear in the table. */
export const meanBend: Bend = (_, below, above) => below.add(above).mul(0.25);

/** No more than either end bears out, so that it never overshoots at a kink or a jump. None beside a dead end. */
const limitedBend: Bend = (kernel, below, above) => {
  const mean = meanBend(kernel, below, above);
  const finite = mean.add(mean.poison());
  const zero = kernel.vec(0);
  return zero.max(finite.min(below).min(above)).add(zero.min(finite.max(below).max(above)));
};

/** Interpolates along each continuous axis. Beside a dead end it gives minus infinity or NaN. */
export function interpolate(
  grids: Grids,
  date: Vec,
  indices: Vec[],
  valueAt: (target: Vec) => Vec,
  bend = limitedBend,
): Vec {
  const { kernel, axes } = grids;
  const strides = regimeStrides(axes);
  const along = (a: number, target: Vec): Vec => {
    if (a === axes.length) return valueAt(target);
    if (!axes[a].continuous) return along(a + 1, target);
    const { before } = spanAt(grids, a, date, indices);
    const { position, first, last } = locate(kernel, stretchesAt(grids, a, date, indices), before, indices[a]);
    const [lower, upper] = [position.add(ON_POINT).floor(), position.sub(ON_POINT).ceil()];
    const at = (point: Vec) => along(a + 1, target.add(point.mul(strides[a])));
    const below = at(lower);
    const value = kernel.variable(below);
    const isBetween = upper.gt(lower);
    kernel.when(isBetween, () => {
      const [farBelow, above, farAbove] = [lower.sub(1).max(first), upper, upper.add(1).min(last)].map(at);
      const rise = above.sub(below);
      const curvature = bend(kernel, rise.sub(below.sub(farBelow)), farAbove.sub(above).sub(rise));
      const share = position.sub(lower);
      const weight = lower.gt(first).and(upper.lt(last)).keep(share.sub(1));
      value.set(isBetween.select(below.add(rise.add(curvature.mul(weight)).mul(share)), below));
    });
    return value.get();
  };
  return along(0, discreteOffset(kernel, axes, indices));
}
