import type { Workspace } from '../../compile/workspace.js';
import type { Basis, Locate } from '../../regression/basis.js';
import type { Arrays } from '../../stage/stage.js';
import { finiteGuard } from './diagnose.js';
import { basisOf, coefficientsName, type TableJob } from './plan.js';

/** Where each array of coefficients lies in a workspace. Policies on the same fit share them. */
const copies = new WeakMap<Workspace, WeakMap<Float64Array, number>>();

/** Each step's fit, copied into a workspace when first used. */
export class FittedSteps {
  readonly basis: Basis;
  private readonly locateTile: Locate;
  private readonly guard: ReturnType<typeof finiteGuard>;
  private readonly kept: WeakMap<Float64Array, number>;
  private readonly passing: { address: number; step?: number };

  /** Coefficients beyond `keepBytes` share one place, and are copied again whenever the step changes. */
  constructor(
    private readonly job: TableJob,
    private readonly workspace: Workspace,
    tileSize: number,
    public fitted: Readonly<Arrays>,
    private keepBytes: number,
  ) {
    this.basis = basisOf(job, tileSize);
    this.kept = copies.get(workspace) ?? new WeakMap();
    copies.set(workspace, this.kept);
    this.locateTile = this.basis.compileLocate(workspace, fitted);
    this.guard = finiteGuard(job, workspace, tileSize);
    this.passing = { address: workspace.allocate(this.basis.coefficientDoubles) };
  }

  /** Prepares a tile of states for `Basis.read`. */
  locate(step: number, state: number, located: number): void {
    const total = this.locateTile(step, state, located, () => this.coefficients(step));
    this.guard(total, 'features', state, step * this.job.timeline.substeps);
  }

  /** The address of a step's coefficients, good until the next call. */
  coefficients(step: number): number {
    const { basis, workspace, passing } = this;
    if (passing.step === step) return passing.address;
    const { datesPerArray = 1 } = this.job.plan;
    const within = step % datesPerArray;
    const values = this.fitted[coefficientsName(step - within)];
    // Very many small steps are as quickly copied as found, and keeping them would double the memory for each thread.
    if (datesPerArray > 1) {
      const { coefficientDoubles: length } = basis;
      basis.load(workspace, passing.address, values.subarray(within * length, (within + 1) * length));
      passing.step = step;
      return passing.address;
    }
    const kept = this.kept.get(values);
    if (kept !== undefined) return kept;
    const keeps = this.keepBytes >= 8 * basis.coefficientDoubles;
    const address = keeps ? workspace.allocate(basis.coefficientDoubles) : passing.address;
    basis.load(workspace, address, values);
    if (keeps) {
      this.keepBytes -= 8 * basis.coefficientDoubles;
      this.kept.set(values, address);
    } else passing.step = step;
    return address;
  }
}
