/** What a move earns at once, and whether it may be made. */

import { lower } from '../../compile/lower.js';
import type { Mask, Vec } from '../../compile/values.js';
import { add, apply, combine, type Expr, input } from '../../formula/expr.js';
import { substitute } from '../../formula/graph.js';
import type { Axis } from '../../model/model.js';
import { declaredAxes } from '../../model/pipeline.js';
import { changeVec, levelsAt } from '../../simulate/columns.js';
import type { Setting } from '../regimes/choice.js';
import { axisMove, optionsOf } from '../regimes/search.js';
import { knownRunning } from '../table/continuation.js';
import { rewardsOf } from '../table/rewards.js';
import type { SampledJob } from './plan.js';

export interface Appraisal {
  amount: Vec;
  /** See `Breaches`. `breach` is their sum. */
  own: Vec;
  breach: Vec;
}

/** `switch` where it is paid, and the running reward that is known at the decision. */
function moveAmount(job: SampledJob): Expr {
  const { axes } = job.model;
  const rewards = rewardsOf(job);
  const running = knownRunning(job, rewards);
  const changes = combine(
    'or',
    declaredAxes(axes).map((_, a) => apply('ne', input('change', a), 0)),
  );
  return add(
    rewards.switch ? apply('if', changes, rewards.switch, 0) : 0,
    running ? substitute([running], { level: axes.map((_, a) => input('toLevel', a)) })[0] : 0,
  );
}

/** Returns a function of the grid indices before and after a move. Amounts need be finite only where it may be made. */
export function appraiser(job: SampledJob, { kernel, inputs, check }: Setting) {
  const { axes } = job.model;
  const { own, shared } = job.plan.breaches;
  const formulas = [moveAmount(job), own, add(own, shared)];
  return (from: readonly Vec[], to: readonly Vec[], available?: Mask): Appraisal => {
    const [amount, ownBreach, breach] = lower(kernel, formulas, {
      ...inputs,
      level: levelsAt(axes, from),
      toLevel: levelsAt(axes, to),
      change: axes.map((axis, a) => changeVec(axis, to[a].sub(from[a]))),
      extra: to,
    });
    const checked = breach.eq(0).keep(amount).add(breach);
    check.watch(available ? available.keep(checked) : checked);
    return { amount: amount.poison().eq(0).keep(amount), own: ownBreach, breach };
  };
}

/** Hands `use` each grid index to which an axis's own `moves` lead. */
export function forEachOption(setting: Setting, axis: Axis, from: Vec, use: (to: Vec, available?: Mask) => void): void {
  const { kernel, check } = setting;
  const options = optionsOf(axis);
  const table = kernel.workspace.putDoubles(options);
  kernel.loop(0, options.length, 1, (i) => {
    const { index, available } = axisMove(kernel, axis, from, kernel.loadSplat(table, i));
    const body = () => {
      use(kernel.vec(index), available);
      check.settle();
    };
    if (available && !Array.isArray(axis.moves)) kernel.when(available, body);
    else body();
    check.settle();
  });
}

/** The best of several moves: the least breach, and then the highest score. `carried` values follow it. */
export function contest({ kernel }: Setting, carries: number) {
  const held = [Infinity, -Infinity, ...Array<number>(carries).fill(0)].map((initial) => kernel.variable(initial));
  return {
    enter(breach: Vec, score: Vec, carried: Vec[], available?: Mask): void {
      const old = held.map((value) => value.get());
      const beats = breach.lt(old[0]).or(breach.eq(old[0]).and(score.gt(old[1])));
      const wins = available ? beats.and(available) : beats;
      for (const [i, value] of [breach, score, ...carried].entries()) held[i].set(wins.select(value, old[i]));
    },
    /** The breach, the score and what was carried. */
    winner: () => held.map((value) => value.get()),
  };
}
