/** Products of functions of one feature each, over the whole range or on equal cells. Their means over a Gaussian step are known. */

import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { type Int, type IntLike, sumVecs, type Vec } from '../../compile/values.js';
import { type Expr, input, mul, sub, times } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import type { Model } from '../../model/model.js';
import { regimeCount } from '../../model/regimes.js';
import { type Basis, type FitAtStates, type FitReader, fitAtStates, type States } from '../basis.js';
import { cellOf, weighCells } from './cell-weights.js';
import { type BasisChoice, buildFamily, cellCount, type Family, termCount, termsAt } from './families.js';

/** The features at the next decision: Gaussian, then perhaps held between constants. Formulas of this decision's inputs. */
export interface GaussianLaw {
  mean: Expr[];
  covariance: Expr[][];
  limits: { low: number; high: number }[];
}

export interface SurfaceShape {
  basis: BasisChoice;
  hermite: boolean;
  features: Expr[];
  axes: Model['axes'];
}

/**
 * A surface is the fitted value at one date, to be maximised, as one array: the frame, then 1 for each regime that is
 * not a dead end, then the coefficients as [regime][cell][term]. The frame is an origin and then a scale for each
 * feature, which make `z = (feature - origin) * scale`. A local basis has its cells between the whole numbers of `z`.
 */
export function surfaceLayout({ basis, axes, features: { length: features } }: SurfaceShape) {
  const [regimes, cells, terms] = [regimeCount(axes), cellCount(basis), termCount(basis, features)];
  const viableAt = 2 * features;
  const coefficientsAt = viableAt + regimes;
  const length = coefficientsAt + regimes * cells * terms;
  return { features, regimes, cells, terms, viableAt, coefficientsAt, length };
}

export type SurfaceLayout = ReturnType<typeof surfaceLayout>;

/** From coefficients as [cell][term][regime]. A regime that is a dead end gets none. */
export function packSurface(
  layout: SurfaceLayout,
  frame: number[],
  coefficients: Float64Array,
  deadEnds: Float64Array,
) {
  const { length, regimes, cells, terms, viableAt, coefficientsAt } = layout;
  const surface = new Float64Array(length);
  surface.set(frame);
  for (let regime = 0; regime < regimes; regime++) {
    if (deadEnds[regime]) continue;
    surface[viableAt + regime] = 1;
    for (let i = 0; i < cells * terms; i++)
      surface[coefficientsAt + regime * cells * terms + i] = coefficients[i * regimes + regime];
  }
  return surface;
}

export interface ProductBasis extends Basis<SurfaceReader> {
  layout: SurfaceLayout;
}

export function productBasis(shape: SurfaceShape): ProductBasis {
  const layout = surfaceLayout(shape);
  const family = buildFamily(shape.basis, shape.hermite, layout.features);
  return {
    layout,
    features: shape.features,
    coefficientDoubles: layout.length,
    read: (kernel, surface) => new SurfaceReader(kernel, surface, { ...shape, layout, family }),
  };
}

/** A frame alone will do for `locate`, which reads no coefficient. */
export class SurfaceReader implements FitReader<States> {
  private readonly frame: Vec[];

  constructor(
    private readonly kernel: Kernel,
    private readonly address: IntLike,
    private readonly shape: SurfaceShape & { layout: SurfaceLayout; family: Family },
  ) {
    this.frame = Array.from({ length: shape.layout.viableAt }, (_, i) => kernel.loadSplat(address, i));
  }

  /** The cell of a state, and the terms there. `inputs` holds the state and the clock. */
  locate(inputs: Bindings<Vec>): { cell?: Vec; terms: Vec[]; scaled: Vec[] } {
    const { kernel } = this;
    const { basis, features, family } = this.shape;
    const z = this.lowered(features.map(this.scaled), inputs);
    const terms = termsAt(
      family,
      z.map((_, i) => input('extra', i)),
    );
    const termsOf = (extra: Vec[]) => lower(kernel, terms, { extra });
    if (basis.type !== 'local') return { terms: termsOf(z), scaled: z };
    const { cells } = basis;
    const along = z.map((x, i) => cellOf(kernel, x, cells[i]));
    const cell = along.reduce((outer, index, i) => outer.mul(cells[i]).add(index), kernel.vec(0));
    return { cell, terms: termsOf(z.map((x, i) => x.sub(along[i].add(0.5)))), scaled: z };
  }

