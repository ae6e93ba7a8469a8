import type { CompiledKernel } from '../../compile/kernel.js';
import type { Workspace } from '../../compile/workspace.js';
import { compileLocate } from '../../regression/locate.js';
import { partitionLayout } from '../../regression/partition.js';
import type { Arrays } from '../../stage/stage.js';
import { finiteGuard } from './diagnose.js';
import { coefficientsName, PARTITIONS, type SwitchingJob, shapeOf } from './plan.js';

/** Where each array of coefficients lies in a workspace. Policies on the same fit share them. */
const copies = new WeakMap<Workspace, WeakMap<Float64Array, number>>();

/** Each step's partition and coefficients, copied into a workspace when first used. */
export class FittedSteps {
  private readonly locateKernel: CompiledKernel;
  private readonly guard: ReturnType<typeof finiteGuard>;
  private readonly partitionBytes: number;
  private readonly partitions: number;
  private readonly length: number;
  private readonly kept: WeakMap<Float64Array, number>;
  private readonly passing: { address: number; step?: number };

  /** Coefficients beyond `keepBytes` share one place, and are copied again whenever the step changes. */
  constructor(
    private readonly job: SwitchingJob,
    private readonly workspace: Workspace,
    tileSize: number,
    public fitted: Readonly<Arrays>,
    private keepBytes: number,
  ) {
    const { model, plan, timeline } = job;
    const shape = shapeOf(job);
    this.kept = copies.get(workspace) ?? new WeakMap();
    copies.set(workspace, this.kept);
    this.locateKernel = compileLocate(workspace, plan.basis, model.factors.length, timeline, tileSize);
    this.guard = finiteGuard(job, workspace, tileSize);
    this.partitionBytes = 8 * partitionLayout(plan.basis, model.factors.length).length;
    this.partitions = workspace.putDoubles(fitted[PARTITIONS]);
    this.length = shape.cells * shape.coefficientsPerCell;
    this.passing = { address: workspace.allocate(this.length) };
  }

  /** Finds the cell and the centred regressors of each state in a tile. */
  locate(step: number, state: number, located: number): void {
    const k = step * this.job.timeline.substeps;
    this.guard(
      this.locateKernel(state, located, this.partitions + step * this.partitionBytes, k),
      'features',
      state,
      k,
    );
  }

  /** The address of a step's coefficients, good until the next call. */
  coefficients(step: number): number {
    if (this.passing.step === step) return this.passing.address;
    const values = this.fitted[coefficientsName(step)];
    const kept = this.kept.get(values);
    if (kept !== undefined) return kept;
    if (this.keepBytes >= values.byteLength) {
      this.keepBytes -= values.byteLength;
      const address = this.workspace.putDoubles(values);
      this.kept.set(values, address);
      return address;
    }
    this.workspace.doubles(this.passing.address, this.length).set(values);
    this.passing.step = step;
    return this.passing.address;
  }
}
