import type { FiniteCheck } from '../../compile/finite-check.js';
import type { Kernel } from '../../compile/kernel.js';
import type { Int, IntLike, Vec, VecLike } from '../../compile/values.js';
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

/** Loops over axis number `a`, `turns` levels at a time. */
export function alongAxis(
  { kernel, check }: { kernel: Kernel; check: FiniteCheck },
  axes: readonly Axis[],
  a: number,
  turns: number,
  body: (index: IntLike, level: VecLike) => void,
): void {
  const grid = Array.from({ length: axes[a].size }, (_, index) => levelAt(axes[a], index));
  if (regimeCount(axes) <= FEW_REGIMES) {
    for (const [index, level] of grid.entries()) body(index, level);
    return;
  }
  const table = kernel.workspace.putDoubles(grid);
  let ahead: Vec[] = [];
  kernel.unrolled(grid.length, 1, turns, (index) => {
    // A turn's levels are loaded before its stores, so that a compiler may weave their arithmetic together.
    if (ahead.length === 0) ahead = Array.from({ length: turns }, (_, i) => kernel.loadSplat(table, index.add(i)));
    body(index, ahead.shift() as Vec);
    check.settle();
  });
}

/** One loop an axis, so that what reads only the outer axes is hoisted out of the inner ones. */
export function forEachRegime(
  kernel: Kernel,
  axes: readonly Axis[],
  check: FiniteCheck,
  body: (regime: Int, levels: VecLike[]) => void,
): void {
  const descend = (outer: Int, levels: VecLike[]): void => {
    const a = levels.length;
    if (a === axes.length) body(outer, levels);
    else
      alongAxis({ kernel, check }, axes, a, 1, (index, level) =>
        descend(outer.mul(axes[a].size).add(index), [...levels, level]),
      );
  };
  descend(kernel.int(0), []);
}
