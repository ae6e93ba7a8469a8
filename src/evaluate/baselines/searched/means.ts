/** The mean of a formula over a fixed sample of states, for whichever move is asked about. */

import { compileKernel } from '../../../compile/kernel.js';
import { lower } from '../../../compile/lower.js';
import { LANES } from '../../../compile/values.js';
import { Workspace } from '../../../compile/workspace.js';
import type { Expr } from '../../../formula/expr.js';
import { axesRead, inputsRead } from '../../../formula/graph.js';
import { oppositePairs } from '../../../regression/expectation/inner-draws.js';
import { changeVec, clockInputs, levelVec, loadColumns } from '../../../simulate/columns.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import { stream } from '../../../simulate/random.js';
import type { Job } from '../../../stage/job.js';

/** `from` and `to` are grid indices. A formula of the regime held reads `from`. */
export type Mean = (date: number, from: readonly number[], to?: readonly number[]) => number;

export class SampleMeans {
  private readonly workspace = new Workspace();
  /** By date, [factor, and then the simulation step][path]: at the decision, and at one substep for each path. */
  private readonly frames: Record<'decision' | 'during', number[]> = { decision: [], during: [] };

  constructor(
    private readonly job: Job,
    private readonly size: number,
  ) {
    const { model, timeline } = job;
    const { workspace, frames } = this;
    const factors = model.factors.length;
    const half = size / 2;
    const paths = new ForwardPaths(job, workspace, half);
    const draws = oppositePairs(paths, () => paths.drawFor(stream('baseline', 1), 0));
    const newFrame = () => workspace.allocate((factors + 1) * size);
    for (let date = 0; date <= timeline.steps; date++) frames.decision.push(newFrame());
    frames.during = timeline.substeps > 1 ? frames.decision.map(newFrame) : frames.decision;
    const keep = (from: number, to: number, side: number, k: number, first: number, end: number) => {
      const all = workspace.everything;
      for (let path = first; path < end; path++) {
        const at = to / 8 + side * half + path;
        for (let i = 0; i < factors; i++) all[at + i * size] = all[from / 8 + i * half + path];
        all[at + factors * size] = k;
      }
    };
    const moving = [0, 1].map(() => [0, 1].map(() => workspace.allocate(paths.frameDoubles)));
    for (const [frame] of moving) paths.start(frame);
    for (let date = 0; date <= timeline.steps; date++) {
      for (const [side, both] of moving.entries()) {
        keep(both[date % 2], frames.decision[date], side, date * timeline.substeps, 0, half);
        if (date === timeline.steps) continue;
        paths.advance(both[date % 2], both[1 - (date % 2)], date, draws(0, side), (frame, k) => {
          // Path p takes the substep p * substeps / half, so that the paths spread evenly over the period.
          const [first, end] = [0, 1].map((next) =>
            Math.ceil((((k % timeline.substeps) + next) * half) / timeline.substeps),
          );
          if (timeline.substeps > 1) keep(frame, frames.during[date], side, k, first, end);
        });
      }
    }
  }

  of(formula: Expr, when: 'decision' | 'during'): Mean {
    const { workspace, size } = this;
    const { model, timeline } = this.job;
    const { axes, factors } = model;
    const points = when === 'during' || formula.reads('state') ? size : LANES;
    const move = workspace.allocate(2 * axes.length);
    const total = compileKernel(workspace, 'mean', { frame: 'int' }, (kernel, { frame }) => {
      const [from, to] = [0, axes.length].map((first) => axes.map((_, a) => kernel.loadSplat(move, first + a)));
      const sum = kernel.variable(0);
      kernel.loop(0, points, LANES, (path) => {
        const columns = loadColumns(kernel, frame, factors.length + 1, size, path);
        const [value] = lower(kernel, [formula], {
          state: columns,
          ...clockInputs(timeline, columns[factors.length]),
          level: axes.map((axis, a) => levelVec(axis, from[a])),
          toLevel: axes.map((axis, a) => levelVec(axis, to[a])),
          change: axes.map((axis, a) => changeVec(axis, to[a].sub(from[a]))),
          extra: to,
        });
        sum.set(sum.get().add(value));
      });
      return sum.get().sumLanes();
    });
    const read = [...new Set([...axesRead([formula]), ...inputsRead([formula], 'extra')])];
    const known = new Map<string, number>();
    return (date, from, to = from) => {
      const key = `${date} ${read.map((a) => from[a] * axes[a].size + to[a])}`;
      let mean = known.get(key);
      if (mean === undefined) {
        workspace.doubles(move, 2 * axes.length).set([...from, ...to]);
        mean = total(this.frames[when][date]) / points;
        known.set(key, mean);
      }
      return mean;
    };
  }
}
