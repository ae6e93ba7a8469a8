import { type CompiledKernel, compileKernel } from '../../../compile/kernel.js';
import { LANES } from '../../../compile/values.js';
import type { Workspace } from '../../../compile/workspace.js';
import { finiteGuard } from '../../../decide/table/diagnose.js';
import { FittedSteps } from '../../../decide/table/fitted-steps.js';
import { compileDecisions, compileRunning, compileTerminal } from '../../../decide/table/value-kernels.js';
import { compileCellSums } from '../../../regression/cells/sums.js';
import { bridgeMemory } from '../../../simulate/paths/bridge.js';
import type { Draw, ForwardPaths } from '../../../simulate/paths/forward.js';
import { inverseMemory } from '../../../simulate/paths/inverse.js';
import { checkpointMemory, type PathMemory } from '../../../simulate/paths/path-memory.js';
import type { Arrays } from '../../../stage/stage.js';
import { type SwitchingJob, type SwitchingPlan, shapeOf } from './plan.js';

export function pathMemory(
  { memory, saveEvery }: Pick<SwitchingPlan, 'memory' | 'saveEvery'>,
  paths: ForwardPaths,
): PathMemory {
  if (memory === 'bridge') return bridgeMemory(paths);
  return memory === 'inverse' ? inverseMemory(paths, saveEvery) : checkpointMemory(paths, saveEvery);
}

/** Compiles `(state)`, which widens `range`, as [factor][highest, -lowest], to hold a tile. */
export function compileRange(workspace: Workspace, range: number, factors: number, tileSize: number): CompiledKernel {
  return compileKernel(workspace, 'range', { state: 'int' }, (kernel, { state }) => {
    kernel.loop(0, factors, 1, (factor) => {
      const column = kernel.at(state, factor.mul(tileSize));
      const [highest, lowest] = [kernel.variable(-Infinity), kernel.variable(Infinity)];
      kernel.loop(0, tileSize, 2 * LANES, (path) => {
        const [a, b] = [0, 1].map((i) => kernel.load(column, path.add(i * LANES)));
        highest.set(highest.get().max(a.max(b)));
        lowest.set(lowest.get().min(a.min(b)));
      });
      for (const [end, most] of [highest.get(), lowest.get().neg()].entries()) {
        const at = factor.mul(2).add(end);
        kernel.storeLane(range, at, kernel.loadSplat(range, at).max(most.maxLanes()));
      }
    });
  });
}

/** The backward pass's operations on one tile, shared by both ways of splitting a step into tasks. */
export class Training {
  readonly memory: PathMemory;
  readonly steps: FittedSteps;
  private readonly sumsPerCell: number;
  private readonly sums: number;
  private readonly range: number;
  private readonly guard: ReturnType<typeof finiteGuard>;
  private readonly kernels: Record<'terminal' | 'decisions' | 'sums' | 'range', CompiledKernel> & {
    running?: CompiledKernel;
  };
  private readonly afterSubsteps: number;

  constructor(
    readonly job: SwitchingJob,
    readonly paths: ForwardPaths,
    broadcasts: Readonly<Arrays>,
  ) {
    const { workspace, tileSize } = paths;
    const shape = shapeOf(job);
    const factors = job.model.factors.length;
    this.memory = pathMemory(job.plan, paths);
    this.steps = new FittedSteps(job, workspace, tileSize, broadcasts);
    this.sumsPerCell = shape.sumsPerCell;
    this.sums = workspace.allocate((shape.cells + 1) * shape.sumsPerCell);
    this.range = workspace.allocate(2 * factors);
    this.guard = finiteGuard(job, workspace, tileSize);
    this.afterSubsteps = workspace.allocate(paths.frameDoubles);
    this.kernels = {
      terminal: compileTerminal(job, workspace),
      decisions: compileDecisions(job, workspace, job.plan.iteration),
      running: compileRunning(job, workspace),
      sums: compileCellSums(workspace, job.plan.basis, shape, tileSize),
      range: compileRange(workspace, this.range, factors, tileSize),
    };
  }

  /** Makes the values at `date`, before its decision. Pathwise iteration needs in `values` what followed that decision. */
  value(date: number, state: number, located: number, values: number): void {
    const { steps, substeps } = this.job.timeline;
    const k = date * substeps;
    if (date === steps) this.guard(this.kernels.terminal(state, values, k), 'terminal', state, k);
    else
      this.guard(
        this.kernels.decisions(state, values, k, located, this.steps.coefficients(date)),
        'decision',
        state,
        k,
      );
  }

  /** Adds the running reward of the substeps after `date`, which it simulates again. */
  addRunning(date: number, state: number, values: number, draw: Draw): void {
    const { running } = this.kernels;
    if (!running) return;
    this.paths.advance(state, this.afterSubsteps, date, draw, (frame, k) =>
      this.guard(running(frame, values, k), 'running', frame, k),
    );
  }

  addToSums(located: number, values: number, count: number): void {
    this.kernels.sums(located, values, this.sums, count);
  }

  addToRange(state: number): void {
    this.kernels.range(state);
  }

  /** Returns what `body` adds to the sums of a run of cells, and to the range of the state. */
  collect(firstCell: number, cells: number, body: () => void): { sums: Float64Array; range: Float64Array } {
    const { workspace } = this.paths;
    const sums = workspace.doubles(this.sums + 8 * firstCell * this.sumsPerCell, cells * this.sumsPerCell).fill(0);
    const range = workspace.doubles(this.range, 2 * this.job.model.factors.length).fill(-Infinity);
    body();
    return { sums: sums.slice(), range: range.slice() };
  }
}
