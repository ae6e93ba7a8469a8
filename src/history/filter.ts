/**
 * A Kalman filter that reads one series at a time, with no measurement error. Each series is first inverted to a point
 * where it has the observed value, and made linear there. That is exact for a monotone function of one weighted sum of the
 * factors that are still uncertain. Where the series settle every factor, it gives the plain density of each step.
 */
import { refuse } from '../errors.js';
import type { Clock } from '../model/model.js';
import { showNumber, showRounded } from '../phrases.js';
import { invert } from './invert.js';
import type { Row } from './observed.js';
import { SeriesLine } from './series-line.js';
import type { StateSpace } from './state-space.js';
import type { Turn } from './structure.js';

/** A variance below this share of what it was before the row is rounding. */
const RANK_TOLERANCE = 1e-12;
const DIFFUSE_TOLERANCE = 1e-10;

/** How far a value fell from its forecast, and that forecast's standard deviation, in the series' own units. */
export interface Surprise {
  error: number;
  deviation: number;
}

export class Filter {
  readonly mean: Float64Array;
  /** [factor][factor] */
  private readonly covariance: Float64Array;
  /** The directions of which nothing is known yet: a second covariance, of infinite weight. */
  private diffuse?: Float64Array;
  /** Each factor's variance before the current row was read. */
  private readonly forecastVariances: Float64Array;
  private readonly line: SeriesLine;
  private readonly scratch: Float64Array;
  /** Each series' place along its line, when it was last inverted. It is the guess for the next time. */
  readonly roots: Float64Array;

  constructor(private readonly space: StateSpace) {
    const { size, initial, structure } = space;
    this.mean = Float64Array.from(initial);
    this.covariance = new Float64Array(size * size);
    this.forecastVariances = new Float64Array(size);
    this.line = new SeriesLine(space);
    this.scratch = new Float64Array(size * size);
    this.roots = new Float64Array(structure.order.length);
    for (const { series, settles } of structure.order) if (settles !== undefined) this.roots[series] = initial[settles];
  }

