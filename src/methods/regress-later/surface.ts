/** Writes the fitted value, and its expectation over a Gaussian step, into kernels. */
import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { sumVecs, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { type Expr, input, mul, sub, times } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import { regimeStrides } from '../../model/regimes.js';
import { type Basis, buildBasis, termsAt } from './basis.js';
import { cellOf, weighCells } from './cell-weights.js';
import { featuresOf } from './coordinates.js';
import { type SurfaceLayout, surfaceLayout } from './layout.js';
import type { BasisChoice, Problem } from './settings.js';
import type { GaussianLaw } from './structure.js';

/** Room in a workspace for one surface, which kernels read. */
export class SurfaceSlot {
  readonly layout: SurfaceLayout;
  readonly basis: Basis;
  readonly address: number;
  private loaded?: Float64Array;

  constructor(
    readonly job: Problem,
    private readonly workspace: Workspace,
  ) {
    this.layout = surfaceLayout(job);
    this.basis = buildBasis(job.plan, this.layout.features);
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
    const { model, plan } = slot.job;
    const z = this.lowered(featuresOf(model, plan).map(this.scaled), inputs);
    const termsOf = (extra: Vec[]) =>
      lower(
        kernel,
        termsAt(
          slot.basis,
          extra.map((_, i) => input('extra', i)),
        ),
        { extra },
      );
    if (plan.basis.type !== 'local') return { terms: termsOf(z), scaled: z };
    const { cells } = plan.basis;
    const along = z.map((x, i) => cellOf(kernel, x, cells[i]));
    const cell = along.reduce((outer, index, i) => outer.mul(cells[i]).add(index), kernel.vec(0));
    return { cell, terms: termsOf(z.map((x, i) => x.sub(along[i].add(0.5)))), scaled: z };
  }

  /** The number of the regime with these grid indices. A model without axes has none. */
  regimeNumber(indices: Vec[]): Vec | undefined {
    const strides = regimeStrides(this.slot.job.model.axes);
    return indices.length > 0 ? sumVecs(indices.map((index, a) => index.mul(strides[a]))) : undefined;
  }

  valueAt(inputs: Bindings<Vec>, regime?: Vec): Vec {
    const { cell, terms } = this.locate(inputs);
    return this.combine(terms, regime, cell);
  }

  /** Σₖ αₖ E[φₖ(X')], the heart of regress-later. `inputs` are those of the decision before the surface's date. */
  expectedValue(law: GaussianLaw, inputs: Bindings<Vec>, regime?: Vec): Vec {
    const { job, basis } = this.slot;
    if (job.plan.basis.type === 'local') return this.overCells(law, this.scaledMean(law, inputs), inputs, regime);
    return this.combine(
      this.lowered(basis.means(law.mean.map(this.scaled), this.scaledCovariance(law)), inputs),
      regime,
    );
  }

  scaledMean(law: GaussianLaw, inputs: Bindings<Vec>): Vec[] {
    return this.lowered(law.mean.map(this.scaled), inputs);
  }

  /** The expectation of a local surface, about a mean in units of cells. */
  overCells(law: GaussianLaw, mean: Vec[], inputs: Bindings<Vec>, regime?: Vec): Vec {
    const { kernel, slot } = this;
    const choice = slot.job.plan.basis as Extract<BasisChoice, { type: 'local' }>;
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
