/**
 * Orders that have not arrived. An axis with a `delay` of d holds the level ordered so far, and d more axes, its lags,
 * hold the levels that it had 1 to d decisions earlier. Lags stand after all declared axes, and no decision chooses them.
 */
import { showNumber } from '../phrases.js';
import type { Axis } from './model.js';
import { changeBy, gridIndices, regimeCount, regimeOf } from './regimes.js';

export const declaredAxes = (axes: readonly Axis[]) => axes.filter(({ lag }) => !lag);

export const hasDelay = (axes: readonly Axis[]) => axes.some(({ lag }) => lag);

/** An axis and then its lags, newest first. The last is the level in service. */
export const chainOf = (axes: readonly Axis[], a: number) => [
  a,
  ...axes.flatMap(({ lag }, b) => (lag?.of === a ? [b] : [])),
];

/** The regime that a decision leaves if it moves nothing: each lag takes the level of the one before it. */
export const aged = <T>(axes: readonly Axis[], regime: readonly T[]): T[] =>
  axes.map(({ lag }, a) => regime[lag?.follows ?? a]);

/** The same for every regime of a table, by its number. */
export const agedRegimes = (axes: readonly Axis[]) =>
  Int32Array.from({ length: regimeCount(axes) }, (_, regime) => regimeOf(axes, aged(axes, gridIndices(axes, regime))));

/** Whether a decision changed any level, so that `switch` is paid. */
export const isMove = (axes: readonly Axis[], from: readonly number[], to: readonly number[]) =>
  axes.some(({ lag }, a) => !lag && from[a] !== to[a]);

/** The orders of an axis that are not in service, as changes of its level. The first arrives at the next decision. */
export function ordersOf(axes: readonly Axis[], regime: readonly number[], a: number): number[] {
  const chain = chainOf(axes, a).reverse();
  return chain.slice(1).map((newer, i) => changeBy(axes[a], regime[newer] - regime[chain[i]]) + 0);
}

/** Adds the lags to the grid indices of the declared axes. `orders` are as `ordersOf` gives them. */
export function withOrders(
  axes: readonly Axis[],
  declared: readonly number[],
  orders: (a: number) => readonly number[],
  refuse: (causeAndRemedy: string) => never,
): number[] {
  const regime = [...declared];
  for (const [b, { lag, size }] of axes.entries()) {
    if (!lag) continue;
    const axis = axes[lag.of];
    const order = (axis.delay as number) - chainOf(axes, lag.of).indexOf(b);
    const [name, amount, step] = [orderName(axis, order), orders(lag.of)[order] ?? 0, changeBy(axis, 1)];
    const gridSteps = Math.round(amount / step);
    if (!(Math.abs(amount / step - gridSteps) <= 1e-9)) refuse(`Give ${name} as a multiple of ${showNumber(step)}.`);
    if (gridSteps * (axis.moves === 'up' ? 1 : axis.moves === 'down' ? -1 : 0) < 0)
      refuse(`${name} is ${showNumber(amount)}, but ${axis.name} only moves ${axis.moves}. Turn its sign.`);
    regime[b] = regime[lag.follows] - gridSteps;
    if (regime[b] < 0 || regime[b] >= size)
      refuse(
        `Without its orders, ${axis.name} would be off its grid. Give it as the level ordered so far, which counts them.`,
      );
  }
  return regime;
}

/** What a file calls one of those orders. */
const orderName = (axis: Axis, order: number) => `pipeline.${axis.name}[${order}]`;

export const orderNames = (axis: Axis) => Array.from({ length: axis.delay ?? 0 }, (_, order) => orderName(axis, order));
