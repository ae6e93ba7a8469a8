/** Notices a rate that `allowed` states exactly and a discrete axis can only round down. */

import { combine, type Expr } from '../../formula/expr.js';
import { axesMoved } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import { showPercent } from '../../phrases.js';
import { warnIf } from '../../warnings.js';
import { decisionClock, initialState, type Model } from '../model.js';
import { axisTargets, changeBy, levelAt } from '../regimes.js';
import { MAY_READ } from './names.js';
import type { Reader } from './reader.js';

/** An axis with fewer points is a choice of modes, not an amount. */
const LEAST_POINTS = 4;
const SAMPLES = { levels: 25, dates: 7 };
const HALVINGS = 24;
const NOTABLE_SHARE = 0.01;

const spread = (count: number, most: number) =>
  new Set(Array.from({ length: most }, (_, i) => Math.round((i * (count - 1)) / (most - 1))));

/** The share of the allowed rates that lies beyond the farthest move to the grid, at the initial state. */
function shareLost(model: Model, a: number, condition: Expr): number {
  const { axes, time } = model;
  const axis = axes[a];
  const holds = interpreter([condition]);
  const resting = axes.map((other) => levelAt(other, other.initial));
  const state = initialState(model);
  let [lost, total] = [0, 0];
  for (const n of spread(Number.isFinite(time.steps) ? time.steps : 1, SAMPLES.dates)) {
    const clock = decisionClock(time, n);
    for (const from of spread(axis.size, SAMPLES.levels)) {
      const level = resting.with(a, levelAt(axis, from));
      const allows = (by: number) => {
        const change = axes.map((_, other) => (other === a ? changeBy(axis, by) : 0));
        return holds({ ...clock, state, level, toLevel: level.with(a, levelAt(axis, from + by)), change })[0] === 1;
      };
      for (const side of [-1, 1]) {
        const lengths = axisTargets(axis, from).map((to) => side * (to - from));
        const reach = lengths.reduce((most, length) => (length > most && allows(side * length) ? length : most), 0);
        const beyond = lengths.reduce((least, length) => (length > reach ? Math.min(least, length) : least), Infinity);
        let [good, bad] = [reach, beyond];
        for (let i = 0; i < HALVINGS && beyond < Infinity; i++) {
          if (allows((side * (good + bad)) / 2)) good = (good + bad) / 2;
          else bad = (good + bad) / 2;
        }
        // A strict limit that lies on the grid, as in `change < 3`, counts whole lots.
        const rate = bad === beyond ? reach : good;
        [lost, total] = [lost + rate - reach, total + rate];
      }
    }
  }
  return lost / total;
}

export function warnOfCoarseMoves(reader: Reader, model: Model): void {
  if (!model.allowed) return;
  const conditions = reader.scope.conjuncts(['allowed'], MAY_READ.move).map(({ value }) => value);
  for (const [a, { name, size }] of model.axes.entries()) {
    // A condition on the moves of several axes shares out whole units among them.
    const own = conditions.filter((condition) => {
      const moved = axesMoved(condition);
      return moved.length > 0 && moved.every((other) => other === a);
    });
    const lost = size >= LEAST_POINTS && own.length > 0 ? shareLost(model, a, combine('and', own)) : 0;
    const cause = `The grid of ${name} rounds the moves that "allowed" permits down by ${showPercent(lost)} on average, which may cost value`;
    const remedy =
      'If any amount can move, make the axis continuous: give change: {min, max} in place of step and moves.';
    reader.warn(warnIf(lost > NOTABLE_SHARE, cause, remedy));
  }
}
