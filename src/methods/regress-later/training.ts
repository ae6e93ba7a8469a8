import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES, sumVecs } from '../../compile/values.js';
import { addPoints, sumsPerCell } from '../../regression/product/fit.js';
import type { SurfaceLayout } from '../../regression/product/index.js';
import { loadPoints, storeColumns } from '../../simulate/columns.js';
import type { Arrays, TaskOutput } from '../../stage/stage.js';
import { TILE_SIZE } from './layout.js';
import { type Layer, PointSampler } from './points.js';
import { projector } from './projection.js';
import { computeTargets } from './targets.js';
import type { Workbench } from './workbench.js';

/** The tasks of one backward step. */
export class Trainer {
  private readonly layout: SurfaceLayout;
  private readonly sampler: PointSampler;
  private readonly project: ReturnType<typeof projector>;
  /** [term, then regime][point]: the basis functions and the targets. */
  private readonly columns: Float64Array;
  /** Each point's cell, or NaN where its terms are not finite. */
  private readonly cells: Float64Array;
  private readonly locate: CompiledKernel;

  constructor(private readonly bench: Workbench) {
    const { job, tile, fits } = bench;
    const { workspace } = tile;
    this.layout = fits.basis.layout;
    this.sampler = new PointSampler(job, workspace);
    this.project = projector(job);
    this.columns = workspace.reserve((this.layout.terms + this.layout.regimes) * TILE_SIZE);
    this.cells = workspace.reserve(TILE_SIZE);
    this.locate = compileKernel(workspace, 'terms', { k: 'real', frame: 'int' }, (kernel, { k, frame }) => {
      const reader = fits.basis.read(kernel, frame);
      kernel.loop(0, TILE_SIZE, LANES, (point) => {
        const { cell, terms, scaled } = reader.locate(loadPoints(kernel, job, tile.decision, k, point).here);
        const broken = sumVecs([...terms, ...scaled]).poison();
        storeColumns(kernel, this.columns.byteOffset, terms, TILE_SIZE, point);
        kernel.store(this.cells.byteOffset, point, broken.add(cell ?? 0));
      });
    });
  }

  /**
   * A block returns its sums for every cell. A set of cells returns their coefficients. Both give in `max` 1 for each
   * regime that is a dead end at some point, then for each that goes on from some point, and then the condition of what they solved.
   */
  run(task: number, layer: Layer, surfaces: Readonly<Arrays>): TaskOutput {
    const { bench, layout, sampler } = this;
    const { paths, pointsPerTask, split } = bench.job.plan;
    const [start, end] = [task * pointsPerTask, Math.min((task + 1) * pointsPerTask, paths)];
    const perCell = paths / layout.cells;
    const cells = split === 'cells' ? (end - start) / perCell : layout.cells;
    const sums = new Float64Array(cells * sumsPerCell(layout));
    const max = new Float64Array(2 * layout.regimes + 1);
    const targets = this.columns.subarray(layout.terms * TILE_SIZE);
    let tile = task * Math.ceil(pointsPerTask / TILE_SIZE);
    for (let first = start; first < end; first += TILE_SIZE, tile++) {
      const run = { first, count: Math.min(TILE_SIZE, end - first), tile };
      sampler.sample(layer, run);
      this.evaluateTerms(layer);
      // Rounding may locate a point on an edge in the next cell, which under this split is another task's.
      if (split === 'cells')
        this.cells.forEach((cell, row, own) => {
          own[row] = cell === Math.floor((first + row) / perCell) ? cell - start / perCell : -1;
        });
      computeTargets(bench, { step: layer.step, run, points: sampler.points, surfaces }, targets, max);
      for (let from = 0, to = 1; from < run.count; to++) {
        if (to < run.count && this.cells[to] === this.cells[from]) continue;
        if (this.cells[from] >= 0) addPoints(layout, sums, this.cells[from], this.columns, from, to);
        from = to;
      }
    }
    if (split === 'blocks') return { sum: sums, max };
    const { coefficients, condition } = this.project(sums, layer);
    return { list: coefficients, max: max.fill(condition, 2 * layout.regimes) };
  }

  private evaluateTerms({ step, frame }: Layer): void {
    const { job, fits, state } = this.bench;
    state.set(this.sampler.points);
    this.locate(step * job.timeline.substeps, fits.addressOf(Float64Array.from(frame)));
    const broken = this.cells.findIndex(Number.isNaN);
    if (broken >= 0) throw this.bench.decider.blame(step, broken, false);
  }
}
