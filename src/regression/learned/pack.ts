/** Turns surveyed points into rows, centred and scaled by what all blocks found. */
import { compileKernel } from '../../compile/kernel.js';
import { type Int, LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { roundUp } from '../../stage/counts.js';
import { targetsAt } from '../basis.js';
import type { NetworkShape } from './network.js';
import { BATCH, rowLayout } from './rows.js';
import { type Scales, targetUnit } from './scales.js';
import { commonPart, type SampleTile } from './survey.js';

/** A run of a row's columns. Each is (source - mean) * scale, or 0 where the scale is. */
class Run {
  readonly length: number;
  readonly sources: number;
  readonly means: number;
  readonly scales: number;

  constructor(
    private readonly workspace: Workspace,
    readonly firstColumn: number,
    columns: number,
  ) {
    this.length = roundUp(columns, LANES);
    [this.sources, this.means, this.scales] = [0, 1, 2].map(() => workspace.allocate(this.length));
  }

  set(means: Float64Array, sourceOf: (column: number) => number, scaleOf: (column: number) => number): void {
    const sources = this.workspace.ints(this.sources, this.length);
    const scales = this.workspace.doubles(this.scales, this.length).fill(0);
    this.workspace.doubles(this.means, this.length).set(means);
    for (let column = 0; column < means.length; column++) {
      sources[column] = sourceOf(column);
      scales[column] = scaleOf(column);
    }
  }
}

export function compilePacking(workspace: Workspace, shape: NetworkShape, tileSize: number) {
  const layout = rowLayout(shape);
  // A run's padding is written too. It lies where the next run, or the first hidden layer, writes later.
  const inputs = new Run(workspace, 1, shape.inputs);
  const targets = new Run(workspace, layout.targetsAt, shape.targets);
  const lessons = new Run(workspace, layout.lessonsAt, shape.output.units);
  const commons = workspace.allocate(BATCH);
  const pack = compileKernel(workspace, 'pack', { inputs: 'int', targets: 'int', rows: 'int' }, (kernel, tile) => {
    const runAt = (first: Int) => targetsAt(kernel, tile.targets, shape.targets, first);
    kernel.loop(0, BATCH, LANES, (first) => kernel.store(commons, first, commonPart(kernel, shape, runAt(first))));
    for (const run of [inputs, targets, lessons]) {
      kernel.loop(0, run.length, LANES, (column) => {
        const sources = kernel.loadInts(run.sources, column);
        const [mean, scale] = [run.means, run.scales].map((table) => kernel.load(table, column));
        kernel.loop(0, BATCH, LANES, (first) =>
          kernel.loop(0, LANES, 1, (lane) => {
            const point = first.add(lane);
            const from = run === inputs ? kernel.at(tile.inputs, point) : kernel.at(runAt(first), lane);
            const source = kernel.gather(from, sources);
            const value = run === lessons ? source.sub(kernel.loadSplat(commons, point)) : source;
            const at = point.mul(layout.stride).add(column).add(run.firstColumn);
            kernel.storeNarrowed(tile.rows, at, scale.ne(0).keep(value.sub(mean).mul(scale)));
          }),
        );
      });
    }
    // The bits of a single-precision 1.
    kernel.loop(0, BATCH, 1, (point) => kernel.storeInt(tile.rows, point.mul(layout.stride), 0x3f800000));
  });
  return (scales: Scales, batches: SampleTile[]): void => {
    const { inputMeans, inputScales, targetMeans, taught, lessonMeans, lessonScale } = scales;
    const perUnit = 1 / targetUnit(scales);
    inputs.set(
      inputMeans,
      (input) => input * tileSize,
      (input) => inputScales[input],
    );
    targets.set(
      targetMeans,
      (target) => target * LANES,
      (target) => (targetMeans[target] === -Infinity ? 0 : perUnit),
    );
    lessons.set(
      lessonMeans,
      (output) => taught[output] * LANES,
      () => lessonScale[0],
    );
    for (const batch of batches) pack(batch.inputs, batch.targets, batch.rows);
  };
}
