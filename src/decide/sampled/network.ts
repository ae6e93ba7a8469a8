import type { Workspace } from '../../compile/workspace.js';
import type { Basis, Locate } from '../../regression/basis.js';
import { type SampledJob, sampledBasis } from './plan.js';

/** One date's fit at a time, on tiles of points. */
export class TileNetwork {
  readonly located: number;
  readonly coefficients: number;
  private readonly basis: Basis;
  private readonly locate: Locate;
  private loaded?: Float64Array;

  constructor(
    job: SampledJob,
    private readonly workspace: Workspace,
    size: number,
  ) {
    this.basis = sampledBasis(job, size);
    this.locate = this.basis.compileLocate(workspace, {});
    this.located = workspace.allocate(this.basis.locatedDoubles);
    this.coefficients = workspace.allocate(this.basis.coefficientDoubles);
  }

  /** Fills `located`, and returns a `FiniteCheck`. */
  evaluate(step: number, fitted: Float64Array, point: number): number {
    if (fitted !== this.loaded) this.basis.load(this.workspace, this.coefficients, fitted);
    this.loaded = fitted;
    return this.locate(step, point, this.located, () => this.coefficients);
  }
}
