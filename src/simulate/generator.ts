import { constant, type Expr, input, mul, sub, sum, times } from '../formula/expr.js';
import type { Dynamics, Model } from '../model/model.js';

/** The model as a diffusion in continuous time. */
export interface Generator {
  drift: Expr[];
  /** The entries of σσᵀ that are not zero, with `first <= second`. */
  covariance: { first: number; second: number; formula: Expr }[];
}

function driftOf(dynamics: Dynamics, x: Expr): Expr {
  if (dynamics.kind === 'gbm') return mul(dynamics.growth, x);
  if (dynamics.kind === 'ou') return mul(dynamics.reversion, sub(dynamics.mean, x));
  // A model in continuous time has no factor with `next`.
  return dynamics.kind === 'next' ? constant(0) : dynamics.drift;
}

function volatilityOf(dynamics: Dynamics, x: Expr): Expr {
  if (dynamics.kind === 'gbm') return times(dynamics.volatility, x);
  return 'volatility' in dynamics ? dynamics.volatility : constant(0);
}

export function generatorOf({ factors, correlations }: Model): Generator {
  const volatilities = factors.map(({ dynamics }, i) => volatilityOf(dynamics, input('state', i)));
  const loadings = factors.map(({ dynamics }) => (dynamics.kind === 'diffusion' ? dynamics.loadings : []));
  const entry = (first: number, second: number) => {
    const listed = correlations.find((pair) => pair.first === first && pair.second === second);
    const own = times(first === second ? 1 : (listed?.value ?? 0), times(volatilities[first], volatilities[second]));
    const shared = loadings[first].flatMap((a) =>
      loadings[second].filter((b) => b.noise === a.noise).map((b) => times(a.loading, b.loading)),
    );
    return { first, second, formula: sum([own, ...shared]) };
  };
  const entries = factors.flatMap((_, second) => factors.slice(0, second + 1).map((_, first) => entry(first, second)));
  return {
    drift: factors.map(({ dynamics }, i) => driftOf(dynamics, input('state', i))),
    covariance: entries.filter(({ formula }) => !formula.is(0)),
  };
}
