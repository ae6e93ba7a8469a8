/** What the graph shows about one decision period: which closed forms apply, and which draws a quadrature must cover. */

import { isBounded } from '../../decide/controls/search.js';
import { degreesOf, highestDegree } from '../../formula/degree.js';
import { derivative } from '../../formula/derivative.js';
import { add, constant, div, type Expr, input, mul, sum, times } from '../../formula/expr.js';
import { inputsRead, substitute, topological } from '../../formula/graph.js';
import type { Model, Timeline } from '../../model/model.js';
import { type Branched, branchJumps, combinationsOf, withOutcomes } from '../../regression/expectation/jumps.js';
import { pairedRule, productRule, type Quadrature } from '../../regression/expectation/quadrature.js';
import type { BasisChoice } from '../../regression/product/families.js';
import type { GaussianLaw } from '../../regression/product/index.js';
import { expandLogarithms } from '../../regression/scaling/logarithm.js';
import type { DrawType } from '../../simulate/random.js';
import { buildTransition, type Transition } from '../../simulate/transition.js';
import { clamp } from '../../stage/counts.js';
import { indices, sumOf } from '../../vectors.js';

/** Beyond this many draws in a period, the formulas for its covariance grow larger than a quadrature. */
const MAX_GAUSSIAN_DRAWS = 64;
const MAX_EXACT_NODES = 128;
const MAX_GAUSS_NODES = 128;
const NEGLIGIBLE_WEIGHT = 1e-7;
const JUMPS: Expr['op'][] = ['lt', 'le', 'floor', 'ceil', 'round', 'mod', 'table'];

/** Takes `min` and `max` with constants off a formula. */
function peelLimits(formula: Expr): { inner: Expr; low: number; high: number } {
  const limit = formula.op === 'min' || formula.op === 'max' ? formula.args.findIndex((arg) => arg.isConstant) : -1;
  if (limit < 0) return { inner: formula, low: -Infinity, high: Infinity };
  const { inner, low, high } = peelLimits(formula.args[1 - limit]);
  const held = (end: number) => Math[formula.op as 'min' | 'max'](end, formula.args[limit].value);
  return { inner, low: held(low), high: held(high) };
}

export class Period {
  readonly dt: number;
  readonly transition: Transition;
  /** The same, as a quadrature takes it. */
  readonly branched: Branched;
  /** The draws that the state reads, in each simulation step. */
  readonly draws: number[];

  constructor(
    private readonly model: Model,
    private readonly timeline: Timeline,
  ) {
    this.dt = timeline.step / timeline.substeps;
    this.transition = buildTransition(model, this.dt);
    this.branched = branchJumps(this.transition, timeline.substeps);
    this.draws = inputsRead(this.transition.next, 'noise');
  }

  /** By simulation step and draw read: how many outcomes it has if it is branched, else 0. */
  private get outcomes(): number[] {
    return indices(this.drawCount).map((i) => this.branched.outcomes[this.draws[i % this.draws.length]]);
  }

  /** The types of the others. */
  private get unbranched(): DrawType[] {
    return this.outcomes.flatMap((count, i) => (count ? [] : this.transition.draws[this.draws[i % this.draws.length]]));
  }

  get drawCount(): number {
    return this.draws.length * this.timeline.substeps;
  }

  /** Whether the running amount between two decisions is unknown at the first. */
  get incomeIsRandom(): boolean {
    return this.timeline.substeps > 1 && this.model.terms.running?.reads('state') === true;
  }

  /** Whether an amount can jump with the state. A search would learn to step between a coarse rule's nodes. */
  private get amountsJump(): boolean {
    const amounts = [...Object.values(this.model.terms), this.model.allowed].filter((term) => term !== undefined);
    return topological(amounts).some((node) => JUMPS.includes(node.op) && node.reads('state'));
  }

  /** Affine dynamics, quadratic amounts and no discrete choice: the value is quadratic for as long as no bound binds. */
  get isLinearQuadratic(): boolean {
    const { axes, controls, terms, time } = this.model;
    const degree = (roots: Expr[]) => highestDegree(roots, (node) => node.reads('state', 'control'));
    const amounts = [terms.running, terms.terminal].filter((term) => term !== undefined);
    const isDiscrete = axes.length > 0 || terms.stop || controls.some(({ values, bounds }) => values || bounds);
    return (
      !isDiscrete && degree(this.transition.next) <= 1 && degree(amounts) <= 2 && degree([time.discountRate]) === 0
    );
  }

  /** Whether what a decision maximises is at most quadratic in the bounded controls. */
  isQuadraticInControls(basis: BasisChoice, features: Expr[]): boolean {
    const { controls } = this.model;
    const isSearched = (node: Expr) => node.kind === 'control' && isBounded(controls[node.value]);
    return this.degreeIn(this.transition, isSearched, basis, features) <= 2;
  }

