/** Policy improvement: the best controls for given derivatives of the value. */

import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { highestDegree } from '../../formula/degree.js';
import { add, constant, type Expr, input, mul, sub, sum, times } from '../../formula/expr.js';
import { onSettings, placedControls } from '../../model/controls.js';
import { type Control, type Model, objectiveSign } from '../../model/model.js';
import type { Basis } from '../../regression/basis.js';
import { neighbourBasis } from '../../regression/neighbours/index.js';
import { quadraticIndex } from '../../regression/neighbours/monomials.js';
import type { Coordinate } from '../../regression/scaling/power.js';
import { Columns, loadColumns, storeColumns } from '../../simulate/columns.js';
import { checkFinite } from '../../simulate/fault.js';
import { type Generator, generatorOf } from '../../simulate/generator.js';
import { type DecisionTile, tileColumns } from '../../stage/policy.js';
import { type Evaluate, polish } from './polish.js';
import { isBounded, searchControls } from './search.js';

/** What the controls maximise. The `extra` inputs are the gradient, then the Hessian at each entry of the covariance. */
export function hamiltonianOf(model: Model, { drift, covariance }: Generator): Expr {
  const terms = [
    model.terms.running ?? constant(0),
    ...drift.map((formula, i) => times(formula, input('extra', i))),
    ...covariance.map(({ first, second, formula }, e) =>
      mul(formula, mul(first === second ? 0.5 : 1, input('extra', drift.length + e))),
    ),
  ];
  return mul(objectiveSign(model), sum(terms.filter((term) => term.reads('control'))));
}

/** What the first policy maximises: the running amount, less the squares of `extra[i] × drift[i] + extra[dimension + i]`. */
function steeringOf(model: Model, { drift }: Generator): Expr {
  const misses = drift.map((formula, i) => add(mul(formula, input('extra', i)), input('extra', drift.length + i)));
  const penalty = sum(misses.filter((miss) => miss.reads('control')).map((miss) => mul(miss, miss)));
  return sub(mul(objectiveSign(model), model.terms.running ?? 0), penalty);
}

export const isQuadraticInControls = (formula: Expr, controls: readonly Control[]) =>
  highestDegree([formula], (node) => node.kind === 'control' && isBounded(controls[node.value])) <= 2;

/** Decides a tile from the targets of `basis`, which are in `located`. The value is NaN where the search met a NaN. */
export class Hamiltonian {
  readonly generator: Generator;
  readonly basis: Basis;
  readonly located: Float64Array;
  /** By row: the running amount plus the generator applied to the fit, under the chosen controls. */
  readonly rateOfGain: Float64Array;
  readonly improve: CompiledKernel;
  private steering?: CompiledKernel;
  private readonly steeringInputs: Float64Array;
  /** The running amount, the drift and then the covariance: as formulas, and under the chosen controls. */
  private readonly formulas: Expr[];
  private readonly amounts: Columns;

  constructor(
    private readonly workspace: Workspace,
    private readonly model: Model,
    private readonly tile: DecisionTile,
  ) {
    this.generator = generatorOf(model);
    const { drift, covariance } = this.generator;
    const basis = neighbourBasis(covariance, { factors: drift.length, tileSize: tile.size });
    [this.basis, this.located] = [basis, workspace.reserve(basis.locating.doubles)];
    this.formulas = [model.terms.running ?? constant(0), ...drift, ...covariance.map(({ formula }) => formula)];
    this.amounts = new Columns(workspace, this.formulas.length, tile.size);
    this.rateOfGain = workspace.reserve(tile.size);
    this.steeringInputs = workspace.reserve(2 * drift.length);
    this.improve = this.compile(hamiltonianOf(model, this.generator));
  }

  /**
   * In place of `improve`, for rows that all lie `at` one point: the controls under which the coordinates come closest
   * to reverting to 0 at `rate`. A miss of `rate` weighs as much as the running amount `penalty`.
   */
  steer(at: readonly Coordinate[], rate: number, penalty: number): void {
    const weight = Math.sqrt(penalty);
    this.steeringInputs.set([...at.map(({ slope }) => (weight * slope) / rate), ...at.map(({ z }) => weight * z)]);
    this.steering ??= this.compile(steeringOf(this.model, this.generator), this.steeringInputs);
    this.steering();
  }

  /**
   * The generator in the first row, as weights on the coefficients of a local polynomial. By Itô's formula the first of
   * them are the drift of the coordinates.
   */
  generatorAt(at: readonly Coordinate[], weights: Float64Array): void {
    const [, ...motion] = this.amounts.row(0);
    weights.fill(0);
    for (const [i, { slope }] of at.entries()) weights[i] = motion[i] * slope;
    for (const [e, { first, second }] of this.generator.covariance.entries()) {
      const covariance = motion[at.length + e];
      weights[quadraticIndex(at.length, first, second)] = covariance * at[first].slope * at[second].slope;
      if (first === second) weights[first] += (covariance * at[first].curve) / 2;
    }
  }

  /** Throws if one of the model's formulas is not finite in the first row. */
  check(): void {
    const { model, generator, workspace, tile } = this;
    if (Number.isFinite(workspace.everything[tile.value / 8] + this.rateOfGain[0])) return;
    const places = [
      `${model.objective}.running`,
      ...model.factors.map(({ name }) => `the drift of state.${name}`),
      ...generator.covariance.map(({ second }) => `the variance of state.${model.factors[second].name}`),
    ];
    const { state, control } = tileColumns(workspace, model, tile);
    const point = { state: state.map(([x]) => x), control: control.map(([u]) => u) };
    for (const [f, place] of places.entries()) checkFinite(model, place, this.formulas[f], point);
  }

  /** The objective's `extra` inputs are the fit's derivatives, unless they are `given`. */
  private compile(ofControls: Expr, given?: Float64Array): CompiledKernel {
    const { model, tile, formulas } = this;
    const { controls, factors } = model;
    const [objective] = onSettings(model, [ofControls]);
    const quadratic = isQuadraticInControls(objective, controls);
    const { drift, covariance } = this.generator;
    const shares = [...drift.map(() => 1), ...covariance.map(({ first, second }) => (first === second ? 0.5 : 1))];
    return compileKernel(this.workspace, 'improve', {}, (kernel) =>
      kernel.loop(0, tile.size, LANES, (path) => {
        const state = loadColumns(kernel, tile.state, factors.length, tile.size, path);
        const fit = this.basis.read(kernel, 0).at({ inputs: { state }, located: this.located.byteOffset, path });
        const [value, ...derivatives] = formulas.map((_, target) => fit.one(kernel.int(target)));
        const extra = given ? Array.from(given, (_, i) => kernel.loadSplat(given.byteOffset, i)) : derivatives;
        const at: Evaluate = (roots, control) => lower(kernel, roots, { state, extra, control });
        const found = searchControls(kernel, controls, { quadratic }, (control) => at([objective], control)[0]);
        const settings = quadratic ? found.control : polish(kernel, controls, objective, found.control, at);
        const control = at(placedControls(model), settings);
        const [running, ...motion] = at(formulas, control);
        const rate = motion.reduce((total, x, e) => total.add(x.mul(shares[e]).mul(derivatives[e])), running);
        storeColumns(kernel, tile.control, control, tile.size, path);
        kernel.store(tile.value, path, found.value.isNaN().select(Number.NaN, value));
        kernel.store(this.rateOfGain.byteOffset, path, rate);
        this.amounts.store(kernel, path, [running, ...motion]);
      }),
    );
  }
}
