import { type CompiledKernel, compileKernel } from '../compile/kernel.js';
import { LANES } from '../compile/values.js';
import { Workspace } from '../compile/workspace.js';
import type { Dated } from '../model/model.js';
import type { Job } from '../stage/job.js';
import { allocateDecisionTile, type DecisionTile, tileColumns } from '../stage/policy.js';
import { compileDraws } from './random.js';
import { transitionOf } from './transition.js';

/** What a simulation needs of a job. */
export interface Simulated extends Dated {
  key: number[];
  settings?: Job['settings'];
}

/**
 * The paths that are simulated together, as columns of `size` doubles. Noise is drawn for one half at a time, so that
 * the second half can mirror the first.
 */
export class PathTile {
  readonly workspace = new Workspace();
  readonly half: number;
  readonly decision: DecisionTile;
  /** The columns of `decision`, as seen from outside a kernel. */
  readonly points: ReturnType<typeof tileColumns>;
  /** 1 for a path that is in use and has not stopped, else 0. A path that has stopped keeps its last state. */
  readonly alive: number;
  /** `alive` as it was before the latest decision. */
  readonly reached: number;
  readonly discount: number;
  /** The discounted amounts so far. */
  readonly total: number;
  /** The control variate so far, in the first half. */
  readonly martingale: number;
  /** [track][path], at the start of the latest simulation step. */
  readonly tracks: number;
  /** [axis][path]: the level of each axis with a `next`, as the latest `Carry` left it. */
  readonly before: number;
  /** [draw][path of one half]. */
  readonly noise: number;
  /** `(out, stream, firstPath, step)` */
  readonly draw: CompiledKernel;
  private readonly addUp: CompiledKernel;

  constructor(
    job: Simulated,
    readonly size: number,
  ) {
    const { model, key } = job;
    const { workspace } = this;
    const { draws } = transitionOf(job);
    this.half = size / 2;
    this.decision = allocateDecisionTile(workspace, model, size);
    this.points = tileColumns(workspace, model, this.decision);
    this.alive = workspace.allocate(size);
    this.reached = workspace.allocate(size);
    this.discount = workspace.allocate(size);
    this.total = workspace.allocate(size);
    this.martingale = workspace.allocate(size);
    this.tracks = workspace.allocate(model.tracks.length * size);
    this.before = workspace.allocate(model.axes.length * size);
    this.noise = workspace.allocate(draws.length * this.half);
    this.draw = compileDraws(workspace, key, draws, this.half);
    const parameters = { column: 'int', among: 'int', paths: 'int' } as const;
    this.addUp = compileKernel(workspace, 'sum', parameters, (kernel, { column, among, paths }) => {
      const sums = Array.from({ length: 2 }, () => kernel.variable(0));
      kernel.loop(0, paths, sums.length * LANES, (first) => {
        for (const [i, sum] of sums.entries()) {
          const path = first.add(i * LANES);
          sum.set(sum.get().add(kernel.load(among, path).ne(0).keep(kernel.load(column, path))));
        }
      });
      return sums.reduce((all, sum) => all.add(sum.get()), kernel.vec(0)).sumLanes();
    });
  }

  column(base: number, index = 0): Float64Array {
    return this.workspace.doubles(base + 8 * index * this.size, this.size);
  }

  /** Adds a column over those of the first `paths` (the tile or its half) where the column `among` is not zero. */
  sum(base: number, index: number, among: number, paths: number): number {
    return this.addUp(base + 8 * index * this.size, among, paths);
  }
}
