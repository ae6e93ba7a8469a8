/** The projection of equation (23): least squares with weights that are not negative, and a fit that stays under a bound. */

import { SwitchyardError } from '../../errors.js';
import { addMultiple, dot, largest } from '../../vectors.js';
import { factorNormalEquations } from '../least-squares.js';

/** `columns[j]` is function `j` of the dictionary at the samples. The bound must not be negative. */
export type Projection = (columns: readonly Float64Array[], target: Float64Array, bound: number) => Float64Array;

/** Differences below this share of a column's, the target's or the bound's size are rounding. */
const ROUNDING = 1e-12;
const STEPS_PER_FUNCTION = 100;

/**
 * The same vectors in an orthonormal basis of their span, by modified Gram-Schmidt. Normal equations will not do: the
 * shift makes the dictionary's functions nearly equal, and squaring would lose what tells them apart.
 */
function compress(vectors: readonly Float64Array[]): Float64Array[] {
  const left = vectors.map((vector) => vector.slice());
  const coordinates = vectors.map(() => new Float64Array(vectors.length));
  for (const [j, direction] of left.entries()) {
    const length = Math.sqrt(dot(direction, direction));
    coordinates[j][j] = length;
    if (length === 0) continue;
    for (let k = j + 1; k < left.length; k++) {
      coordinates[k][j] = dot(direction, left[k]) / length;
      addMultiple(left[k], -coordinates[k][j] / length, direction);
    }
  }
  return coordinates;
}

/** The constraints that are taken as equalities, and the least-squares problem that they leave. */
class WorkingSet {
  /** The functions whose weights may differ from 0. Their vectors are kept upper triangular, in this order. */
  free: number[] = [];
  /** The samples at which the fit equals the bound. */
  touching: number[] = [];
  private readonly vectors: Float64Array[];
  private readonly goal: Float64Array;
  private readonly lengths: number[];

  constructor(
    private readonly columns: readonly Float64Array[],
    target: Float64Array,
    private readonly bound: number,
  ) {
    this.vectors = compress([...columns, target]);
    this.goal = this.vectors[columns.length];
    this.lengths = this.vectors.map((vector) => Math.sqrt(dot(vector, vector)));
  }

  /** Changes the free functions, and restores the triangle by Givens rotations. */
  setFree(free: number[]): void {
    this.free = free;
    for (const [place, j] of free.entries()) {
      const vector = this.vectors[j];
      for (let row = place + 1; row < vector.length; row++) {
        if (vector[row] === 0) continue;
        const length = Math.hypot(vector[place], vector[row]);
        const [cos, sin] = [vector[place] / length, vector[row] / length];
        for (const other of this.vectors) {
          const upper = other[place];
          other[place] = cos * upper + sin * other[row];
          other[row] = cos * other[row] - sin * upper;
        }
        vector[row] = 0;
      }
    }
  }

  /** The best weights, each touching sample's Lagrange multiplier, and the part of the residual that the bound causes. */
  solve(): { weights: Float64Array; multipliers: Float64Array; heldBack: Float64Array } {
    const { free, touching, vectors, goal, columns } = this;
    const normals = touching.map((sample) => {
      const normal = new Float64Array(free.length);
      for (const [p, j] of free.entries())
        normal[p] = (columns[j][sample] - dot(vectors[j], normal, 0, p)) / vectors[j][p];
      return normal;
    });
    const multipliers = Float64Array.from(normals, (normal) => dot(normal, goal) - this.bound);
    const gram = normals.flatMap((a) => normals.map((b) => dot(a, b)));
    factorNormalEquations(gram, normals.length).solve(multipliers);
    const heldBack = new Float64Array(free.length);
    for (const [i, normal] of normals.entries()) addMultiple(heldBack, multipliers[i], normal);

    const left = heldBack.map((held, p) => goal[p] - held);
    const weights = new Float64Array(columns.length);
    for (let p = free.length - 1; p >= 0; p--) {
      weights[free[p]] = left[p] / vectors[free[p]][p];
      addMultiple(left, -weights[free[p]], vectors[free[p]]);
    }
    return { weights, multipliers, heldBack };
  }

  /** The function whose weight, once freed, would lower the error most; -1 if none would. */
  mostUseful(multipliers: Float64Array, heldBack: Float64Array): number {
    const { free, touching, vectors, goal, lengths } = this;
    let [best, bestGain] = [-1, ROUNDING * lengths[this.columns.length]];
    for (const [j, column] of this.columns.entries()) {
      const novelty = Math.sqrt(dot(vectors[j], vectors[j], free.length));
      if (novelty <= ROUNDING * lengths[j]) continue;
      const price = touching.reduce((total, sample, i) => total + multipliers[i] * column[sample], 0);
      const descent = dot(vectors[j], goal, free.length) + dot(heldBack, vectors[j]) - price;
      const gain = (descent - ROUNDING * Math.abs(price)) / novelty;
      if (gain > bestGain) [best, bestGain] = [j, gain];
    }
    return best;
  }
}

/** A primal active-set method: Lawson and Hanson's for non-negative least squares, with the bound's constraints added. */
export const projectOnCone: Projection = (columns, target, bound) => {
  const set = new WorkingSet(columns, target, bound);
  const [weights, fit] = [new Float64Array(columns.length), new Float64Array(target.length)];
  const rounding = ROUNDING * Math.max(largest(target), bound);
  const peaks = columns.map(largest);
  for (let step = 0; step < STEPS_PER_FUNCTION * (columns.length + 1); step++) {
    const { weights: wanted, multipliers, heldBack } = set.solve();
    const wantedFit = new Float64Array(target.length);
    for (const j of set.free) addMultiple(wantedFit, wanted[j], columns[j]);

    // Go towards the wanted weights as far as the constraints allow.
    let [share, zeroed, touched] = [1, -1, -1];
    for (const j of set.free) {
      const reach = weights[j] / (weights[j] - wanted[j]);
      // A weight that the touching samples pin at 0 must not be dropped for its rounding, or it would enter again.
      if (wanted[j] * peaks[j] < -rounding && reach <= share) [share, zeroed] = [reach, j];
    }
    for (let i = 0; i < fit.length; i++) {
      if (wantedFit[i] <= bound + 100 * rounding || set.touching.includes(i)) continue;
      const reach = fit[i] >= bound ? 0 : (bound - fit[i]) / (wantedFit[i] - fit[i]);
      if (reach < share) [share, zeroed, touched] = [reach, -1, i];
    }
    for (const j of set.free)
      weights[j] = j === zeroed ? 0 : Math.max(0, weights[j] + share * (wanted[j] - weights[j]));
    for (let i = 0; i < fit.length; i++) fit[i] += share * (wantedFit[i] - fit[i]);

    const weakest = multipliers.indexOf(Math.min(...multipliers));
    if (zeroed >= 0) set.setFree(set.free.filter((j) => j !== zeroed));
    else if (touched >= 0) set.touching.push(touched);
    else if (multipliers[weakest] < -rounding) set.touching.splice(weakest, 1);
    else {
      const entering = set.mostUseful(multipliers, heldBack);
      if (entering < 0) return weights;
      set.setFree([...set.free, entering]);
    }
  }
  const remedy = 'Use a smaller solver.basis, more solver.paths or another solver.seed.';
  throw new SwitchyardError('numerical', `the projection on the cone did not settle. ${remedy}`);
};
