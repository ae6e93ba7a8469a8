import { showNumber } from '../phrases.js';
import type { Axis, Model } from './model.js';

export type Grid = Pick<Axis, 'size' | 'origin' | 'stride' | 'scale' | 'continuous'>;

/** Regimes are numbered in row-major order: the last axis varies fastest. A model without axes has the one regime 0. */
export const regimeCount = (axes: readonly Axis[]) => axes.reduce((count, axis) => count * axis.size, 1);

/** How far the regime number moves for one grid step along each axis. */
export const regimeStrides = (axes: readonly Axis[]) => axes.map((_, a) => regimeCount(axes.slice(a + 1)));

export const regimeOf = (axes: readonly Axis[], indices: readonly number[]) =>
  axes.reduce((regime, axis, a) => regime * axis.size + indices[a], 0);

export const gridIndices = (axes: readonly Axis[], regime: number) =>
  regimeStrides(axes).map((stride, a) => Math.floor(regime / stride) % axes[a].size);

/** At time 0 the whole grid of a continuous axis lies at its initial level. */
export const initialRegime = (axes: readonly Axis[]) =>
  regimeOf(
    axes,
    axes.map((axis) => (axis.continuous ? 0 : axis.initial)),
  );

export const hasContinuous = (axes: readonly Axis[]) => axes.some(({ continuous }) => continuous);

/** The same axes, with one regime for each combination of the discrete ones. */
export const discretePart = (axes: readonly Axis[]): Axis[] =>
  axes.map((axis) => (axis.continuous ? { ...axis, size: 1 } : axis));

/** The lowest and the highest level. */
export const endsOf = (axis: Grid): [number, number] =>
  axis.continuous ? [axis.continuous.from, axis.continuous.to] : [levelAt(axis, 0), levelAt(axis, axis.size - 1)];

export const levelAt = (axis: Pick<Axis, 'origin' | 'stride' | 'scale'>, index: number) =>
  (axis.origin + index * axis.stride) / axis.scale;

/** The value of `change.axis` for a move of `gridSteps` points. */
export const changeBy = (axis: Axis, gridSteps: number) => (gridSteps * axis.stride) / axis.scale;

export const levelsAtIndices = (axes: readonly Axis[], indices: readonly number[]) =>
  axes.map((axis, a) => levelAt(axis, indices[a]));

export const levelsOf = (axes: readonly Axis[], regime: number) => levelsAtIndices(axes, gridIndices(axes, regime));

/** Every level of a discrete axis, ascending. */
export const gridLevels = (axis: Axis) => Array.from({ length: axis.size }, (_, index) => levelAt(axis, index));

/** The inverse of `levelAt`. It is fractional between the points of the grid. */
export const placeOnGrid = (grid: Grid, level: number) => (level * grid.scale - grid.origin) / grid.stride;

/** The grid index at which an axis has this level, if there is one. */
export function indexOfLevel(grid: Grid, level: number): number | undefined {
  if (grid.continuous) return level >= grid.continuous.from && level <= grid.continuous.to ? level : undefined;
  const index = Math.round(placeOnGrid(grid, level)) + 0;
  const error = Math.abs(levelAt(grid, index) - level);
  const isOnGrid = error <= (1e-9 * grid.stride) / grid.scale + 1e-14 * Math.abs(level);
  return isOnGrid && index >= 0 && index < grid.size ? index : undefined;
}

export function describeGrid(grid: Grid): string {
  const range = endsOf(grid).map(showNumber).join(' to ');
  return grid.continuous ? range : `${range} in steps of ${showNumber(grid.stride / grid.scale)}`;
}

/** The grid points that an axis's own `moves` lead to from `index`. */
export function axisTargets(axis: Axis, index: number): number[] {
  if (Array.isArray(axis.moves))
    return axis.moves.map((move) => index + move).filter((to) => to >= 0 && to < axis.size);
  const [first, last] = [axis.moves === 'up' ? index : 0, axis.moves === 'down' ? index : axis.size - 1];
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

/** The highest of those, or the lowest. It is `index` where there are none. */
export function farthestTarget({ moves, size }: Axis, index: number, direction: 1 | -1): number {
  if (!Array.isArray(moves)) return moves === (direction > 0 ? 'down' : 'up') ? index : direction > 0 ? size - 1 : 0;
  let farthest: number | undefined;
  for (const move of moves) {
    const to = index + move;
    if (to >= 0 && to < size && (farthest === undefined || direction * (to - farthest) > 0)) farthest = to;
  }
  return farthest ?? index;
}

export const meetsFinal = (axes: readonly Axis[], regime: number) =>
  gridIndices(axes, regime).every((index, a) => {
    const final = axes[a].final;
    return !final || axes[a].continuous || (index >= final[0] && index <= final[1]);
  });

/** The model with other grids on its continuous axes. */
export const withSizes = (model: Model, sizeOf: (size: number, a: number) => number): Model => ({
  ...model,
  axes: model.axes.map((axis, a) => (axis.continuous ? { ...axis, size: sizeOf(axis.size, a) } : axis)),
});
