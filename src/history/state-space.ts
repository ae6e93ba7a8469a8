/**
 * A model as the filter sees it. Its coordinates are those in which a step is normal: the logarithm of a `gbm`, and any
 * other factor itself. As in a simulation, a coefficient holds its value from the start of a step.
 */
import { derivative } from '../formula/derivative.js';
import { add, apply, constant, div, type Expr, input, mul, neg, sub, sum } from '../formula/expr.js';
import { inputsRead, substitute } from '../formula/graph.js';
import { interpreter } from '../formula/interpret.js';
import type { Clock, Dynamics, Factor, Model } from '../model/model.js';
import { listOf } from '../phrases.js';
import { decayIntegral, hasOwnMotion } from '../simulate/transition.js';
import type { Structure, Turn } from './structure.js';

/** The length of a step, in years. */
const GAP = input('extra');

/** The entries of a matrix that are not always zero. */
interface Entry {
  row: number;
  column: number;
  value: Expr;
}

function meanAfter(dynamics: Dynamics, z: Expr, local: (formula: Expr) => Expr): Expr {
  if (dynamics.kind === 'next') return z;
  if (dynamics.kind === 'ou') {
    const mean = local(dynamics.mean);
    return add(mean, mul(sub(z, mean), apply('exp', mul(neg(local(dynamics.reversion)), GAP))));
  }
  const drift =
    dynamics.kind === 'gbm'
      ? sub(dynamics.growth, div(mul(dynamics.volatility, dynamics.volatility), 2))
      : dynamics.drift;
  return add(z, mul(local(drift), GAP));
}

/** A factor that moves by `next` has no law here. It must be observed, and any variance lets that overrule the filter. */
function covariance(first: Dynamics, second: Dynamics, correlation: number): Expr {
  if (first.kind === 'diffusion' && second.kind === 'diffusion') {
    const shared = first.loadings.flatMap(({ noise, loading }) =>
      second.loadings.flatMap((other) => (other.noise === noise ? [mul(loading, other.loading)] : [])),
    );
    return shared.length > 0 ? mul(sum(shared), GAP) : constant(0);
  }
  if (correlation === 0 || !hasOwnMotion(first) || !hasOwnMotion(second)) return constant(correlation);
  const [a, b] = [first, second] as Extract<Dynamics, { volatility: Expr }>[];
  const reversion = add(a.kind === 'ou' ? a.reversion : 0, b.kind === 'ou' ? b.reversion : 0);
  return mul(mul(correlation, mul(a.volatility, b.volatility)), decayIntegral(reversion, GAP));
}

/** An observed series as a function of the coordinates. */
export interface Reading {
  name: string;
  formula: Expr;
  reads: number[];
  /** Its value, and then its derivative by each factor that it reads. */
  at(point: ArrayLike<number>, clock: Clock): number[];
}

function readingOf(name: string, formula: Expr): Reading {
  const reads = inputsRead([formula], 'state');
  const run = interpreter([formula, ...reads.flatMap((factor) => derivative([formula], 'state', factor))]);
  return { name, formula, reads, at: (state, { t, n, k }) => run({ state, t, n, k }) };
}

export class StateSpace {
  readonly size: number;
  /** The model's factors that the filter follows. */
  readonly factors: Factor[];
  /** The model's initial state. */
  readonly initial: number[];
  readonly readings: Reading[];
  /** Of the coordinates after a step: their means, the derivatives of those, and the lower half of their covariance. */
  readonly means: Expr[];
  readonly slopes: Entry[];
  readonly covariances: Entry[];
  private readonly isLogarithm: boolean[];
  private readonly runMeans: ReturnType<typeof interpreter>;
  private readonly runCovariances: ReturnType<typeof interpreter>;
  private readonly covariancesByGap?: Map<number, number[]>;

  constructor(
    readonly model: Model,
    readonly structure: Structure,
  ) {
    const factors = structure.factors.map((factor) => model.factors[factor]);
    this.factors = factors;
    this.size = factors.length;
    this.isLogarithm = factors.map(({ dynamics }) => dynamics.kind === 'gbm');
    this.initial = factors.map(({ initial }, i) => (this.isLogarithm[i] ? Math.log(initial) : initial));
    const coordinates = factors.map((_, i) => input('state', i));
    const state: Expr[] = [];
    for (const [i, z] of coordinates.entries()) state[structure.factors[i]] = this.isLogarithm[i] ? apply('exp', z) : z;
    const local = (formula: Expr) => substitute([formula], { state })[0];
    const correlations = new Map(model.correlations.map(({ first, second, value }) => [`${first} ${second}`, value]));
    const correlation = (row: number, column: number) =>
      row === column ? 1 : (correlations.get(`${structure.factors[column]} ${structure.factors[row]}`) ?? 0);

    this.readings = model.tracks.map(({ name, value }) => readingOf(name, local(value)));
    this.means = factors.map(({ dynamics }, i) => meanAfter(dynamics, coordinates[i], local));
    this.slopes = this.means.flatMap((mean, row) =>
      inputsRead([mean], 'state').map((column) => ({ row, column, value: derivative([mean], 'state', column)[0] })),
    );
    this.covariances = factors
      .flatMap((factor, row) =>
        factors.slice(0, row + 1).map((other, column) => {
          const value = local(covariance(factor.dynamics, other.dynamics, correlation(row, column)));
          return { row, column, value };
        }),
      )
      .filter(({ value }) => !value.is(0));
    this.runMeans = interpreter([...this.means, ...this.slopes.map(({ value }) => value)]);
    this.runCovariances = interpreter(this.covariances.map(({ value }) => value));
    if (!this.covariances.some(({ value }) => value.reads('state', 't', 'n', 'k'))) this.covariancesByGap = new Map();
  }

  /** The values of `means` followed by those of `slopes`, and the values of `covariances`. */
  step(state: ArrayLike<number>, { t, n, k }: Clock, gap: number): { moved: number[]; covariances: number[] } {
    const inputs = { state, t, n, k, extra: [gap] };
    let covariances = this.covariancesByGap?.get(gap);
    if (!covariances) {
      covariances = this.runCovariances(inputs);
      this.covariancesByGap?.set(gap, covariances);
    }
    return { moved: this.runMeans(inputs), covariances };
  }

  namesOf(some: number[]): string {
    return listOf(some.map((factor) => this.factors[factor].name));
  }

  /** The names of the factors for which a series is inverted on its turn. */
  namesSought({ series, settles }: Turn): string {
    return this.namesOf(settles === undefined ? this.readings[series].reads : [settles]);
  }

  /** The factors' own values at a point. */
  factorsAt(point: ArrayLike<number>): number[] {
    return Array.from(point, (z, i) => (this.isLogarithm[i] ? Math.exp(z) : z));
  }
}
