import type { CompiledKernel } from '../../compile/kernel.js';
import type { ForwardPaths } from '../../simulate/paths/forward.js';
import { finiteGuard } from './diagnose.js';
import type { FittedSteps } from './fitted-steps.js';
import type { TableJob } from './plan.js';
import { compileDecisions, compileRunning, compileTerminal } from './value-kernels.js';

/** Makes a tile's values in every regime, as [vector of paths][regime][lane], and blames a formula for a NaN. */
export class DateValues {
  private readonly guard: ReturnType<typeof finiteGuard>;
  private readonly terminal: CompiledKernel;
  private readonly decisions: CompiledKernel;
  private readonly running?: CompiledKernel;

  constructor(
    private readonly job: TableJob,
    { workspace, tileSize }: ForwardPaths,
    private readonly steps: FittedSteps,
    iteration: 'value' | 'pathwise',
  ) {
    this.guard = finiteGuard(job, workspace, tileSize);
    this.terminal = compileTerminal(job, workspace);
    this.decisions = compileDecisions(job, workspace, iteration);
    this.running = compileRunning(job, workspace);
  }

  /** The values before the decision at `date`. Pathwise iteration needs in `values` what followed that decision. */
  write(date: number, state: number, located: number, values: number, isLocated = false): void {
    const { steps, job } = this;
    const k = date * job.timeline.substeps;
    if (date === job.timeline.steps) this.guard(this.terminal(state, values, k), 'terminal', state, k);
    else {
      if (!isLocated) steps.locate(date, state, located);
      this.guard(this.decisions(state, values, k, located, steps.coefficients(date)), 'decision', state, k);
    }
  }

  /** For `ForwardPaths.advance`: adds each substep's running reward to `values`. Without substeps the decision has it. */
  earning(values: number): ((frame: number, k: number) => void) | undefined {
    const { running, guard } = this;
    return running && ((frame, k) => guard(running(frame, values, k), 'running', frame, k));
  }
}
