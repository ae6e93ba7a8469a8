import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { input } from '../../formula/expr.js';
import { normalCdf } from '../../formula/scalar-functions.js';
import { normalQuantile } from '../../regression/expectation/quadrature.js';
import { sobolSequence } from '../../regression/sobol.js';
import { compileDraws, stream } from '../../simulate/random.js';
import { equalParts } from '../../vectors.js';
import { isStratified, TILE_SIZE } from './layout.js';
import type { Marginal, Measure } from './measure.js';
import type { Problem } from './settings.js';

/** One date's training points. Every pass draws the same numbers, so that refits differ only by their measures. */
export type Layer = { step: number; measure: Measure; frame: number[] };

/** `count` points of a layer from number `first`. `tile` numbers it among the layer's tiles. */
export interface PointRun {
  first: number;
  count: number;
  tile: number;
}

/** Draws training points, as [factor][point]. */
export class PointSampler {
  readonly points: Float64Array;
  private readonly draw: CompiledKernel;
  private quantiles?: CompiledKernel;

  constructor(
    private readonly job: Problem,
    private readonly workspace: Workspace,
  ) {
    const { length } = job.model.factors;
    this.points = workspace.reserve(length * TILE_SIZE);
    this.draw = compileDraws(workspace, job.key, Array(length).fill('uniform'), TILE_SIZE);
  }

  sample({ step, measure }: Layer, run: PointRun): void {
    const { plan } = this.job;
    const isSobol = plan.sampling === 'sobol';
    const columns = equalParts(this.points, measure.length);
    this.draw(this.points.byteOffset, stream('method'), isSobol ? 0 : run.tile * TILE_SIZE, step);
    const shifts = columns.map(([shift]) => Math.floor(shift * 2 ** 32));
    const sobol = isSobol && sobolSequence(columns.length, shifts);
    let pointsPerSlice = plan.paths;
    for (const [i, column] of columns.entries()) {
      if (sobol) for (let row = 0; row < run.count; row++) column[row] = sobol(run.first + row, i);
      if (plan.basis.type === 'local' && isStratified(plan)) {
        // Points are numbered cell by cell, with the last factor's cell changing fastest.
        const cells = plan.basis.cells[i];
        pointsPerSlice /= cells;
        for (let row = 0; row < run.count; row++)
          column[row] = ((Math.floor((run.first + row) / pointsPerSlice) % cells) + column[row]) / cells;
      }
      this.place(column.fill(column[0], run.count), measure[i]);
      if (plan.logarithmic[i]) for (let row = 0; row < TILE_SIZE; row++) column[row] = Math.exp(column[row]);
    }
  }

  /** Turns uniform numbers into values of one factor. */
  private place(column: Float64Array, { low, high, gaussian }: Marginal): void {
    const stretch = (from: number, by: number) => {
      for (let row = 0; row < TILE_SIZE; row++) column[row] = from + by * column[row];
    };
    if (!gaussian || isStratified(this.job.plan)) {
      stretch(low, high - low);
      return;
    }
    const [from, to] = [low, high].map((end) => normalCdf((end - gaussian.mean) / gaussian.deviation));
    this.quantiles ??= compileKernel(this.workspace, 'quantiles', { base: 'int' }, (kernel, { base }) =>
      kernel.loop(0, TILE_SIZE, LANES, (row) => {
        const extra = [kernel.load(base, row)];
        kernel.store(base, row, lower(kernel, [normalQuantile(input('extra'))], { extra })[0]);
      }),
    );
    stretch(from, to - from);
    this.quantiles(column.byteOffset);
    stretch(gaussian.mean, gaussian.deviation);
  }
}
