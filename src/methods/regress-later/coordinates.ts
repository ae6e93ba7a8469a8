/** A factor's coordinate is the factor itself, or its logarithm where it grows by ratios, as wealth does. */
import { add, apply, type Expr, input } from '../../formula/expr.js';
import { foldGraph, withArgs } from '../../formula/graph.js';
import type { Model } from '../../model/model.js';
import type { Plan } from './settings.js';

export type Space = Pick<Plan, 'features' | 'logarithmic'>;

/** An Euler step can cross zero in the far tail of its noise. It then counts as this share of the initial value. */
const LEAST_SHARE = 1e-9;

export const toCoordinate = ({ logarithmic }: Space, factor: number, x: number) =>
  logarithmic[factor] ? Math.log(Math.max(x, Number.MIN_VALUE)) : x;

export const fromCoordinate = ({ logarithmic }: Space, factor: number, y: number) =>
  logarithmic[factor] ? Math.exp(y) : y;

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
