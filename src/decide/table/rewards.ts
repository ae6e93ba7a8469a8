import { apply, constant, type Expr, input, mul } from '../../formula/expr.js';
import { type Axis, type Model, objectiveSign } from '../../model/model.js';
import type { TableJob } from './plan.js';

/** The model's amounts in money of time 0, signed to be maximised. */
export interface Rewards {
  /** Over one simulation step. */
  running?: Expr;
  switch?: Expr;
  stop?: Expr;
  terminal: Expr;
  /** Bounds on the fitted value of going on. */
  floor?: Expr;
  ceiling?: Expr;
  /** Turns an amount at time `t` into those terms. */
  weight: Expr;
}

export function rewardsOf({ model, timeline, plan }: TableJob): Rewards {
  const { discountRate } = model.time;
  const discount = discountRate.is(0) ? 1 : apply('exp', mul(-discountRate.value, input('t')));
  const weight = mul(objectiveSign(model), discount);
  const weighted = (term?: Expr) => term && mul(weight, term);
  const { terms } = model;
  const [low, high] = [weighted(plan.truncate.low), weighted(plan.truncate.high)];
  return {
    running: terms.running && mul(mul(weight, timeline.step / timeline.substeps), terms.running),
    switch: weighted(terms.switch),
    stop: weighted(terms.stop),
    terminal: weighted(terms.terminal) ?? constant(0),
    floor: model.objective === 'maximize' ? low : high,
    ceiling: model.objective === 'maximize' ? high : low,
    weight,
  };
}

export const canStay = (axis: Axis) => !Array.isArray(axis.moves) || axis.moves.includes(0);

/** False where staying put to the horizon is always possible. */
export const mayDeadEnd = (model: Model) =>
  model.allowed !== undefined || model.axes.some((axis) => axis.final || axis.continuous || !canStay(axis));
