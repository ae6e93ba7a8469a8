import type { Bindings } from '../formula/graph.js';
import { interpret } from '../formula/interpret.js';
import { LIMITS } from '../limits.js';
import { showCount } from '../phrases.js';
import type { Axis, Model } from './model.js';
import { aged, isMove } from './pipeline.js';
import { axisTargets, changeBy, gridIndices, levelsAtIndices, regimeCount, regimeOf } from './regimes.js';
import type { LoadedModel } from './source.js';

/** The regimes that the axes' own `moves` lead to, before `allowed`. Staying put, if possible, is first, and so wins ties. */
export function targetsFrom(axes: readonly Axis[], regime: number): number[] {
  const rested = aged(axes, gridIndices(axes, regime));
  const targets = rested.reduce(
    (partial, index, a) => partial.flatMap((to) => axisTargets(axes[a], index).map((next) => to * axes[a].size + next)),
    [0],
  );
  const stay = regimeOf(axes, rested);
  return targets.includes(stay) ? [stay, ...targets.filter((to) => to !== stay)] : targets;
}

/** Whether going from one regime to another pays `switch`. */
export const paysSwitch = (axes: readonly Axis[], from: number, to: number) =>
  isMove(axes, gridIndices(axes, from), gridIndices(axes, to));

/** Refuses a model to a method that keeps something for every regime. */
export function refuseUnlistable({ model: { axes }, fail }: LoadedModel, remedy: string): void {
  const regimes = regimeCount(axes);
  if (regimes > LIMITS.regimes)
    fail(
      ['regimes'],
      `this makes ${showRegimeCount(axes)} regimes, over the limit of ${showCount(LIMITS.regimes)} for a table. ${remedy}`,
    );
}

export function showRegimeCount(axes: readonly Axis[]): string {
  const regimes = regimeCount(axes);
  const digits = Math.floor(axes.reduce((total, { size }) => total + Math.log10(size), 0));
  return Number.isSafeInteger(regimes) ? showCount(regimes) : `about 10^${digits}`;
}

/** What `switch` and `allowed` read of a move between two regimes. */
export const moveInputs = (axes: readonly Axis[], from: number, to: number) =>
  moveBetween(axes, gridIndices(axes, from), gridIndices(axes, to));

/** The same, from grid indices. */
export const moveBetween = (axes: readonly Axis[], before: readonly number[], after: readonly number[]) => ({
  level: levelsAtIndices(axes, before),
  toLevel: levelsAtIndices(axes, after),
  change: axes.map((axis, a) => changeBy(axis, after[a] - before[a])),
});

/** The grid indices at the next decision, from those after a move. `point` has that decision's state and clock. */
export function nextLevels(axes: readonly Axis[], indices: readonly number[], point: Bindings<number>): number[] {
  const level = levelsAtIndices(axes, indices);
  return axes.map(({ continuous }, a) =>
    continuous?.next
      ? Math.min(Math.max(interpret(continuous.next, { ...point, level }), continuous.from), continuous.to)
      : indices[a],
  );
}

/** Whether the state limits the moves, so that no one run of decisions suits every path. */
export const stateLimitsMoves = ({ allowed, axes }: Model) =>
  [allowed, ...axes.map(({ continuous }) => continuous?.next)].some((limit) => limit?.reads('state'));
