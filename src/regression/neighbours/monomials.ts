import { indices } from '../../vectors.js';

/** The regressors: each is a product of one to three coordinates, named by their indices in ascending order. */
export type Monomial = number[];

/** The linear terms, then the quadratic ones in the order of `quadraticIndex`. */
export const quadraticTerms = (dimension: number): Monomial[] => [
  ...indices(dimension).map((i) => [i]),
  ...indices(dimension).flatMap((j) => indices(j + 1).map((i) => [i, j])),
];

export const cubicTerms = (dimension: number): Monomial[] =>
  indices(dimension).flatMap((k) => indices(k + 1).flatMap((j) => indices(j + 1).map((i) => [i, j, k])));

/** Where the product of coordinates `first <= second` stands among the terms. */
export const quadraticIndex = (dimension: number, first: number, second: number) =>
  dimension + (second * (second + 1)) / 2 + first;

/** A function near a point. `hessian` is [coordinate][coordinate], and only `first <= second` is filled. */
export class Jet {
  value = 0;
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;

  constructor(readonly dimension: number) {
    this.gradient = new Float64Array(dimension);
    this.hessian = new Float64Array(dimension * dimension);
  }

  clear(): void {
    this.value = 0;
    this.gradient.fill(0);
    this.hessian.fill(0);
  }

  /** Adds `weight` times a polynomial at `x`. Its coefficients, from `at` on, are those of the quadratic terms, then of `cubics`. */
  add(weight: number, coefficients: Float64Array, at: number, cubics: readonly Monomial[], x: Float64Array): void {
    const { dimension, gradient, hessian } = this;
    let value = 0;
    let next = at;
    for (let i = 0; i < dimension; i++) {
      const c = weight * coefficients[next++];
      value += c * x[i];
      gradient[i] += c;
    }
    for (let j = 0; j < dimension; j++) {
      for (let i = 0; i <= j; i++) {
        const c = weight * coefficients[next++];
        value += c * x[i] * x[j];
        gradient[i] += c * x[j];
        gradient[j] += c * x[i];
        hessian[i * dimension + j] += i === j ? 2 * c : c;
      }
    }
    for (const term of cubics) {
      const c = weight * coefficients[next++];
      const i = term[0];
      const j = term[1];
      const k = term[2];
      value += c * x[i] * x[j] * x[k];
      gradient[i] += c * x[j] * x[k];
      gradient[j] += c * x[i] * x[k];
      gradient[k] += c * x[i] * x[j];
      hessian[i * dimension + j] += (i === j ? 2 : 1) * c * x[k];
      hessian[i * dimension + k] += (i === k ? 2 : 1) * c * x[j];
      hessian[j * dimension + k] += (j === k ? 2 : 1) * c * x[i];
    }
    this.value += value;
  }

  /** Becomes the quadratic with these coefficients, the constant last, at `x`. */
  setQuadratic(coefficients: Float64Array, x: Float64Array): this {
    this.clear();
    this.add(1, coefficients, 0, [], x);
    this.value += coefficients[coefficients.length - 1];
    return this;
  }

  /** Moves the point by `step`, along the quadratic. */
  shift(step: Float64Array): void {
    const { dimension, gradient, hessian } = this;
    for (let i = 0; i < dimension; i++) {
      let change = 0;
      for (let j = 0; j < dimension; j++) change += hessian[Math.min(i, j) * dimension + Math.max(i, j)] * step[j];
      this.value += (gradient[i] + change / 2) * step[i];
      gradient[i] += change;
    }
  }
}
