/** Writes the fitted value, and its expectation over a Gaussian step, into kernels. */

import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { sumVecs, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { type Expr, input, mul, sub, times } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import type { Model } from '../../model/model.js';
import { regimeCount, regimeStrides } from '../../model/regimes.js';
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

/** Room in a workspace for one surface, which kernels read. */
export class SurfaceSlot {
  readonly layout: SurfaceLayout;
  readonly family: Family;
  readonly address: number;
  private loaded?: Float64Array;

  constructor(
    readonly shape: SurfaceShape,
    private readonly workspace: Workspace,
  ) {
    this.layout = surfaceLayout(shape);
    this.family = buildFamily(shape.basis, shape.hermite, this.layout.features);
    this.address = workspace.allocate(this.layout.length);
  }

  /** A frame alone will do for kernels that read no coefficient. */
  load(surface: Float64Array): void {
    if (surface !== this.loaded) this.workspace.doubles(this.address, surface.length).set(surface);
    this.loaded = surface;
  }
}

/** Make it outside the kernel's loops, so that what depends on the frame alone is computed once. */
export class SurfaceReader {
  private readonly frame: Vec[];

  constructor(
    private readonly kernel: Kernel,
    private readonly slot: SurfaceSlot,
  ) {
    this.frame = Array.from({ length: slot.layout.viableAt }, (_, i) => kernel.loadSplat(slot.address, i));
  }

  /** The cell of a state, and the terms there. `inputs` holds the state and the clock. */
  locate(inputs: Bindings<Vec>): { cell?: Vec; terms: Vec[]; scaled: Vec[] } {
    const { kernel, slot } = this;
    const { basis, features } = slot.shape;
    const z = this.lowered(features.map(this.scaled), inputs);
    const terms = termsAt(
      slot.family,
      z.map((_, i) => input('extra', i)),
    );
    const termsOf = (extra: Vec[]) => lower(kernel, terms, { extra });
    if (basis.type !== 'local') return { terms: termsOf(z), scaled: z };
    const { cells } = basis;
    const along = z.map((x, i) => cellOf(kernel, x, cells[i]));
    const cell = along.reduce((outer, index, i) => outer.mul(cells[i]).add(index), kernel.vec(0));
    return { cell, terms: termsOf(z.map((x, i) => x.sub(along[i].add(0.5)))), scaled: z };
  }

  /** The number of the regime with these grid indices. A model without axes has none. */
  regimeNumber(indices: Vec[]): Vec | undefined {
    const strides = regimeStrides(this.slot.shape.axes);
    return indices.length > 0 ? sumVecs(indices.map((index, a) => index.mul(strides[a]))) : undefined;
  }

  valueAt(inputs: Bindings<Vec>, regime?: Vec): Vec {
    const { cell, terms } = this.locate(inputs);
    return this.combine(terms, regime, cell);
  }

  /** Σₖ αₖ E[φₖ(X')], the heart of regress-later. `inputs` are those of the decision before the surface's date. */
  expectedValue(law: GaussianLaw, inputs: Bindings<Vec>, regime?: Vec): Vec {
    const { shape, family } = this.slot;
    if (shape.basis.type === 'local') return this.overCells(law, this.scaledMean(law, inputs), inputs, regime);
    return this.combine(
      this.lowered(family.means(law.mean.map(this.scaled), this.scaledCovariance(law)), inputs),
      regime,
    );
  }

  scaledMean(law: GaussianLaw, inputs: Bindings<Vec>): Vec[] {
    return this.lowered(law.mean.map(this.scaled), inputs);
  }

  /** The expectation of a local surface, about a mean in units of cells. */
  overCells(law: GaussianLaw, mean: Vec[], inputs: Bindings<Vec>, regime?: Vec): Vec {
    const { kernel, slot } = this;
    const choice = slot.shape.basis as Extract<BasisChoice, { type: 'local' }>;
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
        total.set(total.get().add(this.combine(weights.slice(0, slot.layout.terms), regime, outer)));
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

  private readonly scale = (feature: number) => input('extra', this.slot.layout.features + feature);
  private readonly scaled = (x: Expr | number, feature: number) =>
    mul(sub(x, input('extra', feature)), this.scale(feature));

  private scaledCovariance({ covariance }: GaussianLaw): Expr[][] {
    return covariance.map((row, i) => row.map((entry, j) => times(entry, mul(this.scale(i), this.scale(j)))));
  }

  private lowered(formulas: Expr[], inputs: Bindings<Vec>): Vec[] {
    return lower(this.kernel, formulas, { ...inputs, extra: this.frame });
  }

  /** The sum of the terms times their coefficients. */
  private combine(terms: Vec[], regime?: Vec, cell?: Vec): Vec {
    const { kernel } = this;
    const { layout, address } = this.slot;
    const offsets = [regime?.mul(layout.cells), cell].filter((offset) => offset !== undefined);
    const rows =
      offsets.length > 0 &&
      sumVecs(offsets)
        .toInts()
        .map((row) => row.mul(layout.terms));
    return sumVecs(
      terms.map((term, k) => {
        const column = kernel.at(address, layout.coefficientsAt + k);
        return term.mul(rows ? kernel.gather(column, rows) : kernel.loadSplat(column));
      }),
    );
  }
}