  /** The law of the next features, if the basis has closed-form expectations under it. */
  gaussianLaw(basis: BasisChoice, features: Expr[]): GaussianLaw | undefined {
    const { draws } = this.transition;
    const { substeps } = this.timeline;
    if (this.draws.some((draw) => draws[draw] !== 'normal')) return undefined;
    if (
      substeps > 1 &&
      (Math.max(this.drawCount, substeps) > MAX_GAUSSIAN_DRAWS || !this.model.time.discountRate.isConstant)
    )
      return undefined;
    const peeled = this.atNextDecision(features).map(peelLimits);
    const inner = peeled.map((feature) => feature.inner);
    if (highestDegree(inner, (node) => node.kind === 'noise') > 1) return undefined;
    const loadings = inputsRead(inner, 'noise').map((draw) => derivative(inner, 'noise', draw));
    const covariance = inner.map((_, i) => inner.map((_, j) => sum(loadings.map((on) => times(on[i], on[j])))));
    // Cells need independent features. The global bases take any covariance, but no limits.
    const applies =
      basis.type === 'local'
        ? covariance.every((row, i) => row.every((entry, j) => i === j || entry.is(0)))
        : peeled.every(({ low, high }) => low === -Infinity && high === Infinity);
    if (!applies) return undefined;
    const mean = substitute(inner, { noise: new Array(draws.length * substeps).fill(0) });
    return { mean, covariance, limits: peeled };
  }

  /** As few nodes as are exact, where the integrand is a polynomial in the draws. */
  defaultNodes(basis: BasisChoice, features: Expr[]): number {
    const { unbranched, branched } = this;
    const count = unbranched.length;
    const isDrawn = (node: Expr) => node.kind === 'noise' && !branched.outcomes[node.value];
    const degree = this.degreeIn(branched, isDrawn, basis, features);
    const exact = count === 0 ? 1 : Math.ceil((degree + 1) / 2) ** count;
    const normal = basis.type === 'local' && this.amountsJump ? [128, 256, 216, 81] : [16, 49, 64, 81];
    // Uniform draws mostly feed comparisons, whose jumps need more nodes.
    const usual = (unbranched.includes('uniform') ? [64, 256, 216, 256] : normal)[count - 1];
    const each = exact <= MAX_EXACT_NODES ? exact : (usual ?? clamp(4 * count, { least: 96, most: 256 }));
    return each * combinationsOf(this.outcomes);
  }

  /** At most `nodes` nodes, with their draws as [simulation step][draw read]. */
  quadrature(most: number, basis: BasisChoice): Quadrature {
    const { unbranched: types, outcomes } = this;
    const [count, nodes] = [types.length, Math.max(Math.floor(most / combinationsOf(outcomes)), 1)];
    const side = Math.min(Math.floor(nodes ** (1 / count) + 1e-9), MAX_GAUSS_NODES);
    const isProduct = count === 0 || side >= 3 || side ** count === nodes;
    const rule = withOutcomes(isProduct ? productRule(types, side) : pairedRule(types, nodes >> 1), outcomes);
    if (basis.type !== 'local') return rule;
    // Cells grow no faster than a line, so the far tails, which hold most of a long rule's nodes, can go.
    const matters = (_: unknown, node: number) => rule.weights[node] > NEGLIGIBLE_WEIGHT;
    const mass = sumOf(rule.weights.filter(matters));
    return { nodes: rule.nodes.filter(matters), weights: rule.weights.filter(matters).map((weight) => weight / mass) };
  }

  /** The nodes of `quadrature`, as [node][simulation step][draw]. */
  drawsAt(most: number, basis: BasisChoice): number[][][] {
    const atStep = (node: number[], substep: number) =>
      this.transition.draws.map((_, draw) => node[substep * this.draws.length + this.draws.indexOf(draw)]);
    return this.quadrature(most, basis).nodes.map((node) =>
      indices(this.timeline.substeps).map((s) => atStep(node, s)),
    );
  }

  /** The degree, in some inputs, of the period's running amount plus the discounted basis functions at its end. */
  private degreeIn(
    transition: Transition,
    isVariable: (node: Expr) => boolean,
    basis: BasisChoice,
    features: Expr[],
  ): number {
    const { factors, terms, time } = this.model;
    let state = factors.map(() => 0);
    let degree = 0;
    const ofInput = (node: Expr) => (node.kind === 'state' ? state[node.value] : Number(isVariable(node)));
    for (let substep = 0; substep < this.timeline.substeps; substep++) {
      const [running, rate, ...next] = degreesOf(
        [terms.running ?? constant(0), time.discountRate, ...transition.next],
        ofInput,
      );
      degree = Math.max(degree, rate > 0 ? Infinity : running);
      if (next.every((own, i) => own === state[i])) break;
      state = next;
    }
    const ofFeatures = highestDegree(features, ofInput);
    const ofBasis = basis.type === 'polynomial' || basis.type === 'orthonormal' ? basis.degree : Infinity;
    return Math.max(degree, ofFeatures && ofBasis && ofFeatures * ofBasis);
  }

  /** Formulas of the next decision's state and clock, in terms of this one's and of every draw between the two. */
  private atNextDecision(formulas: Expr[]): Expr[] {
    const { substeps, step } = this.timeline;
    const { draws, next } = this.transition;
    const clock = (substep: number) => {
      const k = add(input('k'), substep);
      return { k: [k], t: [mul(div(k, substeps), step)], n: [add(input('n'), Math.floor(substep / substeps))] };
    };
    let state = next;
    for (let substep = 1; substep < substeps; substep++) {
      const noise = draws.map((_, draw) => input('noise', substep * draws.length + draw));
      state = substitute(next, { ...clock(substep), state, noise });
    }
    return expandLogarithms(substitute(formulas, { ...clock(substeps), state }));
  }
}
