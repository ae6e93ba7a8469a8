/** What a decision earns, as tangents at the anchors, and the best decision there. Signs are those of a maximum. */

import type { Workspace } from '../../compile/workspace.js';
import { mul } from '../../formula/expr.js';
import { objectiveSign } from '../../model/model.js';
import { moveInputs, paysSwitch } from '../../model/moves.js';
import { levelsOf } from '../../model/regimes.js';
import { addComposed, mapPoints } from '../../regression/cone/affine.js';
import { ownHeights, type Points } from '../../regression/cone/envelope.js';
import type { Job } from '../../stage/job.js';
import { addMultiple } from '../../vectors.js';
import { compileTangents, type Inputs } from './formulas.js';
import { heldRegimes, type Plan } from './plan.js';
import type { Sampler } from './sampler.js';

/** Paths over which the running term is averaged between two decisions. */
const RUNNING_PATHS = 256;
const STOP = -1;

export class Rewards {
  /** By regime: the running term over the first simulation step, which is known when deciding. */
  private readonly runningNow: Float64Array[] = [];
  /** By regime: the expected running term over the other simulation steps before the next decision. */
  private readonly runningLater: Float64Array[] = [];
  /** Values are kept in the model's own terms. Shifting every reward adds `lift` to them all, which only the projection sees. */
  readonly shift: number;
  readonly lift: number;
  private readonly term: Record<'switch' | 'stop', (inputs: Inputs) => Float64Array>;

  constructor(
    workspace: Workspace,
    private readonly job: Job<Plan>,
    private readonly anchors: Points,
    sampler: Sampler,
  ) {
    const { model, plan, timeline } = job;
    const compile = (term: 'running' | 'switch' | 'stop', scale = 1) => {
      const formula = mul(scale * objectiveSign(model), model.terms[term] ?? 0);
      const tangents = compileTangents(workspace, model, { place: `${model.objective}.${term}`, formula });
      return (inputs: Inputs, points = anchors) => tangents(points, plan.tangents, inputs);
    };
    this.term = { switch: compile('switch'), stop: compile('stop') };
    const running = compile('running', timeline.step / timeline.substeps);
    const paths = model.terms.running && timeline.substeps > 1 ? RUNNING_PATHS : 0;
    const draws = sampler.draws('running', 1, paths).slice(1);
    for (const regime of heldRegimes(plan.moves)) {
      const inputs = { level: levelsOf(model.axes, regime) };
      this.runningNow[regime] = running(inputs);
      this.runningLater[regime] = new Float64Array(this.runningNow[regime].length);
      for (let path = 0; path < paths; path++) {
        for (const [s, map] of sampler.maps(regime, draws, path).entries()) {
          const weight = plan.discount ** ((s + 1) / timeline.substeps) / paths;
          addComposed(this.runningLater[regime], weight, running(inputs, mapPoints(map, anchors)), map);
        }
      }
    }
    this.shift = this.chooseShift();
    this.lift = this.shift / (1 - plan.discount);
  }

  /** The planes of going on in each regime, from those of each held one's expected value, which is lifted. */
  continuationOf(expected: Float64Array[]): Float64Array[] {
    const { moves, discount, tangents } = this.job.plan;
    const continuation = moves.map(() => new Float64Array(expected[0].length));
    for (const [held, regime] of heldRegimes(moves).entries()) {
      continuation[regime].set(this.runningLater[regime]);
      addMultiple(continuation[regime], discount, expected[held]);
      for (let k = 0; k < tangents; k++) continuation[regime][k] -= discount * this.lift;
    }
    return continuation;
  }

  /**
   * The constant of equation (29), which makes every reward positive when added to it. The margin above zero keeps the
   * dictionary strictly positive. Stopping counts as the steady income that is worth as much.
   */
  private chooseShift(): number {
    let [lowest, total, count] = [Infinity, 0, 0];
    for (const from of this.job.plan.moves.keys()) {
      for (const { target, earned } of this.options(from)) {
        if (target !== STOP) addMultiple(earned, 1, this.runningLater[target]);
        for (const height of ownHeights(earned, this.anchors)) {
          const reward = target === STOP ? height * (1 - this.job.plan.discount) : height;
          lowest = Math.min(lowest, reward);
          total += reward;
          count++;
        }
      }
    }
    return Math.max(-lowest, 0) + (Math.max(total / count - lowest, Math.abs(lowest)) || 1);
  }

  /** The planes of every regime's value, given those of the continuation value of each held one. */
  bestOf(continuation: readonly Float64Array[]): Float64Array[] {
    const count = this.job.plan.tangents;
    return this.job.plan.moves.map((_, from) => {
      const best = new Float64Array(count).fill(-Infinity);
      const planes = new Float64Array(count * (this.anchors.length + 1));
      for (const { target, earned } of this.options(from)) {
        if (target !== STOP) addMultiple(earned, 1, continuation[target]);
        const worth = ownHeights(earned, this.anchors);
        for (let k = 0; k < count; k++) {
          if (worth[k] <= best[k]) continue;
          best[k] = worth[k];
          for (let i = k; i < earned.length; i += count) planes[i] = earned[i];
        }
      }
      return planes;
    });
  }

  private *options(from: number): Generator<{ target: number; earned: Float64Array }> {
    const { axes, terms } = this.job.model;
    for (const target of this.job.plan.moves[from]) {
      const earned = this.runningNow[target].slice();
      if (paysSwitch(axes, from, target)) addMultiple(earned, 1, this.term.switch(moveInputs(axes, from, target)));
      yield { target, earned };
    }
    if (terms.stop) yield { target: STOP, earned: this.term.stop({ level: levelsOf(axes, from) }) };
  }
}
