import { Workspace } from '../../../compile/workspace.js';
import { DateValues } from '../../../decide/table/date-values.js';
import { FittedSteps } from '../../../decide/table/fitted-steps.js';
import { type CellSums, compileCellSums } from '../../../regression/cells/sums.js';
import { pathMemory } from '../../../simulate/paths/blocks.js';
import { type Draw, ForwardPaths } from '../../../simulate/paths/forward.js';
import type { PathMemory } from '../../../simulate/paths/path-memory.js';
import { compileRange } from '../../../simulate/paths/range.js';
import type { Arrays } from '../../../stage/stage.js';
import { type PathsJob, shapeOf } from './plan.js';

/** What the backward pass does to one tile, under both ways of splitting a step into tasks. */
export class Training {
  readonly paths: ForwardPaths;
  readonly memory: PathMemory;
  readonly steps: FittedSteps;
  readonly sums: CellSums;
  readonly range: ReturnType<typeof compileRange>;
  /** Room for a tile's targets. */
  readonly targets: number;

  constructor(
    readonly job: PathsJob,
    broadcasts: Readonly<Arrays>,
  ) {
    const { basis, tileSize } = job.plan;
    const [workspace, shape] = [new Workspace(), shapeOf(job)];
    this.paths = new ForwardPaths(job, workspace, tileSize);
    this.memory = pathMemory(job.plan, this.paths);
    this.steps = new FittedSteps(job, workspace, tileSize, broadcasts);
    this.sums = compileCellSums(workspace, basis, shape, tileSize);
    this.range = compileRange(workspace, job.model.factors.length, tileSize);
    this.targets = workspace.allocate(shape.targets * tileSize);
  }

  /** For targets from each path's own successor. `addRunning` simulates the substeps after `date` again, for their reward. */
  ownTargets() {
    const { job, paths, steps } = this;
    const values = new DateValues(job, paths, steps, job.plan.iteration);
    const afterSubsteps = paths.workspace.allocate(paths.frameDoubles);
    const addRunning = (date: number, state: number, targets: number, draw: Draw) => {
      const earning = values.earning(targets);
      if (earning) paths.advance(state, afterSubsteps, date, draw, earning);
    };
    return { values, addRunning };
  }

  /** Returns what `body` adds to the sums of a run of cells, and to the range of the state. */
  collect(firstCell: number, cells: number, body: () => void): { sum: Float64Array; max: Float64Array } {
    const [sum, max] = [this.sums.start(firstCell, cells), this.range.start()];
    body();
    return { sum: sum.slice(), max: max.slice() };
  }
}
