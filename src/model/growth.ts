/** How fast the mean of an amount grows, as far as its formula shows: products of powers of factors that grow. */
import { derivative } from '../formula/derivative.js';
import { apply, type Expr, input } from '../formula/expr.js';
import { foldGraph, substitute } from '../formula/graph.js';
import { boundsOf } from '../formula/interval.js';
import type { Model } from './model.js';

/** A term `exp(rate t)` times each factor to a power, as `[rate, ...powers]`. */
type Term = number[];

const MAX_TERMS = 32;
/** Interval arithmetic bounds a state by a huge number. A formula is bounded if it stays far within that. */
const BOUNDED = 1e30;

/** The constant `c` of a formula that is `c` times one input, plus a constant. */
function slopeIn(formula: Expr, kind: 'state' | 't', index = 0): number | undefined {
  const [slope] = derivative([formula], kind, index);
  return slope.isConstant ? slope.value : undefined;
}

/** How a factor moves in proportion to itself, or how its exponential does if it is a logarithm. */
type Law = { growth: number; volatility: number; isLogarithm?: boolean };

function geometricLaws({ factors }: Model) {
  return factors.map(({ dynamics }, i): Law | undefined => {
    if (dynamics.kind === 'gbm' && dynamics.growth.isConstant && dynamics.volatility.isConstant)
      return { growth: dynamics.growth.value, volatility: dynamics.volatility.value };
    if (dynamics.kind !== 'euler') return undefined;
    if (dynamics.drift.isConstant && dynamics.volatility.isConstant) {
      const { value: volatility } = dynamics.volatility;
      return { growth: dynamics.drift.value + volatility ** 2 / 2, volatility, isLogarithm: true };
    }
    const [growth, volatility] = [dynamics.drift, dynamics.volatility].map((formula) => slopeIn(formula, 'state', i));
    return growth === undefined || volatility === undefined ? undefined : { growth, volatility };
  });
}

/** The highest rate among the terms of `amounts`, and never below 0. */
export function growthRate(model: Model, amounts: (Expr | undefined)[]): number {
  const laws = geometricLaws(model);
  const term = (at: number, size: number): Term => [0, ...laws.map(() => 0)].with(at, size);
  const steady = [term(0, 0)];
  const times = (a: Term[], b: Term[], power = 1) =>
    a.flatMap((x) => b.map((y) => x.map((own, i) => own + power * y[i])));
  const state = laws.map((law, i) => (law && !law.isLogarithm ? apply('abs', input('state', i)) : undefined));

  function termsOf(node: Expr, args: Term[][]): Term[] {
    const [first, second] = node.args;
    if (node.kind === 'state') return state[node.value] ? [term(1 + node.value, 1)] : steady;
    if (node.op === 'exp' || (node.op === 'pow' && first.isConstant && first.value > 0)) {
      const [exponent, scale] = node.op === 'exp' ? [first, 1] : [second, Math.log(first.value)];
      const powers = laws.map((law, i) => (law?.isLogarithm ? slopeIn(exponent, 'state', i) : 0));
      return [[slopeIn(exponent, 't'), ...powers].map((slope) => scale * (slope ?? 0))];
    }
    if (node.op === 'mul') return times(args[0], args[1]);
    if (node.op === 'div') return args[1].length === 1 ? times(args[0], args[1], -1) : args[0];
    if (node.op === 'sqrt' || (node.op === 'pow' && second.isConstant))
      return times(steady, args[0], second?.value ?? 0.5);
    if (!['add', 'sub', 'neg', 'abs', 'min', 'max', 'if'].includes(node.op)) return steady;
    if (node.op === 'min' || node.op === 'max') {
      const { low, high } = boundsOf(substitute([node], { state })[0]);
      if (high - low < BOUNDED && !node.reads('t')) return steady;
    }
    return args.slice(Number(node.op === 'if')).flat();
  }

  function rateOf([rate, ...powers]: Term): number {
    const loadings = laws.map((law, i) => powers[i] * (law?.volatility ?? 0));
    const own = laws.map((law, i) =>
      law ? powers[i] * (law.growth - law.volatility ** 2 / 2) + loadings[i] ** 2 / 2 : 0,
    );
    const shared = model.correlations.map(({ first, second, value }) => value * loadings[first] * loadings[second]);
    return [...own, ...shared].reduce((total, part) => total + part, rate);
  }

  const leading = (terms: Term[]) =>
    [...new Map(terms.map((one) => [one.join(), one])).values()]
      .sort((a, b) => rateOf(b) - rateOf(a))
      .slice(0, MAX_TERMS);
  const roots = amounts.filter((amount) => amount !== undefined);
  return Math.max(
    0,
    ...foldGraph<Term[]>(roots, (node, args) => leading(termsOf(node, args)))
      .flat()
      .map(rateOf),
  );
}
