/** A first look at where the state goes, from which every method places its cells, points or ranges. */

import { compileKernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import { LANES, sumVecs } from '../compile/values.js';
import { Workspace } from '../compile/workspace.js';
import type { Expr } from '../formula/expr.js';
import { STATE_LIMIT } from '../formula/interval.js';
import { onSettings } from '../model/controls.js';
import { clockAt, type Dated } from '../model/model.js';
import type { DecisionTile } from '../stage/policy.js';
import { Columns, loadPoints } from './columns.js';
import { checkTransition } from './fault.js';
import { compileDraws, stream } from './random.js';
import { type Boxes, extent } from './reach.js';
import { type Transition, transitionOf } from './transition.js';

/** A pilot that is part of the plan does not depend on the seed. */
export const PILOT_KEY = [0, 0, 0, 0];

export interface Piloted extends Dated {
  /** Default: the model's own. */
  transition?: Transition;
  /** By factor: whether it must stay above zero. */
  positive?: boolean[];
  /** Enlarged noise may lead where the model never goes, as to a negative wealth. It may not lead where these fail. */
  defined?: Expr[];
  /**
   * Takes a job's own draws, and then a path that breaks is an error. Otherwise a factor that breaks stays put: the
   * controls are careless, and the fit says whether the model is to blame.
   */
  follows?: { key: readonly number[]; stream: number };
}

export interface Flight {
  /** Multiplies the normal draws. */
  spread?: number;
  firstPath?: number;
  /** Sets the controls or regimes at each date. Without it they stay as they are. */
  steer?(step: number): void;
  visit?(step: number): void;
}

/** A tile of paths that earn nothing. */
export class Pilot {
  /** The address of `state`. */
  readonly frame: number;
  readonly state: Float64Array[];
  readonly control: Float64Array[];
  /** Grid indices. */
  readonly regime: Float64Array[];
  /** What multiplies each path's normal draws. */
  readonly spread: Float64Array;
  private readonly advance: (firstPath: number, k: number) => void;

  /** `control` holds settings, unless a policy steers: it decides on the `steered` tile, and gives controls. */
  constructor(
    private readonly job: Piloted,
    size: number,
    readonly workspace = new Workspace(),
    steered?: DecisionTile,
  ) {
    const { model, timeline, positive, follows } = job;
    const transition = job.transition ?? transitionOf(job);
    const { draws } = transition;
    const [next, defined] = [transition.next, job.defined ?? []].map((own) => (steered ? own : onSettings(model, own)));
    const state = new Columns(workspace, model.factors.length, size, steered?.state);
    const control = new Columns(workspace, model.controls.length, size, steered?.control);
    const regime = new Columns(workspace, model.axes.length, size, steered?.regime);
    const drawn = new Columns(workspace, draws.length, size);
    const sound = workspace.reserve(size);
    [this.frame, this.state, this.control, this.regime] = [state.address, state.each, control.each, regime.each];
    this.spread = workspace.reserve(size).fill(1);

    const tile = { size, state: state.address, regime: regime.address };
    const draw = compileDraws(workspace, follows?.key ?? PILOT_KEY, draws, size);
    const move = compileKernel(workspace, 'pilot', { k: 'real' }, (kernel, { k }) =>
      kernel.loop(0, size, LANES, (path) => {
        const spread = kernel.load(this.spread.byteOffset, path);
        const noise = drawn.load(kernel, path).map((x, i) => (draws[i] === 'normal' ? x.mul(spread) : x));
        const here = { ...loadPoints(kernel, job, tile, k, path).here, control: control.load(kernel, path), noise };
        const moved = lower(kernel, next, here);
        const there = sumVecs([kernel.vec(0), ...lower(kernel, defined, { ...here, state: moved })]);
        const mayMove = spread.le(1).or(there.poison().eq(0));
        const each = moved.map((x, i) => mayMove.and(x.gt(positive?.[i] ? 0 : -STATE_LIMIT)).and(x.lt(STATE_LIMIT)));
        const all = each.reduce((others, one) => others.and(one), mayMove);
        const kept = moved.map((x, i) => (follows ? all : each[i]).select(x, here.state[i]));
        state.store(kernel, path, kept);
        kernel.store(sound.byteOffset, path, all.keep(1));
      }),
    );
    this.advance = (firstPath, k) => {
      draw(drawn.address, follows?.stream ?? stream('pilot'), firstPath, k);
      move(k);
      const path = follows ? sound.indexOf(0) : -1;
      if (path < 0) return;
      const noise = drawn.row(path).map((x, i) => (draws[i] === 'normal' ? x * this.spread[path] : x));
      checkTransition(model, next, { ...clockAt(timeline, k), state: state.row(path), noise });
    };
  }

  /** Simulates from the initial state, and pauses at each date before `end`. */
  *dates(end = this.job.timeline.steps, firstPath = 0): Generator<number> {
    const { substeps } = this.job.timeline;
    for (const [i, { initial }] of this.job.model.factors.entries()) this.state[i].fill(initial);
    for (let step = 0; step < end; step++) {
      for (let k = (step - 1) * substeps; step > 0 && k < step * substeps; k++) this.advance(firstPath, k);
      yield step;
    }
  }

  /** The paths' extent at each date, the horizon included. */
  reach({ spread = 1, firstPath = 0, steer, visit }: Flight = {}): Boxes {
    const { steps } = this.job.timeline;
    this.spread.fill(spread);
    return Array.from(this.dates(steps + 1, firstPath), (step) => {
      visit?.(step);
      if (step < steps) steer?.(step);
      return this.state.map(extent);
    });
  }
}
