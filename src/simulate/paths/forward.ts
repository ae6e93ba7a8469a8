import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES, sumVecs } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { STATE_LIMIT } from '../../formula/interval.js';
import { clockAt } from '../../model/model.js';
import { Columns, clockInputs, loadColumns, storeColumns } from '../columns.js';
import { checkTransition } from '../fault.js';
import type { Simulated } from '../path-tile.js';
import { compileDraws } from '../random.js';
import { type Transition, transitionOf } from '../transition.js';

/** Fills the tile's noise for simulation step `k`. */
export type Draw = (k: number) => void;

/** Moves tiles of paths whose dynamics read no decision. A frame is one date of a tile, as [factor][path]. */
export class ForwardPaths {
  readonly transition: Transition;
  readonly frameDoubles: number;
  /** [draw][path]. */
  readonly noise: number;
  private readonly scratch: [number, number];
  private readonly draws: CompiledKernel;
  private readonly step: CompiledKernel;

  constructor(
    readonly job: Simulated,
    readonly workspace: Workspace,
    readonly tileSize: number,
  ) {
    const { timeline, key } = job;
    this.transition = transitionOf(job);
    const { draws, next } = this.transition;
    this.frameDoubles = next.length * tileSize;
    this.noise = workspace.allocate(draws.length * tileSize);
    this.scratch = [workspace.allocate(this.frameDoubles), workspace.allocate(this.frameDoubles)];
    this.draws = compileDraws(workspace, key, draws, tileSize);
    this.step = compileKernel(workspace, 'step', { from: 'int', to: 'int', k: 'real' }, (kernel, { from, to, k }) => {
      const size = kernel.variable(0);
      kernel.loop(0, tileSize, LANES, (path) => {
        const state = loadColumns(kernel, from, next.length, tileSize, path);
        const noise = loadColumns(kernel, this.noise, draws.length, tileSize, path);
        const moved = lower(kernel, next, { state, noise, ...clockInputs(timeline, k) });
        storeColumns(kernel, to, moved, tileSize, path);
        size.set(sumVecs([size.get(), ...moved.map((x) => x.abs())]));
      });
      return size.get().sumLanes();
    });
  }

  /** The draws of the tile that starts at `firstPath`. */
  drawFor(stream: number, firstPath: number): Draw {
    return (k) => this.draws(this.noise, stream, firstPath, k);
  }

  start(frame: number): void {
    const values = this.workspace.doubles(frame, this.frameDoubles);
    for (const [i, { initial }] of this.job.model.factors.entries())
      values.fill(initial, i * this.tileSize, (i + 1) * this.tileSize);
  }

  /** From decision date `date` to the next, into another frame. `visit` sees the start of each simulation step. */
  advance(from: number, to: number, date: number, draw: Draw, visit?: (frame: number, k: number) => void): void {
    const { substeps } = this.job.timeline;
    for (let substep = 0, frame = from; substep < substeps; substep++) {
      const k = date * substeps + substep;
      const next = substep === substeps - 1 ? to : this.scratch[substep % 2];
      visit?.(frame, k);
      draw(k);
      if (!(this.step(frame, next, k) <= STATE_LIMIT)) this.blame(frame, k);
      frame = next;
    }
  }

  private blame(frame: number, k: number): void {
    const { draws, next } = this.transition;
    const { job, workspace, tileSize } = this;
    const state = new Columns(workspace, next.length, tileSize, frame);
    const noise = new Columns(workspace, draws.length, tileSize, this.noise);
    for (let path = 0; path < tileSize; path++)
      checkTransition(job.model, next, { state: state.row(path), noise: noise.row(path), ...clockAt(job.timeline, k) });
  }
}
