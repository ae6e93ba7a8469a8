/** A factor's coordinate is the factor itself, or its logarithm where it grows by ratios, as wealth does. */

import { add, apply, type Expr, input } from '../../formula/expr.js';
import { foldGraph, withArgs } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import { onSettings } from '../../model/controls.js';
import { type Dated, initialState, type Model } from '../../model/model.js';
import { PROBES, probe } from '../../simulate/probes.js';
import type { Range } from '../../simulate/reach.js';
import type { Transition } from '../../simulate/transition.js';

export interface Space {
  /** By factor: whether its coordinate is its logarithm. */
  logarithmic: boolean[];
  /** The arguments of the basis functions. Absent where they are the factors' coordinates. */
  features?: Expr[];
}

/** An Euler step can cross zero in the far tail of its noise. It then counts as this share of the initial value. */
const LEAST_SHARE = 1e-9;

export const toCoordinate = ({ logarithmic }: Space, factor: number, x: number) =>
  logarithmic[factor] ? Math.log(Math.max(x, Number.MIN_VALUE)) : x;

export const fromCoordinate = ({ logarithmic }: Space, factor: number, y: number) =>
  logarithmic[factor] ? Math.exp(y) : y;

export const rangeInCoordinates = (space: Space, factor: number, range: Range) =>
  range.map((end) => toCoordinate(space, factor, end)) as Range;

/** Positive factors that are random, and whose next value is in proportion to their present one. */
export function growsByRatios(dated: Dated, transition: Transition): boolean[] {
  const { factors } = dated.model;
  const initials = initialState(dated.model);
  return factors.map(({ initial, range }, i) => {
    const next = transition.next[i];
    if (initial <= 0 || (range && range[0] <= 0) || !next.reads('noise')) return false;
    const advance = interpreter(onSettings(dated.model, [next]));
    return Array.from({ length: PROBES }, (_, index) => probe(dated, transition, index)).every((point) => {
      const noise = point.noise.map((centre) => centre + 0.3);
      const [once, twice] = [1, 2].map(
        (times) => advance({ ...point, noise, state: initials.with(i, times * initial) })[0],
      );
      return once > 0 && Math.abs(twice - 2 * once) <= 1e-9 * once;
    });
  });
}

/** A positive factor that spreads by ratios more than by differences. */
export function spreadsByRatios(initial: number, intervals: Range[]): boolean {
  const [low, high] = intervals[intervals.length - 1];
  if (initial <= 0 || intervals.some(([least]) => least <= 0)) return false;
  return Math.abs(Math.sqrt(low * high) - initial) < Math.abs((low + high) / 2 - initial);
}

/**
 * A lognormal factor has much of its mean where few paths go: a variance further out. This widens by as much a range of
 * logarithms that spans so many standard deviations.
 */
export function withTails([low, high]: Range, deviations: number): Range {
  const variance = Math.min(((high - low) / deviations) ** 2, (high - low) / 2);
  return [low - variance, high + variance];
}

/** `base` and `exponent`, if the formula is `base * exp(exponent)`. */
function asGrowth({ op, args }: Expr): { base: Expr; exponent: Expr } | undefined {
  const at = op === 'mul' ? args.findIndex((arg) => arg.op === 'exp') : -1;
  return at < 0 ? undefined : { base: args[1 - at], exponent: args[at].args[0] };
}

/** Rewrites `log(x * exp(y))` as `log(x) + y`, which shows a geometric step to be Gaussian. */
export function expandLogarithms(formulas: Expr[]): Expr[] {
  const logOf = (x: Expr): Expr => {
    const growth = asGrowth(x);
    return growth ? add(logOf(growth.base), growth.exponent) : apply('log', x);
  };
  return foldGraph<Expr>(formulas, (node, args) => (node.op === 'log' ? logOf(args[0]) : withArgs(node, args)));
}

export function featuresOf(model: Model, { features, logarithmic }: Space): Expr[] {
  const coordinates = model.factors.map(({ dynamics, initial }, i) => {
    const x = input('state', i);
    if (!logarithmic[i]) return x;
    const keepsSign = dynamics.kind === 'gbm' || (dynamics.kind === 'next' && asGrowth(dynamics.next)?.base.kind);
    return apply('log', keepsSign ? x : apply('max', x, LEAST_SHARE * initial));
  });
  return features ?? coordinates;
}
