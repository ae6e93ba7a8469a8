/** Policy improvement: the best controls for given derivatives of the value. */

import { type CompiledKernel, compileKernel, type Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { isBounded, searchControls } from '../../decide/controls/search.js';
import { highestDegree } from '../../formula/degree.js';
import { derivative } from '../../formula/derivative.js';
import { add, constant, type Expr, input, mul, sub, sum, times } from '../../formula/expr.js';
import { onSettings, placedControls } from '../../model/controls.js';
import { type Control, type Model, objectiveSign } from '../../model/model.js';
import { type Jet, quadraticIndex } from '../../regression/neighbours/monomials.js';
import { type Axis, coordinateAt } from '../../regression/scaling/power.js';
import { Columns } from '../../simulate/columns.js';
import { checkFinite } from '../../simulate/fault.js';
import { type Generator, generatorOf } from './generator.js';

const MAX_NEWTON_SWEEPS = 30;
/** After a Newton step below this share of a control's size, what is left is rounding. */
const SETTLED = 1e-7;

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

type Evaluate = (roots: Expr[], control: Vec[]) => Vec[];

/** Newton's method on the first-order conditions, one control at a time, from the peak that a search found. */
function polish(kernel: Kernel, controls: readonly Control[], objective: Expr, found: Vec[], at: Evaluate): Vec[] {
  const held = found.map((control) => kernel.variable(control));
  const lengths = found.map(() => kernel.variable(1));
  const unsettled = kernel.variable(1);
  const sweep = kernel.intVariable(0);
  kernel.repeat(() => {
    // A lane that has settled moves no further, so its result does not depend on its neighbours.
    const active = unsettled.get().gt(0);
    unsettled.set(0);
    for (const [c, { min, max }] of controls.entries()) {
      if (!isBounded(controls[c])) continue;
      const [first] = derivative([objective], 'control', c);
      const control = held.map((variable) => variable.get());
      const [height, slope, curve] = at([objective, first, ...derivative([first], 'control', c)], control);
      const newton = control[c].sub(slope.div(curve));
      const aim = kernel.vec(min).max(newton).min(max);
      const length = lengths[c].get();
      const moved = length.lt(1).select(control[c].add(aim.sub(control[c]).mul(length)), aim);
      // At the peak, rounding decides which of the two is higher.
      const floor = height.sub(height.abs().mul(1e-14));
      const concave = active.and(curve.lt(0));
      const better = concave.and(at([objective], control.with(c, moved))[0].ge(floor));
      const scale = moved.abs().mul(SETTLED);
      const distance = moved.sub(control[c]).abs();
      const far = distance.gt(scale.add(1e-14 * (max - min)));
      held[c].set(better.select(moved, control[c]));
      // A utility falls steeply on one side of the peak, where a whole step overshoots.
      lengths[c].set(better.select(1, length.mul(0.25)));
      unsettled.set(unsettled.get().add(concave.and(far).keep(1)));
    }
    sweep.set(sweep.get().add(1));
    return unsettled.get().gt(0).any().and(sweep.get().lt(MAX_NEWTON_SWEEPS));
  });
  return held.map((variable) => variable.get());
}

/** A tile of points: `load` each row, `improve`, then read the results. Columns are [row]. */
export class Hamiltonian {
  readonly control: Float64Array[];
  readonly running: Float64Array;
  /** NaN where the search met a NaN. */
  readonly peak: Float64Array;
  readonly improve: CompiledKernel;
  private readonly compileSteering: () => CompiledKernel;
  private steering?: CompiledKernel;
  private readonly generator: Generator;
  private readonly formulas: Expr[];
  private readonly state: Float64Array[];
  private readonly derivatives: Float64Array[];
  /** The drift, then the covariance. */
  private readonly motion: Float64Array[];
  /** [row][factor]: the derivatives of each coordinate by its factor. */
  private readonly slopes: Float64Array;
  private readonly curves: Float64Array;

  constructor(
    workspace: Workspace,
    private readonly model: Model,
    size: number,
  ) {
    const { factors, controls } = model;
    this.generator = generatorOf(model);
    const { drift, covariance } = this.generator;
    this.formulas = [model.terms.running ?? constant(0), ...drift, ...covariance.map(({ formula }) => formula)];
    const states = new Columns(workspace, factors.length, size);
    const derivatives = new Columns(workspace, drift.length + Math.max(covariance.length, drift.length), size);
    const outputs = new Columns(workspace, 1 + controls.length + this.formulas.length, size);
    const results = outputs.each;
    [this.state, this.derivatives] = [states.each, derivatives.each];
    this.peak = results[0];
    this.control = results.slice(1, 1 + controls.length);
    [this.running, ...this.motion] = results.slice(1 + controls.length);
    this.slopes = new Float64Array(size * factors.length);
    this.curves = new Float64Array(size * factors.length);

    const compile = (ofControls: Expr) => {
      const [objective] = onSettings(model, [ofControls]);
      const quadratic = isQuadraticInControls(objective, controls);
      return compileKernel(workspace, 'improve', {}, (kernel) =>
        kernel.loop(0, size, LANES, (row) => {
          const [state, extra] = [states.load(kernel, row), derivatives.load(kernel, row)];
          const at: Evaluate = (roots, control) => lower(kernel, roots, { state, extra, control });
          const found = searchControls(kernel, controls, { quadratic }, (control) => at([objective], control)[0]);
          const settings = quadratic ? found.control : polish(kernel, controls, objective, found.control, at);
          const control = at(placedControls(model), settings);
          outputs.store(kernel, row, [found.value, ...control, ...at(this.formulas, control)]);
        }),
      );
    };
    this.improve = compile(hamiltonianOf(model, this.generator));
    this.compileSteering = () => compile(steeringOf(model, this.generator));
  }

  /**
   * In place of `load` and `improve`, for rows that are all located at `z`: the controls under which the coordinates
   * come closest to reverting to 0 at `rate`. A miss of `rate` weighs as much as the running amount `penalty`.
   */
  steer(z: Float64Array, rate: number, penalty: number): void {
    const weight = Math.sqrt(penalty);
    for (const [i, coordinate] of z.entries()) {
      this.derivatives[i].fill((weight * this.slopes[i]) / rate);
      this.derivatives[z.length + i].fill(weight * coordinate);
    }
    this.steering ??= this.compileSteering();
    this.steering();
    for (const column of this.derivatives) column.fill(0);
  }

  /** Places a state in a row, and writes its coordinates to `z`. */
  locate(row: number, axes: readonly Axis[], state: ArrayLike<number>, z: Float64Array): void {
    for (let i = 0; i < axes.length; i++) {
      const at = coordinateAt(axes[i], state[i]);
      this.state[i][row] = state[i];
      this.slopes[row * axes.length + i] = at.slope;
      this.curves[row * axes.length + i] = at.curve;
      z[i] = at.z;
    }
  }

  /** Gives a located row the value's derivatives by the coordinates. */
  load(row: number, { dimension, gradient, hessian }: Jet): void {
    const { derivatives, slopes, curves } = this;
    const at = row * dimension;
    for (let i = 0; i < dimension; i++) derivatives[i][row] = gradient[i] * slopes[at + i];
    let column = dimension;
    for (const { first, second } of this.generator.covariance) {
      const bending = first === second ? gradient[first] * curves[at + first] : 0;
      derivatives[column++][row] =
        hessian[first * dimension + second] * slopes[at + first] * slopes[at + second] + bending;
    }
  }

  /** The running amount plus the generator applied to the loaded derivatives, under the best controls. */
  rateOfGain(row: number): number {
    const dimension = this.state.length;
    let total = this.running[row];
    for (const [e, column] of this.motion.entries()) {
      const entry = this.generator.covariance[e - dimension];
      total += (entry && entry.first === entry.second ? 0.5 : 1) * column[row] * this.derivatives[e][row];
    }
    return total;
  }

  /**
   * The generator under the best controls, as weights on the coefficients of a local polynomial. By Itô's formula the
   * first of them are the drift of the coordinates.
   */
  generatorAt(row: number, weights: Float64Array): void {
    const { motion, slopes, curves } = this;
    const dimension = this.state.length;
    const at = row * dimension;
    weights.fill(0);
    for (let i = 0; i < dimension; i++) weights[i] = motion[i][row] * slopes[at + i];
    for (const [e, { first, second }] of this.generator.covariance.entries()) {
      const covariance = motion[dimension + e][row];
      weights[quadraticIndex(dimension, first, second)] = covariance * slopes[at + first] * slopes[at + second];
      if (first === second) weights[first] += (covariance * curves[at + first]) / 2;
    }
  }

  /** Throws if one of the model's formulas is not finite in a row. */
  check(row: number): void {
    if (!Number.isNaN(this.peak[row]) && Number.isFinite(this.rateOfGain(row))) return;
    const { model, generator, formulas } = this;
    const places = [
      `${model.objective}.running`,
      ...model.factors.map(({ name }) => `the drift of state.${name}`),
      ...generator.covariance.map(({ second }) => `the variance of state.${model.factors[second].name}`),
    ];
    const point = { state: this.state.map((x) => x[row]), control: this.control.map((u) => u[row]) };
    for (const [f, place] of places.entries()) checkFinite(model, place, formulas[f], point);
  }
}
