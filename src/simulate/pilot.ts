/** Where the state can go, for the methods that place their own points. Every bit more that they cover costs resolution. */

import { compileKernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import type { Vec } from '../compile/values.js';
import { LANES, sumVecs } from '../compile/values.js';
import { Workspace } from '../compile/workspace.js';
import type { Expr } from '../formula/expr.js';
import { STATE_LIMIT } from '../formula/interval.js';
import { onSettings } from '../model/controls.js';
import type { Dated } from '../model/model.js';
import type { DecisionTile } from '../stage/policy.js';
import { allocateDecisionTile } from '../stage/policy.js';
import { clockInputs, columnsOf, levelVec, loadColumns, storeColumns } from './columns.js';
import { compileDraws, stream } from './random.js';
import type { Boxes } from './reach.js';
import { extent } from './reach.js';
import type { Transition } from './transition.js';

/** A pilot is part of the plan, which does not depend on the seed. */
export const PILOT_KEY = [0, 0, 0, 0];

export interface Piloted extends Dated {
  transition: Transition;
  /** By factor: whether it must stay above zero. */
  positive?: boolean[];
  /** Enlarged noise may lead where the model never goes, as to a negative wealth. It may not lead where these fail. */
  defined?: Expr[];
}

export interface Flight {
  /** Multiplies the normal draws. */
  spread?: number;
  firstPath?: number;
  /** Sets the controls or regimes at each date. Without it they stay as they are. */
  steer?(step: number): void;
  visit?(step: number): void;
}

/** A tile of paths that earn nothing and never fail: a factor that breaks stays put, and the fit says who is to blame. */
export class Pilot {
  readonly state: Float64Array[];
  readonly control: Float64Array[];
  /** Grid indices. */
  readonly regime: Float64Array[];
  private readonly advance: (firstPath: number, k: number, spread: number) => void;

  /** `control` holds settings, unless a policy steers: it decides on the `steered` tile, and gives controls. */
  constructor(
    private readonly job: Piloted,
    size: number,
    workspace = new Workspace(),
    steered?: DecisionTile,
  ) {
    const { model, timeline, transition, positive } = job;
    const { draws } = transition;
    const tile = steered ?? allocateDecisionTile(workspace, model, size);
    const [next, defined] = [transition.next, job.defined ?? []].map((own) => (steered ? own : onSettings(model, own)));
    const parts = [
      [tile.state, model.factors],
      [tile.control, model.controls],
      [tile.regime, model.axes],
    ] as const;
    [this.state, this.control, this.regime] = parts.map(([base, { length }]) =>
      columnsOf(workspace, base, length, size),
    );
    const drawn = workspace.allocate(draws.length * size);
    const draw = compileDraws(workspace, PILOT_KEY, draws, size);
    const move = compileKernel(workspace, 'pilot', { k: 'real', spread: 'real' }, (kernel, { k, spread }) =>
      kernel.loop(0, size, LANES, (path) => {
        const [state, control, regime] = parts.map(([base, { length }]) =>
          loadColumns(kernel, base, length, size, path),
        );
        const noise = loadColumns(kernel, drawn, draws.length, size, path).map((x, i) =>
          draws[i] === 'normal' ? x.mul(spread) : x,
        );
        const level = model.axes.map((axis, a) => levelVec(axis, regime[a]));
        const here = { ...clockInputs(timeline, k), state, control, level, noise };
        const moved = lower(kernel, next, here);
        const there = sumVecs([kernel.vec(0), ...lower(kernel, defined, { ...here, state: moved })]);
        const mayMove = spread.le(1).or(there.poison().eq(0));
        const isSound = (x: Vec, i: number) => x.gt(positive?.[i] ? 0 : -STATE_LIMIT).and(x.lt(STATE_LIMIT));
        storeColumns(
          kernel,
          tile.state,
          moved.map((x, i) => isSound(x, i).and(mayMove).select(x, state[i])),
          size,
          path,
        );
      }),
    );
    this.advance = (firstPath, k, spread) => {
      draw(drawn, stream('pilot'), firstPath, k);
      move(k, spread);
    };
  }

  /** Simulates the paths from the initial state, and returns their extent at each date. */
  reach({ spread = 1, firstPath = 0, steer, visit }: Flight = {}): Boxes {
    const { steps, substeps } = this.job.timeline;
    for (const [i, { initial }] of this.job.model.factors.entries()) this.state[i].fill(initial);
    const boxes: Boxes = [];
    for (let step = 0; ; step++) {
      boxes.push(this.state.map(extent));
      visit?.(step);
      if (step === steps) return boxes;
      steer?.(step);
      for (let k = step * substeps; k < (step + 1) * substeps; k++) this.advance(firstPath, k, spread);
    }
  }
}
