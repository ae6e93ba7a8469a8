import type { FiniteCheck } from '../../compile/finite-check.js';
import type { Kernel } from '../../compile/kernel.js';
import type { Int, Vec, VecLike } from '../../compile/values.js';
import type { Axis } from '../../model/model.js';
import { gridIndices, levelAt, regimeCount } from '../../model/regimes.js';

/** Up to this many regimes, loops over them are written out, levels fold into the formulas, and rows live in registers. */
export const FEW_REGIMES = 8;

/** Reads each axis's level, or grid index, from a regime's number: a constant where that number is one. */
export function regimeReader(
  kernel: Kernel,
  axes: readonly Axis[],
  what: 'level' | 'index',
): (regime: Int) => VecLike[] {
  const of = (regime: number) =>
    gridIndices(axes, regime).map((index, a) => (what === 'level' ? levelAt(axes[a], index) : index));
  let table: number | undefined;
  return (regime) => {
    if (regime.constant !== undefined) return of(regime.constant);
    table ??= kernel.workspace.putDoubles(Array.from({ length: regimeCount(axes) }, (_, r) => of(r)).flat());
    const row = kernel.at(table, regime.mul(axes.length));
    return axes.map((_, a) => kernel.loadSplat(row, a));
  };
}

/**
 * One loop an axis, so that what reads only the outer axes is hoisted out of the inner ones. The innermost takes `turns`
 * regimes at a time, so that the processor overlaps their long chains of arithmetic.
 */
export function forEachRegime(
  kernel: Kernel,
  axes: readonly Axis[],
  check: FiniteCheck,
  body: (regime: Int, levels: VecLike[]) => void,
  turns = 1,
): void {
  const few = regimeCount(axes) <= FEW_REGIMES;
  const descend = (outer: Int, levels: (Vec | number)[]): void => {
    const axis = axes[levels.length];
    if (!axis) {
      body(outer, levels);
      return;
    }
    const grid = Array.from({ length: axis.size }, (_, index) => levelAt(axis, index));
    if (few) {
      for (const [index, level] of grid.entries()) descend(outer.mul(axis.size).add(index), [...levels, level]);
      return;
    }
    const table = kernel.workspace.putDoubles(grid);
    kernel.unrolled(axis.size, 1, levels.length === axes.length - 1 ? turns : 1, (index) => {
      descend(outer.mul(axis.size).add(index), [...levels, kernel.loadSplat(table, index)]);
      check.settle();
    });
  };
  descend(kernel.int(0), []);
}
