import type { Bindings } from '../formula/graph.js';
import { interpret } from '../formula/interpret.js';
import type { Axis } from './model.js';
import { axisTargets, changeBy, gridIndices, levelAt } from './regimes.js';

/** The regimes that the axes' own `moves` lead to, before `allowed`. Staying put, if possible, is first, and so wins ties. */
export function targetsFrom(axes: readonly Axis[], regime: number): number[] {
  const targets = gridIndices(axes, regime).reduce(
    (partial, index, a) => partial.flatMap((to) => axisTargets(axes[a], index).map((next) => to * axes[a].size + next)),
    [0],
  );
  return targets.includes(regime) ? [regime, ...targets.filter((to) => to !== regime)] : targets;
}

/** What `switch` and `allowed` read of a move between two regimes. */
export function moveInputs(axes: readonly Axis[], from: number, to: number) {
  const [before, after] = [gridIndices(axes, from), gridIndices(axes, to)];
  return {
    level: axes.map((axis, a) => levelAt(axis, before[a])),
    toLevel: axes.map((axis, a) => levelAt(axis, after[a])),
    change: axes.map((axis, a) => changeBy(axis, after[a] - before[a])),
  };
}

/** The grid indices at the next decision, from those after a move. `point` has that decision's state and clock. */
export function nextLevels(axes: readonly Axis[], indices: readonly number[], point: Bindings<number>): number[] {
  const level = axes.map((axis, a) => levelAt(axis, indices[a]));
  return axes.map(({ continuous }, a) =>
    continuous?.next
      ? Math.min(Math.max(interpret(continuous.next, { ...point, level }), continuous.from), continuous.to)
      : indices[a],
  );
}
