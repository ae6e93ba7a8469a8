import { refuse } from '../errors.js';
import type { Model } from '../model/model.js';
import { YEAR_MS } from '../tables/dates.js';
import { Filter } from './filter.js';
import { isComplete, type Row, usualGapMs } from './observed.js';
import type { Terms } from './scoring.js';
import { StateSpace } from './state-space.js';
import type { Structure } from './structure.js';

const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;

/** A history under one model. The terms are [row][series], and 0 where nothing is counted. */
export interface Evaluation extends Terms {
  space: StateSpace;
  /** After the last row. */
  filter: Filter;
  /** Where each value was inverted. */
  roots: Float64Array;
}

/** Returns the log density of all rows after the first, in the units of the series, under any model of this structure. */
export function likelihoodOf(structure: Structure, rows: readonly Row[]) {
  const width = structure.order.length;
  const usualGap = usualGapMs(rows) / YEAR_MS;
  const complete = rows.map(isComplete);
  /** `near` is an evaluation under a similar model, whose roots are good guesses. */
  return (model: Model, near?: Evaluation): Evaluation => {
    const space = new StateSpace(model, structure);
    const filter = new Filter(space);
    const [residuals, logDeviations] = [0, 1].map(() => new Float64Array(rows.length * width));
    const roots = new Float64Array(rows.length * width).fill(Number.NaN);
    let [logLikelihood, count] = [0, 0];
    filter.start(rows[0].clock, usualGap, { fromLongRunMean: true });
    for (const [r, row] of rows.entries()) {
      if (r > 0) filter.advance(rows[r - 1].clock, (row.moment - rows[r - 1].moment) / YEAR_MS);
      for (const turn of structure.order) {
        if (Number.isNaN(row.values[turn.series])) continue;
        const at = r * width + turn.series;
        if (near) filter.roots[turn.series] = near.roots[at];
        const surprise = filter.see(turn, row, complete[r]);
        roots[at] = filter.roots[turn.series];
        if (r === 0 || !surprise) continue;
        residuals[at] = surprise.error / surprise.deviation;
        logDeviations[at] = Math.log(surprise.deviation);
        logLikelihood -= (residuals[at] * residuals[at]) / 2 + logDeviations[at] + LOG_ROOT_TWO_PI;
        count++;
        if (!Number.isFinite(logLikelihood))
          refuse(
            `${row.place}  the model gives ${space.readings[turn.series].name} no variance here, or no finite forecast. Start from volatilities above 0 and correlations between -1 and 1, and check that the dynamics are defined at the row before.`,
          );
      }
    }
    return { logLikelihood, count, residuals, logDeviations, space, filter, roots };
  };
}
