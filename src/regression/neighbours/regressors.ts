/** The search for better regressors (section 3.3): the transforms in which the value is most nearly quadratic, then cubic terms. */

import { Workspace } from '../../compile/workspace.js';
import { dot, meanOf } from '../../vectors.js';
import { BEND_STEP, type BentAxis, bentBy, coordinateAt, stateAt } from '../scaling/power.js';
import { Design } from './design.js';
import { cubicTerms, Jet, type Monomial, quadraticTerms } from './monomials.js';

const MAX_STEPS = 20;
const MAX_HALVINGS = 6;
/** A sum of squares below this share of the value's own is rounding. */
const EXACT = 1e-20;

/** Regressions of the value over all the points at once. */
export class RegressorSearch {
  private readonly design: Design;
  private readonly coordinates: Float64Array[];
  private readonly ones: Float64Array;
  private readonly quadratics: number;
  private readonly candidates: Monomial[];
  private states: Float64Array[] = [];
  private mean = 0;
  private values: Float64Array = new Float64Array(0);

  /** `points` is [point][coordinate]. */
  constructor(
    private readonly points: Float64Array,
    private readonly dimension: number,
  ) {
    this.quadratics = quadraticTerms(dimension).length;
    this.candidates = cubicTerms(dimension);
    const capacity = this.quadratics + this.candidates.length + 2;
    this.design = new Design(new Workspace(), points.length / dimension, capacity + 1 + dimension);
    [this.ones, ...this.coordinates] = this.design.columns.slice(capacity);
    this.ones.fill(1);
  }

  /** Takes the values that were found at the points of these axes. */
  observe(axes: readonly BentAxis[], values: Float64Array): void {
    this.mean = meanOf(values);
    this.states = axes.map((axis, i) =>
      values.map((_, point) => stateAt(axis, this.points[point * this.dimension + i])),
    );
    this.values = values.map((value) => value - this.mean);
  }

  /** Raises R² by Gauss-Newton steps in all the bends at once. */
  bestAxes(start: BentAxis[]): BentAxis[] {
    const exact = EXACT * dot(this.values, this.values);
    let axes = start;
    let squares = this.fitQuadratic(axes).squares;
    for (let step = 0; step < MAX_STEPS && squares > exact; step++) {
      const direction = this.bendDirection(axes);
      const before = squares;
      for (let halving = 0, length = 1; halving < MAX_HALVINGS && squares === before; halving++, length /= 2) {
        const tried = axes.map((axis, i) => bentBy(axis, length * Math.min(Math.max(direction[i], -1), 1)));
        const found = this.fitQuadratic(tried).squares;
        if (found < squares) [axes, squares] = [tried, found];
      }
      if (squares > 0.999 * before) break;
    }
    return axes;
  }

  /** Whether the value is a quadratic in these axes, but for rounding. */
  isQuadraticIn(axes: readonly BentAxis[]): boolean {
    return this.fitQuadratic(axes).squares <= 1e-17 * dot(this.values, this.values);
  }

  /** The coefficients of the best quadratic in these axes, the constant last. */
  quadratic(axes: readonly BentAxis[]): number[] {
    const { coefficients } = this.fitQuadratic(axes);
    coefficients[this.quadratics] += this.mean;
    return [...coefficients];
  }

  /** Forward selection: each term is the one that explains most of what the quadratic and the earlier ones leave. */
  bestCubics(axes: readonly BentAxis[], count: number): Monomial[] {
    const { design, quadratics, candidates } = this;
    if (count === 0) return [];
    const [constant, target] = [quadratics + candidates.length, quadratics + candidates.length + 1];
    this.place(axes, candidates);
    design.columns[constant].fill(1);
    design.columns[target].set(this.values);
    const gram = design.gram(target + 1);
    const rows = Array.from({ length: target + 1 }, (_, i) =>
      Float64Array.from({ length: target + 1 }, (_, j) => gram[Math.min(i, j) * design.stride + Math.max(i, j)]),
    );
    const eliminate = (column: number) => {
      const pivot = rows[column].slice();
      for (const row of rows) {
        const ratio = row[column] / pivot[column];
        for (let j = 0; j <= target; j++) row[j] -= ratio * pivot[j];
      }
    };
    eliminate(constant);
    for (let column = 0; column < quadratics; column++) eliminate(column);
    const chosen = new Set<number>();
    const gain = (c: number) =>
      rows[c][c] > 1e-9 * gram[c * design.stride + c] ? rows[c][target] ** 2 / rows[c][c] : 0;
    while (chosen.size < count) {
      let best = quadratics;
      for (let c = quadratics; c < constant; c++) if (gain(c) > gain(best)) best = c;
      if (!(gain(best) > EXACT * dot(this.values, this.values))) break;
      chosen.add(best);
      eliminate(best);
    }
    return candidates.filter((_, c) => chosen.has(quadratics + c));
  }

  private place(axes: readonly BentAxis[], cubics: readonly Monomial[]): void {
    for (const [i, axis] of axes.entries()) this.coordinates[i].set(this.states[i].map((x) => coordinateAt(axis, x).z));
    this.design.fillTerms(this.ones, this.coordinates, cubics);
  }

  /** Regresses the value on the first `size` columns. */
  private regress(size: number): { coefficients: Float64Array; squares: number } {
    const { design, values } = this;
    design.byRow.set(values);
    design.regress(size);
    design.combine(size);
    const errors = values.map((value, point) => value - design.byRow[point]);
    return { coefficients: design.byColumn.slice(0, size), squares: dot(errors, errors) };
  }

  private fitQuadratic(axes: readonly BentAxis[]) {
    this.place(axes, []);
    this.design.columns[this.quadratics].fill(1);
    return this.regress(this.quadratics + 1);
  }

  /** Adds the quadratic's derivative by each bend as a regressor. Their coefficients are the step. */
  private bendDirection(axes: readonly BentAxis[]): Float64Array {
    const { design, dimension, coordinates, quadratics } = this;
    const { coefficients } = this.fitQuadratic(axes);
    const nudged = axes.map((axis) => ({ ...axis, bend: axis.bend + BEND_STEP }));
    const jet = new Jet(dimension);
    const z = new Float64Array(dimension);
    for (let point = 0; point < this.values.length; point++) {
      for (let i = 0; i < dimension; i++) z[i] = coordinates[i][point];
      jet.clear();
      jet.add(1, coefficients, 0, [], z);
      for (let i = 0; i < dimension; i++) {
        const moved = coordinateAt(nudged[i], this.states[i][point]).z - z[i];
        design.columns[quadratics + 1 + i][point] = (jet.gradient[i] * moved) / BEND_STEP;
      }
    }
    // A factor that the value hardly depends on would be bent at random, so it stays as it is.
    const size = quadratics + 1 + dimension;
    const step = this.regress(size).coefficients.subarray(quadratics + 1);
    const least = 1e-10 * dot(this.values, this.values);
    return step.map((change, i) => {
      const column = design.columns[quadratics + 1 + i];
      return dot(column, column) > least ? change : 0;
    });
  }
}
