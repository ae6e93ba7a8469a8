/** Bounds such as ±1000 often stand for none. A search precise to a share of them would miss the scale of the state. */

import type { Expr } from '../../formula/expr.js';
import { interpreter } from '../../formula/interpret.js';
import { onSettings } from '../../model/controls.js';
import { initialState, type Model, START_CLOCK, type Timeline } from '../../model/model.js';
import { levelAt } from '../../model/regimes.js';
import { controlAt } from '../../simulate/probes.js';
import { isBounded } from './search.js';

/** The usual precision will do while a control's bounds are worth this many crossings of a range over the horizon. */
const USUAL_CROSSINGS = 8;
/** Slopes are measured over the whole of the bounds, and over a sliver in case a clamp hides the rest. */
const SPANS = [1, 1e-3];

/** By factor: the narrowest range that needs no `zoom`. On a narrower one, `zoom` is the ratio of the two. */
export function unzoomedWidths(model: Model, timeline: Timeline, next: Expr[], draws: number) {
  const { factors, controls, axes } = model;
  const advance = interpreter(onSettings(model, next));
  const middle = controls.map((control) => controlAt(control, 0.5));
  const start = { ...START_CLOCK, state: initialState(model), noise: Array(draws).fill(0) };
  const levels = [axes.map((axis) => levelAt(axis, 0)), axes.map((axis) => levelAt(axis, axis.size - 1))];
  const travels = controls.flatMap((control, c) =>
    (isBounded(control) ? SPANS : []).flatMap((span) =>
      levels.map((level) => {
        const [low, high] = [-span, span].map((side) =>
          advance({ ...start, level, control: middle.with(c, controlAt(control, (1 + side) / 2)) }),
        );
        return factors.map((_, i) => (Math.abs(high[i] - low[i]) / span) * timeline.steps * timeline.substeps);
      }),
    ),
  );
  return factors.map((_, i) => Math.max(0, ...travels.map((own) => own[i]).filter(Number.isFinite)) / USUAL_CROSSINGS);
}
