/**
 * Information relaxation. A holder who sees the whole path, and is charged for that sight, earns on average at least
 * the optimum. The charge for holding a regime over a step is the surprise in its fitted value V:
 *
 *   U(n, r) = best over decisions of: the amount now + E[V(n + 1, r')] + U(n + 1, r') - V(n + 1, r').
 *
 * E is a mean over inner paths. Its noise has mean zero and the maximum is convex, so it only raises the bound.
 *
 * With the policy's decision in place of the best one, the same recursion gives the policy's total less the same charges.
 * They have mean zero, and cancel nearly all of its noise.
 */

import { Workspace } from '../../compile/workspace.js';
import { finiteGuard } from '../../decide/table/diagnose.js';
import { Expectation } from '../../decide/table/expectation.js';
import { FittedSteps } from '../../decide/table/fitted-steps.js';
import type { TableJob } from '../../decide/table/plan.js';
import { compileBestDecisions } from '../../decide/table/table-kernels.js';
import { compileDecisions } from '../../decide/table/value-kernels.js';
import { initialRegime, regimeCount } from '../../model/regimes.js';
import { targetPlace } from '../../regression/basis.js';
import { ForwardPaths } from '../../simulate/paths/forward.js';
import { checkpointMemory, frameCount } from '../../simulate/paths/path-memory.js';
import { stream } from '../../simulate/random.js';
import type { BoundPlan } from '../../stage/plans.js';
import type { Arrays } from '../../stage/stage.js';
import { deadEndBar } from './dead-ends.js';
import { coarserGrid, finerGrid } from './finer-grid.js';

/** Coefficients up to this size stay in the workspace from tile to tile. */
const KEPT_BYTES = 64 * 2 ** 20;

/**
 * U at the start, signed to be maximised, for `count` outer paths from `first`: on half the inner paths, and on all.
 * The gap between the two shows what the inner noise costs. Then the policy's total, if the plan values it.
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
  const fittedSteps = new FittedSteps(job, workspace, tileSize, fitted, KEPT_BYTES);
  // Any finite V gives a fair charge, so what the fit takes for a dead end counts as 0. U finds the true dead ends.
  const inner = { purpose: 'boundInner', paths: plan.innerPaths, deadEnd: 0 } as const;
  const expectation = new Expectation(job, paths, fittedSteps, inner);
  const { lookahead, add } = expectation;
  const [regimes, initial] = [regimeCount(job.model.axes), initialRegime(job.model.axes)];
  const startValues = (values: number, count: number) => {
    const table = workspace.doubles(values, lookahead.tableDoubles);
    return Float64Array.from({ length: count }, (_, path) => table[targetPlace(regimes, path, initial)]);
  };

  const coarser = coarserGrid(job, workspace);
  if (coarser)
    return (first, count) => {
      const outer = paths.drawFor(stream('bound'), first);
      memory.start(frames, outer);
      coarser.start(memory.frame(frames, steps));
      for (let date = steps - 1; date >= 0; date--) {
        memory.stepBack(frames, date, outer);
        coarser.stepBack(memory.frame(frames, date), date * substeps);
      }
      // With nothing random, the best total on the job's own grid is its fitted value.
      const own = startValues(lookahead.valueAt(0, memory.frame(frames, 0)), count);
      const upper = own.map((value, path) => value + coarser.allowance(path, value));
      return [upper, upper];
    };

  const barDeadEnds = deadEndBar(job, workspace, fitted);
  const [best, follow] = [compileBestDecisions(job, workspace), compileDecisions(job, workspace, 'pathwise')];
  const guard = finiteGuard(job, workspace, tileSize);
  const [coarseMeans, means, ...totals] = Array.from({ length: plan.valuesPolicy ? 5 : 4 }, () =>
    workspace.allocate(lookahead.tableDoubles),
  );
  const finer = finerGrid(job, workspace);
  const charged = finer ? [...totals, finer.charge] : totals;
  const located = fittedSteps.fits.allocateLocated();

  return (first, count) => {
    const outer = paths.drawFor(stream('bound'), first);
    memory.start(frames, outer);
    for (const values of totals) lookahead.valueAt(steps, memory.frame(frames, steps), values);
    finer?.start(memory.frame(frames, steps));
    for (let date = steps - 1; date >= 0; date--) {
      const next = lookahead.valueAt(date + 1, memory.frame(frames, date + 1));
      for (const values of charged) add(values, next, -1);
      memory.stepBack(frames, date, outer);
      const [state, k] = [memory.frame(frames, date), date * substeps];
      // Over substeps the running reward is a surprise too, so its inner mean replaces what the outer path earns.
      expectation.fill(first, date, state, means, coarseMeans);
      if (barDeadEnds || plan.valuesPolicy) fittedSteps.locate(date, state, located);
      for (const [i, values] of charged.entries()) {
        const onTile = [state, values, k, located, fittedSteps.coefficients(date)];
        add(values, i === 0 ? coarseMeans : means, 1);
        barDeadEnds?.(...onTile);
        if (i < totals.length) guard((i < 2 ? best : follow)(...onTile), 'decision', state, k);
      }
      finer?.stepBack(state, k);
    }
    const found = totals.map((values) => startValues(values, count));
    return finer
      ? found.map((values) => values.map((value, path) => value + finer.allowance(path, found[1][path])))
      : found;
  };
}
