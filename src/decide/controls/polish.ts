import type { Kernel } from '../../compile/kernel.js';
import type { Vec } from '../../compile/values.js';
import { derivative } from '../../formula/derivative.js';
import type { Expr } from '../../formula/expr.js';
import type { Control } from '../../model/model.js';
import { isBounded } from './search.js';

const MAX_NEWTON_SWEEPS = 30;
/** After a Newton step below this share of a control's size, what is left is rounding. */
const SETTLED = 1e-7;

export type Evaluate = (roots: Expr[], control: Vec[]) => Vec[];

/** Newton's method on the first-order conditions, one control at a time, from the peak that a search found. */
export function polish(
  kernel: Kernel,
  controls: readonly Control[],
  objective: Expr,
  found: Vec[],
  at: Evaluate,
): Vec[] {
  const held = found.map((control) => kernel.variable(control));
  const lengths = found.map(() => kernel.variable(1));
  const unsettled = kernel.variable(1);
  const sweep = kernel.intVariable(0);
  kernel.repeat(() => {
    // A lane that has settled moves no further, so its result does not depend on its neighbours.
    const active = unsettled.get().gt(0);
    unsettled.set(0);
    for (const [c, { min, max }] of controls.entries()) {
      if (!isBounded(controls[c])) continue;
      const [first] = derivative([objective], 'control', c);
      const control = held.map((variable) => variable.get());
      const [height, slope, curve] = at([objective, first, ...derivative([first], 'control', c)], control);
      const newton = control[c].sub(slope.div(curve));
      const aim = kernel.vec(min).max(newton).min(max);
      const length = lengths[c].get();
      const moved = length.lt(1).select(control[c].add(aim.sub(control[c]).mul(length)), aim);
      // At the peak, rounding decides which of the two is higher.
      const floor = height.sub(height.abs().mul(1e-14));
      const concave = active.and(curve.lt(0));
      const better = concave.and(at([objective], control.with(c, moved))[0].ge(floor));
      const scale = moved.abs().mul(SETTLED);
      const distance = moved.sub(control[c]).abs();
      const far = distance.gt(scale.add(1e-14 * (max - min)));
      held[c].set(better.select(moved, control[c]));
      // A utility falls steeply on one side of the peak, where a whole step overshoots.
      lengths[c].set(better.select(1, length.mul(0.25)));
      unsettled.set(unsettled.get().add(concave.and(far).keep(1)));
    }
    sweep.set(sweep.get().add(1));
    return unsettled.get().gt(0).any().and(sweep.get().lt(MAX_NEWTON_SWEEPS));
  });
  return held.map((variable) => variable.get());
}
