/** The four families of basis functions, as formulas of scaled features. */

import {
  add,
  apply,
  combine,
  constant,
  div,
  type Expr,
  mul,
  type Operand,
  sub,
  sum,
  times,
} from '../../formula/expr.js';
import { indices, productOf } from '../../vectors.js';
import { recurrenceWeight } from '../expectation/quadrature.js';
import { monomialCount, monomials } from '../monomials.js';
import { gridPoints, spreadPoints } from '../sobol.js';

export type BasisChoice =
  | { type: 'polynomial' | 'orthonormal'; degree: number }
  | { type: 'local'; degree: number; cells: number[] }
  | { type: 'radial'; centres: number; width: number };

/** The functions within one cell; a global basis has a single cell. The first is the constant 1. */
export interface Family {
  /** [term][feature]: each term is a product of one function of each feature. */
  factors(z: Expr[]): Expr[][];
  /** The terms' expectations at a Gaussian `z`. */
  means(mean: Expr[], covariance: Expr[][]): Expr[];
}

const product = (items: Operand[]) => combine('mul', [1, ...items]);

export const termsAt = (basis: Family, z: Expr[]) => basis.factors(z).map(product);

export const cellCount = (choice: BasisChoice) => (choice.type === 'local' ? productOf(choice.cells) : 1);

/** Terms in one cell. */
export function termCount(choice: BasisChoice, dimension: number): number {
  if (choice.type === 'radial') return 1 + dimension + choice.centres;
  return monomialCount(dimension, choice.degree);
}

/** The powers of each monomial. */
function exponentsUpTo(degree: number, dimension: number): number[][] {
  const powersOf = (feature: number) => indices(dimension).map((i) => Number(i === feature));
  return [powersOf(-1), ...monomials(indices(dimension).map(powersOf), degree, (a, b) => a.map((n, i) => n + b[i]))];
}

/** The means of monomials, by Stein's identity: E[zᵢ f(z)] = mᵢ E[f] + Σⱼ Cᵢⱼ E[∂f / ∂zⱼ]. */
function gaussianMoments(mean: Expr[], covariance: Expr[][]): (powers: number[]) => Expr {
  const known = new Map<string, Expr>();
  return function moment(powers): Expr {
    const i = powers.findIndex((power) => power > 0);
    if (i < 0) return constant(1);
    let result = known.get(String(powers));
    if (!result) {
      const rest = powers.with(i, powers[i] - 1);
      const slopes = rest.map(
        (power, j) => power && times(times(power, covariance[i][j]), moment(rest.with(j, power - 1))),
      );
      result = add(mul(mean[i], moment(rest)), sum(slopes));
      known.set(String(powers), result);
    }
    return result;
  };
}

/** Products of polynomials of one feature with the recurrence `b(k + 1) p[k + 1] = z p[k] - c(k) p[k - 1]`: by default, monomials. */
function polynomials(degree: number, dimension: number, b = (_k: number) => 1, c = (_k: number) => 0): Family {
  const exponents = exponentsUpTo(degree, dimension);
  const coefficients = [[1]];
  for (let k = 0; k < degree; k++) {
    const [last, before] = [coefficients[k], coefficients[k - 1] ?? []];
    coefficients.push([0, ...last].map((raised, power) => (raised - c(k) * (before[power] ?? 0)) / b(k + 1)));
  }
  const valuesAt = (z: Expr) => {
    const p = [constant(1)];
    for (let k = 0; k < degree; k++) p.push(mul(sub(mul(z, p[k]), times(c(k), p[k - 1] ?? 0)), 1 / b(k + 1)));
    return p;
  };
  return {
    factors(z) {
      const values = z.map(valuesAt);
      return exponents.map((orders) => orders.map((order, i) => values[i][order]));
    },
    means(mean, covariance) {
      const moment = gaussianMoments(mean, covariance);
      const expand = (orders: number[], powers: number[]): Expr => {
        if (powers.length === dimension) return moment(powers);
        const row = coefficients[orders[powers.length]];
        return sum(row.map((weight, power) => weight && mul(weight, expand(orders, [...powers, power]))));
      };
      return exponents.map((orders) => expand(orders, []));
    },
  };
}

/** Gaussian bumps on top of an affine function, which carries the fit on beyond the last bump. */
function radial(count: number, relativeWidth: number, dimension: number): Family {
  const affine = polynomials(1, dimension);
  const side = Math.round(count ** (1 / dimension));
  const isGrid = side > 1 && side ** dimension === count;
  const unit = isGrid ? gridPoints(dimension, side) : spreadPoints(dimension, count, 1);
  const centres = unit.map((point) => point.map((x) => 2 * x - 1));
  const spacing = 2 / (isGrid ? side - 1 : count ** (1 / dimension));
  const width = relativeWidth * spacing;
  const bell = (distances: Expr[]) => apply('exp', mul(-0.5, sum(distances.map((x) => mul(x, x)))));
  return {
    factors: (z) => [
      ...affine.factors(z),
      ...centres.map((centre) => z.map((x, i) => bell([mul(sub(x, centre[i]), 1 / width)]))),
    ],
    /** A bump's mean is a wider bump, of covariance `C + width² I`. `lower` is that matrix's Cholesky factor. */
    means(mean, covariance) {
      const lower: Expr[][] = [];
      const inversePivots: Expr[] = [];
      const whiten = (vector: Expr[]) => {
        const solved: Expr[] = [];
        for (const [i, x] of vector.entries())
          solved.push(times(sub(x, sum(solved.map((y, j) => times(lower[i][j], y)))), inversePivots[i]));
        return solved;
      };
      for (const [i, row] of covariance.entries()) {
        lower.push(whiten(row.slice(0, i)));
        const pivot = sub(add(row[i], width ** 2), sum(lower[i].map((x) => times(x, x))));
        inversePivots.push(div(1, apply('sqrt', pivot)));
      }
      const height = product(inversePivots.map((inverse) => mul(width, inverse)));
      const bumps = centres.map((centre) => mul(height, bell(whiten(mean.map((m, i) => sub(m, centre[i]))))));
      return [...affine.means(mean, covariance), ...bumps];
    },
  };
}

/** Orthonormal polynomials are Hermite's or else Legendre's. */
export function buildFamily(choice: BasisChoice, hermite: boolean, dimension: number): Family {
  if (choice.type === 'radial') return radial(choice.centres, choice.width, dimension);
  if (choice.type !== 'orthonormal') return polynomials(choice.degree, dimension);
  const weight = (k: number) => recurrenceWeight(hermite ? 'normal' : 'uniform', k);
  return polynomials(choice.degree, dimension, weight, weight);
}
