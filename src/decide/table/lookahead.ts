/** One step ahead of a tile of states, on inner paths. Tables of values are [vector of paths][regime][lane]. */

import type { CompiledKernel } from '../../compile/kernel.js';
import { regimeCount } from '../../model/regimes.js';
import type { InnerDraws } from '../../regression/expectation/inner-draws.js';
import type { ForwardPaths } from '../../simulate/paths/forward.js';
import { DateValues } from './date-values.js';
import type { FittedSteps } from './fitted-steps.js';
import type { TableJob } from './plan.js';

export class Lookahead {
  readonly tableDoubles: number;
  private readonly dates: DateValues;
  private readonly at: Record<'state' | 'located' | 'values' | 'sums', number>;

  /** `add` is a kernel of `compileAddValues`. */
  constructor(
    job: TableJob,
    private readonly paths: ForwardPaths,
    steps: FittedSteps,
    private readonly draws: InnerDraws,
    private readonly add: CompiledKernel,
  ) {
    const { workspace, tileSize, frameDoubles } = paths;
    this.tableDoubles = regimeCount(job.model.axes) * tileSize;
    this.dates = new DateValues(job, paths, steps, 'value');
    this.at = {
      state: workspace.allocate(frameDoubles),
      located: steps.fits.allocateLocated(),
      values: workspace.allocate(this.tableDoubles),
      sums: workspace.allocate(this.tableDoubles),
    };
  }

  /** The fitted values at `date`, before its decision. By default they go to a table that is good until the next call. */
  valueAt(date: number, state: number, values = this.at.values): number {
    this.dates.write(date, state, this.at.located, values);
    return values;
  }

  /**
   * Adds to each table the mean, over its number of inner paths, of the next date's value and the running reward of any
   * substeps on the way. The numbers must ascend.
   */
  addMeans(firstPath: number, date: number, state: number, tables: readonly InnerMean[]): void {
    const { add, at, paths } = this;
    const addRunning = this.dates.earning(at.sums);
    paths.workspace.doubles(at.sums, this.tableDoubles).fill(0);
    let inner = 0;
    for (const { innerPaths, values } of tables) {
      for (; inner < innerPaths; inner++) {
        paths.advance(state, at.state, date, this.draws(firstPath, inner), addRunning);
        add(at.sums, this.valueAt(date + 1, at.state), 1);
      }
      add(values, at.sums, 1 / innerPaths);
    }
  }
}

export interface InnerMean {
  innerPaths: number;
  values: number;
}
