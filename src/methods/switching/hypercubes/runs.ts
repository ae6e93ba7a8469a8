/** Where one thread would take a whole date anyway, a task takes a run of dates, and saves their stages. */
import { coefficientsName } from '../../../decide/table/plan.js';
import { regimeCount } from '../../../model/regimes.js';
import { fitShape } from '../../../regression/cells/basis.js';
import { PARTITIONS } from '../../../regression/cells/index.js';
import type { Arrays, TaskOutput } from '../../../stage/stage.js';
import { finishDate } from './finish.js';
import type { HypercubeJob } from './plan.js';

/** Returns the finished coefficients of the run from `first` on, and as `max` its first date with a regime partly ruled out. */
export function fitRun(
  job: HypercubeJob,
  first: number,
  broadcasts: Readonly<Arrays>,
  fitCells: (task: number, date: number, fitted: Readonly<Arrays>) => Float64Array,
): TaskOutput {
  const { model, plan, timeline } = job;
  const { cells, coefficientsPerCell } = fitShape(plan.basis, regimeCount(model.axes));
  const [length, end] = [cells * coefficientsPerCell, Math.min(first + (plan.datesPerArray ?? 1), timeline.steps)];
  const list = new Float64Array((end - first) * length);
  const [own, later] = [coefficientsName(first), coefficientsName(end)];
  const fitted = { [PARTITIONS]: broadcasts[PARTITIONS], [later]: broadcasts[later], [own]: list };
  let ruledOutAt = -1;
  for (let date = end - 1; date >= first; date--) {
    const coefficients = fitCells(0, date, fitted);
    if (finishDate(job, fitted[PARTITIONS], date, coefficients)) ruledOutAt = date;
    list.set(coefficients, (date - first) * length);
  }
  return { list, max: Float64Array.of(ruledOutAt) };
}
