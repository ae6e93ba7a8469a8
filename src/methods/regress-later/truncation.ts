import { apply, constant, type Expr, input, mul } from '../../formula/expr.js';
import { substitute } from '../../formula/graph.js';
import { boundsOf } from '../../formula/interval.js';
import { onSettings } from '../../model/controls.js';
import { objectiveSign } from '../../model/model.js';
import type { Range } from '../../simulate/reach.js';
import type { Problem } from './settings.js';

/** Bounds at each step on the value to be maximised: ±Γ if given, else those that the model's formulas prove. */
export function valueBounds({ model, timeline, plan }: Problem): (step: number) => Range {
  const { truncation } = plan;
  if (typeof truncation === 'number') return () => [-truncation, truncation];
  if (!truncation || boundsOf(model.time.discountRate).low < 0) return () => [-Infinity, Infinity];
  const control = model.controls.map(({ min, max }, c) => apply('min', apply('max', input('control', c), min), max));
  // Each range is widened to hold 0, which covers discounting, stopping early and staying put.
  const rangeOf = (term: Expr = constant(0)): Range => {
    const { low, high } = boundsOf(substitute(onSettings(model, [mul(term, objectiveSign(model))]), { control })[0]);
    return [Math.min(low, 0), Math.max(high, 0)];
  };
  const { terms } = model;
  const [running, move, stop, terminal] = [terms.running, terms.switch, terms.stop, terms.terminal].map(rangeOf);
  const periods = (step: number, end: number) => (timeline.steps - step) * (running[end] * timeline.step + move[end]);
  return (step) => [
    periods(step, 0) + Math.min(stop[0], terminal[0]),
    periods(step, 1) + Math.max(stop[1], terminal[1]),
  ];
}
