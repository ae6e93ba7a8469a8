/** One step of dynamic programming at a tile of points. The two estimators differ only in the expectation. */

import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import type { Int, Vec, VecLike } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { searchControls } from '../../decide/controls/search.js';
import type { Suspects } from '../../decide/holding/blame.js';
import type { HoldWriter } from '../../decide/holding/hold.js';
import type { Expr } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import { objectiveSign } from '../../model/model.js';
import type { Job } from '../../stage/job.js';
import { type DecisionTile, tileColumns } from '../../stage/policy.js';
import { type Plan, type Scheme, TILE_SIZE } from './scheme.js';
import { probeControls, quantised } from './step.js';

/** A step under given controls, at a point of the quantiser: where it lands, and the likelihood of its jumps. */
export type Move = Record<'landing' | 'likelihood', (noise: VecLike[]) => Vec[]>;

export function moveAt(
  kernel: Kernel,
  { next, likelihood }: { next: Expr[]; likelihood: Expr },
  inputs: Bindings<VecLike>,
): Move {
  return {
    landing: (noise) => lower(kernel, next, { ...inputs, noise }),
    likelihood: (noise) => lower(kernel, [likelihood], { ...inputs, noise }),
  };
}

/** What an estimator knows of the next date, as seen from one point. */
export interface Outlook {
  /** The mean of the next date's value over the quantiser. */
  expectation(move: Move): Vec;
  /** How far a state lies beyond the cloud, where a control could gain by leaving it. */
  beyond?: (state: Vec[]) => Vec;
  /** For the search, where the cloud is narrow beside what the controls can do. */
  zoom?: Vec;
}

/** `data` is the address that the compiled loop is given. */
export type OutlookWriter = (kernel: Kernel, data: Int, state: Vec[], step: Vec) => Outlook;

/** Outweighs any amount, and still slopes back towards the cloud for the search to follow. */
const EXIT_PENALTY = 1e120;

/** For a formula that fails on the cloud. */
const OFF_MODEL = {
  normalised: 'If the state never goes there, give its factors a range that keeps the cloud away.',
  printed: 'If the state never goes there, use solver.estimator: normalised, whose cloud follows the model.',
};

/** Writes a loop over the quantiser's points. */
export function overQuantiser(
  kernel: Kernel,
  { quantiser: { points, weights } }: Scheme,
  move: Move,
  body: (index: Int, weight: Vec, noise: Vec[]) => void,
): void {
  const table = kernel.workspace.putDoubles(points.flatMap((point, i) => [weights[i], ...point]));
  const columns = points[0].length + 1;
  kernel.loop(0, points.length, 1, (index) => {
    const row = kernel.at(table, index.mul(columns));
    const [weight, ...noise] = Array.from({ length: columns }, (_, column) => kernel.loadSplat(row, column));
    body(index, weight.mul(move.likelihood(noise)[0]), noise);
  });
}

/** The supremum over controls of the step's reward and the discounted expectation. */
export function bestControls({ model, plan }: Job<Scheme>, writeOutlook: OutlookWriter): HoldWriter {
  const { reward, discount, next, noises } = plan.step;
  const probes = probeControls(model.controls);
  return (kernel, data) =>
    ({ here: { state, k }, under }) => {
      const { expectation, beyond, zoom } = writeOutlook(kernel, data, state, k[0]);
      const worth = (settings: Vec[]) => {
        const [earned, kept] = lower(kernel, [reward, discount], under(settings));
        return earned.add(kept.mul(expectation(moveAt(kernel, quantised(plan.step), under(settings)))));
      };
      const search = (objective: typeof worth) =>
        searchControls(kernel, model.controls, { ...plan.search, zoom }, objective);
      if (!beyond) return search(worth);

      // Beyond the cloud the value stays as it is on the face, so a control that spent what is not there would spend
      // it for nothing. Controls must keep the noiseless step inside, as far as any can.
      const exit = (settings: VecLike[]) =>
        beyond(lower(kernel, next, { ...under(settings), noise: Array(noises).fill(0) }));
      const unavoidable = probes.map(exit).reduce((least, one) => least.min(one));
      const excess = (settings: Vec[]) =>
        exit(settings)
          .sub(unavoidable.max(beyond(state)))
          .max(0);
      const { value, control } = search((settings) => worth(settings).sub(excess(settings).mul(EXIT_PENALTY)));
      const [continuing, penalised] = [kernel.variable(value), excess(control).gt(0)];
      kernel.when(penalised, () => continuing.set(penalised.select(worth(control), value)));
      return { value: continuing.get(), control };
    };
}

export const suspectsOf = ({ step, quantiser, estimator }: Plan): Suspects => ({
  next: quantised(step).next,
  nodes: quantiser.points.map((point) => [point]),
  note: OFF_MODEL[estimator],
});

/**
 * The values of one task's paths, signed so that more is better. `locate` gives a path's state, and `decide` fills the
 * tile's values.
 */
export function valuePaths(
  { model, plan }: Job<Plan>,
  workspace: Workspace,
  tile: DecisionTile,
  [task, paths]: [task: number, paths: number],
  locate: (path: number, factor: number) => number,
  decide: (rowsUsed: number) => void,
): Float64Array {
  const first = task * plan.pathsPerTask;
  const values = new Float64Array(Math.min(plan.pathsPerTask, paths - first));
  const { state, value: decided } = tileColumns(workspace, model, tile);
  const sign = objectiveSign(model);
  for (let done = 0; done < values.length; done += TILE_SIZE) {
    const rows = Math.min(TILE_SIZE, values.length - done);
    for (const [factor, column] of state.entries()) {
      for (let row = 0; row < TILE_SIZE; row++) column[row] = locate(first + done + Math.min(row, rows - 1), factor);
    }
    decide(rows);
    for (let row = 0; row < rows; row++) values[done + row] = sign * decided[row];
  }
  return values;
}
