/**
 * Information relaxation. A holder who sees the whole path, and is charged for that sight, earns on average at least
 * the optimum. The charge for holding a regime over a step is the surprise in its fitted value V:
 *
 *   U(n, r) = best over decisions of: the amount now + E[V(n + 1, r')] + U(n + 1, r') - V(n + 1, r').
 *
 * E is a mean over inner paths. Its noise has mean zero and the maximum is convex, so it only raises the bound.
 */

import { LANES } from '../../compile/values.js';
import { Workspace } from '../../compile/workspace.js';
import { finiteGuard } from '../../decide/table/diagnose.js';
import { FittedSteps } from '../../decide/table/fitted-steps.js';
import { Lookahead } from '../../decide/table/lookahead.js';
import type { TableJob } from '../../decide/table/plan.js';
import { compileAddValues, compileBestDecisions } from '../../decide/table/table-kernels.js';
import { initialRegime, regimeCount } from '../../model/regimes.js';
import { innerDraws } from '../../regression/inner-draws.js';
import { ForwardPaths } from '../../simulate/paths/forward.js';
import { checkpointMemory, frameCount } from '../../simulate/paths/path-memory.js';
import { stream } from '../../simulate/random.js';
import type { BoundPlan } from '../../stage/plans.js';
import type { Arrays } from '../../stage/stage.js';
import { deadEndBar } from './dead-ends.js';
import { finerGrid } from './finer-grid.js';

/**
 * U at the start, signed to be maximised, for `count` outer paths from `first`: on half the inner paths, and on all.
 * The gap between the two shows what the inner noise costs.
 */
export type Foresight = (first: number, count: number) => Float64Array[];

export function compileForesight(fit: TableJob, plan: BoundPlan, fitted: Readonly<Arrays>): Foresight {
  const { tileSize } = plan;
  const job = { ...fit, plan: { ...fit.plan, tileSize } };
  const { steps, substeps } = job.timeline;
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, tileSize);
  const saveEvery = Math.ceil(Math.sqrt(steps));
  const memory = checkpointMemory(paths, saveEvery);
  const frames = workspace.allocate(frameCount('checkpoint', steps, saveEvery) * paths.frameDoubles);
  // Any finite V gives a fair charge, so what the fit takes for a dead end counts as 0. U finds the true dead ends.
  const add = compileAddValues(job, workspace, 0);
  const fittedSteps = new FittedSteps(job, workspace, tileSize, fitted, 0);
  const lookahead = new Lookahead(job, paths, fittedSteps, innerDraws(paths, 'boundInner', plan.innerPaths), add);
  const barDeadEnds = deadEndBar(job, workspace, fitted);
  const decide = compileBestDecisions(job, workspace);
  const guard = finiteGuard(job, workspace, tileSize);
  const relaxed = [plan.innerPaths / 2, plan.innerPaths].map((innerPaths) => ({
    innerPaths,
    values: workspace.allocate(lookahead.tableDoubles),
  }));
  const finer = finerGrid(job, workspace);
  const charged = finer ? [...relaxed, { innerPaths: plan.innerPaths, values: finer.charge }] : relaxed;
  const [regimes, initial] = [regimeCount(job.model.axes), initialRegime(job.model.axes)];
  const atStart = (path: number) => (path - (path % LANES)) * regimes + initial * LANES + (path % LANES);

  return (first, count) => {
    const outer = paths.drawFor(stream('bound'), first);
    memory.start(frames, outer);
    for (const { values } of relaxed) lookahead.valueAt(steps, memory.frame(frames, steps), values);
    finer?.start(memory.frame(frames, steps));
    for (let date = steps - 1; date >= 0; date--) {
      const next = lookahead.valueAt(date + 1, memory.frame(frames, date + 1));
      for (const { values } of charged) add(values, next, -1);
      memory.stepBack(frames, date, outer);
      const [state, k] = [memory.frame(frames, date), date * substeps];
      // Over substeps the running reward is a surprise too, so its inner mean replaces what the outer path earns.
      lookahead.addMeans(first, date, state, charged);
      for (const { values } of charged) barDeadEnds?.(date, values);
      for (const { values } of relaxed) guard(decide(state, values, k), 'decision', state, k);
      finer?.stepBack(state, k);
    }
    const found = relaxed.map(({ values }) => {
      const table = workspace.doubles(values, lookahead.tableDoubles);
      return Float64Array.from({ length: count }, (_, path) => table[atStart(path)]);
    });
    return finer
      ? found.map((values) => values.map((value, path) => value + finer.allowance(path, found[1][path])))
      : found;
  };
}
