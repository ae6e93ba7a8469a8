import { finiteGuard } from '../../../decide/table/diagnose.js';
import { input } from '../../../formula/expr.js';
import { fitPartition, partitionLayout } from '../../../regression/cells/partition.js';
import { compileFeatures } from '../../../regression/features.js';
import { Columns } from '../../../simulate/columns.js';
import { Pilot } from '../../../simulate/pilot.js';
import { PATHS_PER_DRAW, stream } from '../../../simulate/random.js';
import { roundUp } from '../../../stage/counts.js';
import type { PathsJob } from './plan.js';

/** Simulates the first training paths forwards, and places the cells of every date from their quantiles. */
export function placeCells(job: PathsJob): Float64Array {
  const { model, timeline, key } = job;
  const { basis, pilotPaths } = job.plan;
  const factors = model.factors.length;
  const tileSize = roundUp(pilotPaths, PATHS_PER_DRAW);
  const pilot = new Pilot({ model, timeline, follows: { key, stream: stream('training') } }, tileSize);
  const { workspace, frame } = pilot;
  const formulas = [...basis.splits.map((split) => split.feature), ...basis.regressors];
  const state = basis.localize === undefined ? [] : model.factors.map((_, i) => input('state', i));
  const kept = [...formulas, ...state];
  const table = new Columns(workspace, kept.length, tileSize);
  const record = compileFeatures(workspace, kept, { factors, timeline, tileSize });
  const guard = finiteGuard(job, workspace, tileSize);
  const columns = table.each.map((column) => column.subarray(0, pilotPaths));
  const sample = {
    size: pilotPaths,
    splits: columns.slice(0, basis.splits.length),
    regressors: columns.slice(basis.splits.length, formulas.length),
    state: columns.slice(formulas.length),
  };
  const { length } = partitionLayout(basis, factors);
  const partitions = new Float64Array(timeline.steps * length);
  for (const date of pilot.dates()) {
    const k = date * timeline.substeps;
    guard(record(frame, table.address, k), 'features', frame, k);
    partitions.set(fitPartition(basis, sample), date * length);
  }
  return partitions;
}