  /** Hidden factors that revert start from their long-run law, or with its covariance alone. Of the others nothing is known. */
  start(clock: Clock, gap: number, { fromLongRunMean }: { fromLongRunMean: boolean }): void {
    const { size, slopes, covariances, structure } = this.space;
    const step = this.space.step(this.mean, clock, gap);
    const kept = new Map<number, number>();
    for (const [e, { row, column }] of slopes.entries())
      if (row === column && structure.hidden.includes(row) && Math.abs(step.moved[size + e]) < 1)
        kept.set(row, step.moved[size + e]);
    this.diffuse = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      const share = kept.get(i);
      if (share === undefined) this.diffuse[i * size + i] = 1;
      else if (fromLongRunMean) this.mean[i] += (step.moved[i] - this.mean[i]) / (1 - share);
    }
    for (const [e, { row, column }] of covariances.entries()) {
      const [a, b] = [kept.get(row), kept.get(column)];
      if (a === undefined || b === undefined) continue;
      this.covariance[row * size + column] = this.covariance[column * size + row] = step.covariances[e] / (1 - a * b);
    }
  }

  copy(): Filter {
    const copy = new Filter(this.space);
    copy.mean.set(this.mean);
    copy.covariance.set(this.covariance);
    copy.roots.set(this.roots);
    copy.diffuse = this.diffuse?.slice();
    return copy;
  }

  /** Moves on by `gap` years from `clock`. */
  advance(clock: Clock, gap: number): void {
    const { size, covariances } = this.space;
    const step = this.space.step(this.mean, clock, gap);
    this.propagate(this.covariance, step.moved);
    if (this.diffuse) this.propagate(this.diffuse, step.moved);
    for (let e = 0; e < covariances.length; e++) {
      const { row, column } = covariances[e];
      this.covariance[row * size + column] += step.covariances[e];
      if (row !== column) this.covariance[column * size + row] += step.covariances[e];
    }
    for (let i = 0; i < size; i++) {
      this.mean[i] = step.moved[i];
      this.forecastVariances[i] = this.covariance[i * size + i];
    }
  }

  /** Sets the factor that a series settles, and no other. */
  settle(turn: Turn, row: Row): void {
    this.mean.set(this.locate(turn, row));
  }

  /**
   * Learns from one value of a row. There is no surprise where nothing was known, and its deviation is 0 where nothing was
   * left to learn. `isExact` says that every earlier series of this row had a value.
   */
  see(turn: Turn, row: Row, isExact: boolean): Surprise | undefined {
    const { reads } = this.space.readings[turn.series];
    const { mean, covariance, diffuse } = this;
    const point = this.locate(turn, row);
    const slopes = this.line.latest;
    let error = 0;
    let forecastVariance = 0;
    let squares = 0;
    for (let i = 0; i < reads.length; i++) {
      const slope = slopes[1 + i];
      error += slope * (point[reads[i]] - mean[reads[i]]);
      forecastVariance += slope * slope * this.forecastVariances[reads[i]];
      squares += slope * slope;
    }
    const usual = this.project(covariance, reads, slopes);
    const unknown = diffuse && this.project(diffuse, reads, slopes);
    let surprise: Surprise | undefined;
    if (diffuse && unknown && unknown.variance > DIFFUSE_TOLERANCE * squares) {
      this.condition(covariance, unknown, usual);
      this.condition(diffuse, unknown, unknown);
      this.shift(unknown, error);
      if (diffuse.every((entry) => Math.abs(entry) < DIFFUSE_TOLERANCE)) this.diffuse = undefined;
    } else if (usual.variance > RANK_TOLERANCE * forecastVariance) {
      this.condition(covariance, usual, usual);
      this.shift(usual, error);
      surprise = { error, deviation: Math.sqrt(usual.variance) };
    } else surprise = { error, deviation: 0 };
    if (isExact && turn.settles !== undefined) mean[turn.settles] = point[turn.settles];
    return surprise;
  }

  private locate(turn: Turn, { values, clock, place }: Row): Float64Array {
    this.line.aim(turn, this.mean, clock);
    const root = invert(this.line, values[turn.series], this.roots[turn.series]);
    if (root === undefined) {
      const { name, formula } = this.space.readings[turn.series];
      const factors = this.space.namesSought(turn);
      const when = formula.reads('t', 'n', 'k') ? ` at t = ${showRounded(clock.t[0])}` : '';
      refuse(
        `${place}  ${name} is ${showNumber(values[turn.series])} here, and no single value of ${factors} gives that${when}. Correct the row, or change the model so that ${name} can take this value.`,
      );
    }
    this.roots[turn.series] = root;
    return this.line.pointAt(root);
  }

  /** A series' covariance with each factor, and its variance. */
  private project(matrix: Float64Array, reads: number[], slopes: number[]): Projection {
    const { size } = this.space;
    const covariances: number[] = [];
    let variance = 0;
    for (let j = 0; j < size; j++) {
      let total = 0;
      for (let i = 0; i < reads.length; i++) total += slopes[1 + i] * matrix[reads[i] * size + j];
      covariances.push(total);
    }
    for (let i = 0; i < reads.length; i++) variance += slopes[1 + i] * covariances[reads[i]];
    return { covariances, variance };
  }

  private shift({ covariances, variance }: Projection, error: number): void {
    for (let i = 0; i < covariances.length; i++) this.mean[i] += (covariances[i] / variance) * error;
  }

  /** Joseph's form of the update of `matrix`, whose own projection is `own`, for the gain that `gain` gives. */
  private condition(matrix: Float64Array, gain: Projection, own: Projection): void {
    const { size } = this.space;
    for (let i = 0; i < size; i++)
      for (let j = 0; j <= i; j++) {
        const a = gain.covariances[i] / gain.variance;
        const b = gain.covariances[j] / gain.variance;
        matrix[i * size + j] += a * b * own.variance - a * own.covariances[j] - b * own.covariances[i];
        matrix[j * size + i] = matrix[i * size + j];
      }
  }

  /** Turns P into A P Aᵀ, where A holds the slopes of a step. */
  private propagate(matrix: Float64Array, moved: number[]): void {
    const { size, slopes } = this.space;
    const half = this.scratch.fill(0);
    for (let e = 0; e < slopes.length; e++) {
      const { row, column } = slopes[e];
      for (let j = 0; j < size; j++) half[row * size + j] += moved[size + e] * matrix[column * size + j];
    }
    matrix.fill(0);
    for (let e = 0; e < slopes.length; e++) {
      const { row, column } = slopes[e];
      for (let i = 0; i < size; i++) matrix[i * size + row] += half[i * size + column] * moved[size + e];
    }
  }
}

interface Projection {
  covariances: number[];
  variance: number;
}
