import { finiteGuard } from '../../decide/table/diagnose.js';
import { input } from '../../formula/expr.js';
import { fitPartition, partitionLayout } from '../../regression/cells/partition.js';
import { compileFeatures } from '../../regression/features.js';
import type { ForwardPaths } from '../../simulate/paths/forward.js';
import { stream } from '../../simulate/random.js';
import type { SwitchingJob } from './plan.js';

/** Simulates the first training paths forwards, and places the cells of every date from their quantiles. */
export function placeCells(job: SwitchingJob, paths: ForwardPaths): Float64Array {
  const { model, timeline, plan } = job;
  const { basis, pilotPaths, tileSize } = plan;
  const { workspace, frameDoubles } = paths;
  const tiles = Math.ceil(pilotPaths / tileSize);
  const size = tiles * tileSize;
  const frames = [0, 1].map(() => workspace.allocate(tiles * frameDoubles));
  const frame = (date: number, tile: number) => frames[date % 2] + 8 * tile * frameDoubles;

  const factors = model.factors.length;
  const formulas = [...basis.splits.map((split) => split.feature), ...basis.regressors];
  const kept = formulas.length + (basis.localize === undefined ? 0 : factors);
  const table = workspace.allocate(kept * size);
  const columns = Array.from({ length: kept }, (_, column) => workspace.doubles(table + 8 * column * size, pilotPaths));
  const sample = {
    size: pilotPaths,
    splits: columns.slice(0, basis.splits.length),
    regressors: columns.slice(basis.splits.length, formulas.length),
    state: columns.slice(formulas.length),
  };
  const guard = finiteGuard(job, workspace, tileSize);
  const state = model.factors.map((_, i) => input('state', i));
  const record = compileFeatures(
    workspace,
    [...formulas, ...state].slice(0, kept),
    { factors, timeline, tileSize },
    size,
  );

  const { length } = partitionLayout(basis, factors);
  const partitions = new Float64Array(timeline.steps * length);
  for (let date = 0; date < timeline.steps; date++) {
    const k = date * timeline.substeps;
    for (let tile = 0; tile < tiles; tile++) {
      if (date === 0) paths.start(frame(0, tile));
      else
        paths.advance(
          frame(date - 1, tile),
          frame(date, tile),
          date - 1,
          paths.drawFor(stream('training'), tile * tileSize),
        );
      guard(record(frame(date, tile), table + 8 * tile * tileSize, k), 'features', frame(date, tile), k);
    }
    partitions.set(fitPartition(basis, sample), date * length);
  }
  return partitions;
}
