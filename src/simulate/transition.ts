import {
  add,
  apply,
  constant,
  div,
  type Expr,
  input,
  mul,
  neg,
  type Operand,
  sub,
  sum,
  times,
  toExpr,
} from '../formula/expr.js';
import type { Dated, Dynamics, Model } from '../model/model.js';
import { cholesky } from './cholesky.js';
import type { DrawType } from './random.js';

/** One simulation step as formulas. */
export interface Transition {
  /** Independent draws: the model's named noises, then one normal for each factor with its own Brownian motion. */
  draws: DrawType[];
  /** Each factor after the step, from the old state, time, controls, regime and `input('noise', i)` for draw `i`. */
  next: Expr[];
}

/** A pivot this small, relative to its variance, is rounding: the factor is a mix of earlier ones. */
const RANK_TOLERANCE = 1e-12;
/** Above this many correlated pairs, a constant covariance is factored in numbers and not in formulas. */
const MANY_CORRELATIONS = 120;

/** The integral of exp(-rate s) over the step. */
export function decayIntegral(rate: Expr, dt: Operand): Expr {
  const x = mul(rate, dt);
  const series = sub(1, mul(x, sub(1 / 2, mul(x, sub(1 / 6, div(x, 24))))));
  const closed = div(sub(1, apply('exp', neg(x))), x);
  return mul(dt, apply('if', apply('lt', apply('abs', x), 1e-3), series, closed));
}

/** The lower Cholesky factor of a positive semi-definite matrix, as sparse rows. `entry(i, j)` is absent for a zero. */
function choleskyRows(size: number, entry: (i: number, j: number) => Expr | undefined): Map<number, Expr>[] {
  const rows: Map<number, Expr>[] = [];
  const inversePivots: Expr[] = [];
  for (let i = 0; i < size; i++) {
    const row = new Map<number, Expr>();
    const lessEarlier = (total: Operand, other: Map<number, Expr>) =>
      sub(total, sum([...row].map(([column, value]) => times(value, other.get(column) ?? 0))));
    for (let j = 0; j < i; j++) {
      if (row.size === 0 && !entry(i, j)) continue;
      const loading = times(lessEarlier(entry(i, j) ?? 0, rows[j]), inversePivots[j]);
      if (!loading.is(0)) row.set(j, loading);
    }
    const variance = entry(i, i) as Expr;
    const left = lessEarlier(variance, row);
    const independent = row.size === 0 ? 1 : apply('lt', mul(RANK_TOLERANCE, variance), left);
    const pivot = apply('if', independent, apply('sqrt', left), 0);
    inversePivots.push(apply('if', independent, div(1, pivot), 0));
    rows.push(row.set(i, pivot));
  }
  return rows;
}

/**
 * The shocks of a large correlated group with a constant covariance. Factors that are correlated alike with all before
 * them have rows that begin alike, and share that part of their sums: so a few kinds of factor cost linear time.
 */
function sharedShocks(covariance: number[][], draws: Expr[]): Expr[] {
  const root = cholesky(covariance);
  const overEarlier: Expr[] = [];
  return root.map((row, i) => {
    let twin = i - 1;
    while (twin > 0 && !root[twin].every((entry, j) => j >= twin || entry === row[j])) twin--;
    const from = Math.max(twin, 0);
    const own = draws.slice(from, i).flatMap((draw, j) => (row[from + j] === 0 ? [] : [mul(row[from + j], draw)]));
    overEarlier.push(add(overEarlier[from] ?? 0, sum(own)));
    return add(overEarlier[i], times(row[i], draws[i]));
  });
}

export const hasOwnMotion = ({ kind }: Dynamics) => kind === 'gbm' || kind === 'ou' || kind === 'euler';

/**
 * For each factor with its own Brownian motion W, the integral of exp(-reversion (dt - s)) dW over the step, which is
 * the plain increment without reversion. Their covariance is exact.
 */
function ownShocks(model: Model, dt: Operand): Map<number, Expr> {
  const driven = model.factors.flatMap(({ dynamics }, factor) => (hasOwnMotion(dynamics) ? [factor] : []));
  const reversions = model.factors.map(({ dynamics }) => (dynamics.kind === 'ou' ? dynamics.reversion : constant(0)));
  const pair = (first: number, second: number) => first * model.factors.length + second;
  const correlations = new Map(model.correlations.map(({ first, second, value }) => [pair(first, second), value]));
  const entry = (i: number, j: number) => {
    const correlation = i === j ? 1 : correlations.get(pair(driven[j], driven[i]));
    return correlation
      ? mul(correlation, decayIntegral(add(reversions[driven[i]], reversions[driven[j]]), dt))
      : undefined;
  };
  const draws = driven.map((_, j) => input('noise', model.noises.length + j));
  if (correlations.size > MANY_CORRELATIONS && [toExpr(dt), ...reversions].every((x) => x.isConstant)) {
    const covariance = driven.map((_, i) => driven.map((_, j) => (j <= i ? (entry(i, j)?.value ?? 0) : 0)));
    return new Map(sharedShocks(covariance, draws).map((shock, i) => [driven[i], shock]));
  }
  const rows = choleskyRows(driven.length, entry);
  return new Map(rows.map((row, i) => [driven[i], sum([...row].map(([j, loading]) => times(loading, draws[j])))]));
}

function advance(dynamics: Dynamics, x: Expr, shock: Operand, dt: Operand): Expr {
  switch (dynamics.kind) {
    case 'gbm': {
      const { growth, volatility } = dynamics;
      const logDrift = mul(sub(growth, div(mul(volatility, volatility), 2)), dt);
      return mul(x, apply('exp', add(logDrift, mul(volatility, shock))));
    }
    case 'ou': {
      const { reversion, mean, volatility } = dynamics;
      return add(add(mean, mul(sub(x, mean), apply('exp', mul(reversion, neg(dt))))), mul(volatility, shock));
    }
    case 'euler':
      return add(add(x, mul(dynamics.drift, dt)), mul(dynamics.volatility, shock));
    case 'diffusion': {
      const shocks = dynamics.loadings.map(({ noise, loading }) =>
        mul(mul(loading, apply('sqrt', dt)), input('noise', noise)),
      );
      return add(add(x, mul(dynamics.drift, dt)), sum(shocks));
    }
    case 'next':
      return dynamics.next;
  }
}

export function buildTransition(model: Model, dt: Operand): Transition {
  const shocks = ownShocks(model, dt);
  return {
    draws: [...model.noises.map((noise) => noise.type), ...Array.from(shocks, () => 'normal' as const)],
    next: model.factors.map(({ dynamics }, i) => advance(dynamics, input('state', i), shocks.get(i) ?? 0, dt)),
  };
}

/** The transition over one of a job's own simulation steps. */
export const transitionOf = ({ model, timeline }: Dated) => buildTransition(model, timeline.step / timeline.substeps);
