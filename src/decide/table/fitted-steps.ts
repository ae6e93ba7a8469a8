import type { Workspace } from '../../compile/workspace.js';
import { Fits } from '../../regression/fits.js';
import type { Arrays } from '../../stage/stage.js';
import { finiteGuard } from './diagnose.js';
import { basisOf, coefficientsName, type TableJob } from './plan.js';

/** A table's fits by their step. */
export class FittedSteps {
  readonly fits: Fits;
  private readonly guard: ReturnType<typeof finiteGuard>;
  /** One step's part of an array that several share. */
  private part?: { step: number; whole: Float64Array; own: Float64Array };

  constructor(
    private readonly job: TableJob,
    workspace: Workspace,
    tileSize: number,
    public fitted: Readonly<Arrays>,
    keepBytes = 0,
  ) {
    // Very many small steps are as quickly copied as found, and keeping them would double the memory for each thread.
    this.fits = new Fits(basisOf(job, tileSize), workspace, job.plan.datesPerArray ? 0 : keepBytes, fitted);
    this.guard = finiteGuard(job, workspace, tileSize);
  }

  locate(step: number, state: number, located: number): void {
    const total = this.fits.locate(step, state, located, () => this.coefficients(step));
    this.guard(total, 'features', state, step * this.job.timeline.substeps);
  }

  /** The address of a step's coefficients, good until the next call. */
  coefficients(step: number): number {
    const { datesPerArray = 1 } = this.job.plan;
    const within = step % datesPerArray;
    const whole = this.fitted[coefficientsName(step - within)];
    if (datesPerArray === 1) return this.fits.addressOf(whole);
    const length = this.fits.basis.coefficientDoubles;
    if (this.part?.step !== step || this.part.whole !== whole)
      this.part = { step, whole, own: whole.subarray(within * length, (within + 1) * length) };
    return this.fits.addressOf(this.part.own);
  }
}