  at({ inputs }: States): FitAtStates {
    const { cell, terms } = this.locate(inputs);
    return fitAtStates(this.kernel, this.shape.layout.regimes, (regime) => this.combine(terms, regime, cell));
  }

  /** Σₖ αₖ E[φₖ(X')], the heart of regress-later. `inputs` are those of the decision before the surface's date. */
  expectedValue(law: GaussianLaw, inputs: Bindings<Vec>, regime: Int[]): Vec {
    const { basis, family } = this.shape;
    if (basis.type === 'local') return this.overCells(law, this.scaledMean(law, inputs), inputs, regime);
    return this.combine(
      this.lowered(family.means(law.mean.map(this.scaled), this.scaledCovariance(law)), inputs),
      regime,
    );
  }

  scaledMean(law: GaussianLaw, inputs: Bindings<Vec>): Vec[] {
    return this.lowered(law.mean.map(this.scaled), inputs);
  }

  /** The expectation of a local surface, about a mean in units of cells. */
  overCells(law: GaussianLaw, mean: Vec[], inputs: Bindings<Vec>, regime: Int[]): Vec {
    const { kernel, shape } = this;
    const choice = shape.basis as Extract<BasisChoice, { type: 'local' }>;
    const variances = this.lowered(
      this.scaledCovariance(law).map((row, i) => row[i]),
      inputs,
    );
    const rows = law.limits.map((limits, i) => {
      const [low, high] = [limits.low, limits.high].map((limit) =>
        Number.isFinite(limit) ? this.lowered([this.scaled(limit, i)], {})[0] : undefined,
      );
      return weighCells(kernel, { mean: mean[i], variance: variances[i], low, high }, choice.cells[i]);
    });
    const total = kernel.variable(0);
    // The features are independent, so a term's mean over a cell is a product with one weight from each.
    const visit = (axis: number, outer: Vec, weights: Vec[]) => {
      if (axis === rows.length) {
        total.set(total.get().add(this.combine(weights.slice(0, shape.layout.terms), regime, outer)));
        return;
      }
      kernel.loop(0, rows[axis].count, 1, (place) => {
        const { cell, probability, moment } = rows[axis].at(place);
        if (axis === 0) return visit(1, cell, [probability, moment]);
        const extended = [...weights.map((weight) => weight.mul(probability)), weights[0].mul(moment)];
        visit(axis + 1, outer.mul(choice.cells[axis]).add(cell), extended);
      });
    };
    visit(0, kernel.vec(0), [kernel.vec(1)]);
    return total.get();
  }

  private readonly scale = (feature: number) => input('extra', this.shape.layout.features + feature);
  private readonly scaled = (x: Expr | number, feature: number) =>
    mul(sub(x, input('extra', feature)), this.scale(feature));

  private scaledCovariance({ covariance }: GaussianLaw): Expr[][] {
    return covariance.map((row, i) => row.map((entry, j) => times(entry, mul(this.scale(i), this.scale(j)))));
  }

  private lowered(formulas: Expr[], inputs: Bindings<Vec>): Vec[] {
    return lower(this.kernel, formulas, { ...inputs, extra: this.frame });
  }

  /** The sum of the terms times their coefficients. */
  private combine(terms: Vec[], regime: Int[], cell?: Vec): Vec {
    const { kernel, address } = this;
    const { layout } = this.shape;
    const cells = cell?.toInts();
    const rows =
      (cells || layout.regimes > 1) &&
      regime.map((own, lane) =>
        own
          .mul(layout.cells)
          .add(cells?.[lane] ?? 0)
          .mul(layout.terms),
      );
    return sumVecs(
      terms.map((term, k) => {
        const column = kernel.at(address, layout.coefficientsAt + k);
        return term.mul(rows ? kernel.gather(column, rows) : kernel.loadSplat(column));
      }),
    );
  }
}
