/** The weighted regression (11) around each point. */

import type { Workspace } from '../../compile/workspace.js';
import { dot } from '../../vectors.js';
import { factorNormalEquations, type NormalEquations } from '../least-squares.js';
import type { Cloud } from './cloud.js';
import { Design } from './design.js';
import { type Monomial, quadraticTerms } from './monomials.js';

/** Below this pivot, rounding alone takes the sixth digit of a derivative. */
const SINGULAR_PIVOT = 1e-9;
/** A point at distance r has the weight (r² + CORE)⁻³, where the neighbours' mean r² is 1. */
const CORE = 0.25;
/**
 * A regression is blind to whatever its regressors do not span, so nothing in the generator keeps a rough component of
 * the value from growing. Each value is therefore pulled towards what its neighbours predict for it, at this multiple
 * of the stencil's length. The pull vanishes where the regressors span the value.
 */
const SMOOTHING = 0.4;

/** The design's rows are the neighbours, then the point itself. Its columns are the terms, then the constant. */
export class LocalFit {
  private readonly design: Design;
  private readonly weights: Float64Array;
  private readonly offsets: Float64Array[];
  private readonly quadratics: number;
  private readonly knownNeighbours = new Map<number, Int32Array>();
  private readonly knownEquations = new Map<number, NormalEquations>();
  private cubics: readonly Monomial[] = [];
  /** The weights with which the neighbours predict the point's own value. */
  private readonly prediction: Float64Array;
  private current!: { point: number; neighbours: Int32Array; equations: NormalEquations };

  constructor(
    workspace: Workspace,
    private readonly cloud: Cloud,
    private readonly neighbourCount: number,
    mostCubics: number,
    private readonly cacheBudgetBytes: number,
  ) {
    this.quadratics = quadraticTerms(cloud.dimension).length;
    const capacity = this.quadratics + mostCubics + 1;
    this.prediction = new Float64Array(neighbourCount);
    this.design = new Design(workspace, neighbourCount + 1, capacity + 1 + cloud.dimension);
    [this.weights, ...this.offsets] = this.design.columns.slice(capacity);
  }

  /** The number of terms, less the constant. */
  get size(): number {
    return this.quadratics + this.cubics.length;
  }

  useCubics(cubics: readonly Monomial[]): void {
    if (cubics.join(' ') !== this.cubics.join(' ')) this.knownEquations.clear();
    this.cubics = cubics;
  }

  neighboursOf(point: number): Int32Array {
    const neighbours = this.knownNeighbours.get(point) ?? this.cloud.neighbours(point, this.neighbourCount);
    if (this.hasRoom) this.knownNeighbours.set(point, neighbours);
    return neighbours;
  }

  /** Sets up the regression around a point. Returns false if it is singular. */
  centreOn(point: number): boolean {
    const { design, weights, offsets, size } = this;
    const { points, dimension } = this.cloud;
    const neighbours = this.neighboursOf(point);
    const count = neighbours.length;
    let meanSquare = 0;
    for (let row = 0; row < count; row++) {
      let square = 0;
      for (let i = 0; i < dimension; i++) {
        const offset = points[neighbours[row] * dimension + i] - points[point * dimension + i];
        offsets[i][row] = offset;
        square += offset * offset;
      }
      weights[row] = square;
      meanSquare += square / count;
    }
    weights[count] = 0;
    for (let row = 0; row <= count; row++) {
      // A row is scaled by the root of its weight.
      const closeness = CORE / (weights[row] / meanSquare + CORE);
      weights[row] = closeness * Math.sqrt(closeness);
    }
    design.fillTerms(weights, offsets, this.cubics);
    design.columns[size].set(weights);
    const equations =
      this.knownEquations.get(point) ?? factorNormalEquations(design.gram(size + 1), size + 1, design.stride);
    if (this.hasRoom) this.knownEquations.set(point, equations);
    this.current = { point, neighbours, equations };
    return equations.rank > size && equations.smallestPivot > SINGULAR_PIVOT;
  }

  /** The coefficients of the terms in the offset from the point. They last until the next call. */
  coefficients(values: Float64Array): Float64Array {
    const { design, weights, size } = this;
    const { point, neighbours, equations } = this.current;
    for (let row = 0; row < neighbours.length; row++)
      design.byRow[row] = weights[row] * (values[neighbours[row]] - values[point]);
    design.byRow[neighbours.length] = 0;
    design.project(size + 1);
    equations.solve(design.byColumn);
    return design.byColumn.subarray(0, size);
  }

  /**
   * Turns weights on the coefficients into weights on each neighbour's value less the point's own, and adds the
   * smoothing. Returns what the smoothing adds at `values`.
   */
  stencil(onCoefficients: Float64Array, stencil: Float64Array, values: Float64Array): number {
    const { design, prediction, size } = this;
    const { point, neighbours } = this.current;
    design.byColumn.fill(0)[size] = 1;
    const share = this.spread(prediction);
    design.byColumn.fill(0).set(onCoefficients);
    const own = this.spread(stencil);
    // With no neighbour to spare the fit interpolates, and predicts nothing.
    const rate = share > SINGULAR_PIVOT ? (SMOOTHING * Math.sqrt(dot(stencil, stencil) + own * own)) / share : 0;
    let added = 0;
    for (let row = 0; row < stencil.length; row++) {
      stencil[row] += rate * prediction[row];
      added += rate * prediction[row] * (values[neighbours[row]] - values[point]);
    }
    return added;
  }

  /** Turns the weights on the coefficients that the design holds into weights on the neighbours, and returns their sum. */
  private spread(onNeighbours: Float64Array): number {
    const { design, weights } = this;
    this.current.equations.solve(design.byColumn);
    design.combine(this.size + 1);
    let total = 0;
    for (let row = 0; row < onNeighbours.length; row++) {
      onNeighbours[row] = weights[row] * design.byRow[row];
      total += onNeighbours[row];
    }
    return total;
  }

  private get hasRoom(): boolean {
    const bytes = 4 * this.neighbourCount * this.knownNeighbours.size + 8 * this.size ** 2 * this.knownEquations.size;
    return bytes < this.cacheBudgetBytes;
  }
}
