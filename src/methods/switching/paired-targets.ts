import type { FittedSteps } from '../../decide/table/fitted-steps.js';
import { Lookahead } from '../../decide/table/lookahead.js';
import type { TableJob } from '../../decide/table/plan.js';
import { compileAddValues } from '../../decide/table/table-kernels.js';
import { innerDraws } from '../../regression/expectation/inner-draws.js';
import type { ForwardPaths } from '../../simulate/paths/forward.js';

export const PAIR = 2;

/**
 * Returns a function that writes a tile's targets as means over an opposite pair of successors. The pair cancels most
 * of a step's noise, which would otherwise enter the coefficients anew at each date.
 */
export function pairedTargets(
  job: TableJob,
  paths: ForwardPaths,
  steps: FittedSteps,
  draws = innerDraws(paths, 'trainingInner', PAIR),
) {
  const { workspace } = paths;
  const lookahead = new Lookahead(job, paths, steps, draws, compileAddValues(job, workspace));
  return (firstPath: number, date: number, state: number, values: number): void => {
    workspace.doubles(values, lookahead.tableDoubles).fill(0);
    lookahead.addMeans(firstPath, date, state, [{ innerPaths: PAIR, values }]);
  };
}
