/** Undoes a simulation step, from the derivatives of its graph. */

import { derivative } from '../../formula/derivative.js';
import { constant, div, type Expr, input, sub, sum, times } from '../../formula/expr.js';
import { type Bindings, inputsRead, topological } from '../../formula/graph.js';
import { interpret, interpreter } from '../../formula/interpret.js';
import { clockAt, initialState, type Model, START_CLOCK, type Timeline } from '../../model/model.js';
import { centreOf } from '../random.js';
import { type Transition, transitionOf } from '../transition.js';

/** Rounding may grow by this factor between two saves, which leaves about ten good digits. */
const MAX_AMPLIFICATION = 1e5;
const SAMPLED_STEPS = 400;
const POWER_ITERATIONS = 24;

const SMOOTH = new Set([
  'input',
  'add',
  'sub',
  'mul',
  'div',
  'pow',
  'neg',
  'exp',
  'log',
  'sqrt',
  'sin',
  'cos',
  'tanh',
  'normalCdf',
]);

export interface InverseStep {
  /** J⁻¹ r, where J is the Jacobian of the step in the state, and r is read from `input('extra', i)`. */
  correction: Expr[];
  /** Then one Newton step is the closed form. */
  affine: boolean;
}

const startingPoint = (model: Model, { draws }: Transition) => ({
  state: initialState(model),
  noise: draws.map(centreOf),
  ...START_CLOCK,
});

/** Gaussian elimination on sparse rows of formulas, with the pivots that are best at `point`. Absent if it is singular. */
function solveSymbolically(rows: Map<number, Expr>[], point: Bindings<number>): Expr[] | undefined {
  const pending = rows.map((entries, i) => ({ entries, side: input('extra', i) }));
  const pivots: typeof pending = [];
  for (let column = 0; column < rows.length; column++) {
    const holders = pending.filter(({ entries }) => entries.has(column));
    const sizes = holders.map(({ entries }) => Math.abs(interpret(entries.get(column) as Expr, point)));
    if (!(Math.max(0, ...sizes) > 1e-12)) return undefined;
    const pivot = holders[sizes.indexOf(Math.max(...sizes))];
    pending.splice(pending.indexOf(pivot), 1);
    pivots.push(pivot);
    for (const row of holders.filter((holder) => holder !== pivot)) {
      const ratio = div(row.entries.get(column) as Expr, pivot.entries.get(column) as Expr);
      for (const [j, entry] of pivot.entries) row.entries.set(j, sub(row.entries.get(j) ?? 0, times(ratio, entry)));
      row.entries.delete(column);
      row.side = sub(row.side, times(ratio, pivot.side));
    }
  }
  const solution = rows.map(() => constant(0));
  for (let column = rows.length - 1; column >= 0; column--) {
    const { entries, side } = pivots[column];
    const known = [...entries].map(([j, entry]) => times(entry, solution[j]));
    solution[column] = div(sub(side, sum(known)), entries.get(column) as Expr);
  }
  return solution;
}

/** Returns the reason, as text, where the step has no inverse. */
export function invertStep(model: Model, transition: Transition): InverseStep | string {
  for (const [i, next] of transition.next.entries()) {
    const loses = (node: Expr) =>
      node.reads('state') && !SMOOTH.has(node.op) && (node.op !== 'if' || node.args[0].reads('state'));
    if (topological([next]).some(loses)) {
      return `the step of state.${model.factors[i].name} passes the state through a clamp, a comparison, rounding or a curve`;
    }
  }
  const rows = transition.next.map(
    (next) => new Map(inputsRead([next], 'state').map((j) => [j, derivative([next], 'state', j)[0]])),
  );
  const affine = rows.every((row) => [...row.values()].every((entry) => !entry.reads('state')));
  const correction = solveSymbolically(rows, startingPoint(model, transition));
  return correction ? { correction, affine } : 'the step forgets part of the old state';
}

/**
 * How many dates may lie between two saves. An inverse step magnifies rounding by the spectral radius of J⁻¹, which is
 * exp(reversion × dt) for a reverting factor; the largest along a rough path is taken. Text is a refusal.
 */
export function inverseSaveSpacing(model: Model, timeline: Timeline): number | string {
  const transition = transitionOf({ model, timeline });
  const inverse = invertStep(model, transition);
  if (typeof inverse === 'string') return inverse;
  const [advance, correct] = [interpreter(transition.next), interpreter(inverse.correction)];
  let { state, noise: calm } = startingPoint(model, transition);
  const total = timeline.steps * timeline.substeps;
  const samples = Math.min(total, inverse.affine ? 16 : SAMPLED_STEPS);
  let worstLogGrowth = 0;
  for (let sample = 0; sample < samples; sample++) {
    const clock = clockAt(timeline, Math.floor((sample * total) / samples));
    let extra = state.map((_, i) => 1 + Math.sin(i + 1) / 2);
    let logGrowth = 0;
    for (let turn = 0; turn < 2 * POWER_ITERATIONS; turn++) {
      const image = correct({ state, noise: calm, extra, ...clock });
      const norm = Math.hypot(...image);
      if (turn >= POWER_ITERATIONS) logGrowth += Math.log(norm) / POWER_ITERATIONS;
      extra = image.map((x) => x / norm);
    }
    if (logGrowth > worstLogGrowth) worstLogGrowth = logGrowth;
    // Slow swings stand in for noise, and carry the state into its tails.
    const noise = calm.map((middle, i) => middle + 0.45 * Math.sin(sample / (7 + i) + i));
    state = advance({ state, noise, ...clock });
  }
  const dates = Math.log(MAX_AMPLIFICATION) / (worstLogGrowth * timeline.substeps);
  return Math.max(1, Math.min(timeline.steps, Math.floor(dates)));
}
