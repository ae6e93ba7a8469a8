import { SwitchyardError } from '../errors.js';
import type { Expr } from '../formula/expr.js';
import type { Bindings } from '../formula/graph.js';
import { interpret } from '../formula/interpret.js';
import { STATE_LIMIT } from '../formula/interval.js';
import { crossing } from '../model/controls.js';
import type { Model } from '../model/model.js';

const MAX_NAMES_SHOWN = 12;

const short = (value: number) => String(Number(value.toPrecision(6)));

/** `at step 3 (t = 0.06), where stock = 35.2, level = 1`. */
export function describePoint(model: Model, point: Bindings<number>): string {
  const named = (items: { name: string }[], values: ArrayLike<number | undefined> | undefined, prefix = '') =>
    items.flatMap(({ name }, i) => (values?.[i] === undefined ? [] : [`${prefix}${name} = ${short(values[i])}`]));
  const state = named(model.factors, point.state);
  const values = [
    ...(state.length > MAX_NAMES_SHOWN ? [...state.slice(0, MAX_NAMES_SHOWN), '…'] : state),
    ...named(model.axes, point.level),
    ...named(model.axes, point.toLevel, 'to.'),
    ...named(model.controls, point.control),
  ];
  const when = point.n ? `at step ${point.n[0]} (t = ${short(point.t?.[0] ?? 0)})` : 'at a point';
  return values.length ? `${when}, where ${values.join(', ')}` : when;
}

/** Kernels learn only that something was not finite. This replays one formula at one point, and throws if it is to blame. */
export function checkFinite(
  model: Model,
  place: string,
  formula: Expr,
  point: Bindings<number>,
  limit = Number.MAX_VALUE,
) {
  const value = interpret(formula, point);
  if (Math.abs(value) <= limit) return;
  const remedy = Number.isNaN(value)
    ? 'Look for a log or root of a negative number, 0 / 0 or an index out of range, and guard it with if() or max().'
    : 'Look for a division by zero, a log of zero or unbounded growth, and guard it or shorten the step.';
  throw new SwitchyardError('numerical', `${place} is ${short(value)} ${describePoint(model, point)}. ${remedy}`);
}

/** The same for a term of the total, if the model has it. A terminal amount that defaults to `stop` goes by that name. */
export function checkTerm(model: Model, term: keyof Model['terms'], point: Bindings<number>): void {
  const formula = model.terms[term];
  const name = term === 'terminal' && formula === model.terms.stop ? 'stop' : term;
  if (formula) checkFinite(model, `${model.objective}.${name}`, formula, point);
}

export function checkFeatures(model: Model, features: readonly Expr[], point: Bindings<number>): void {
  for (const feature of features) checkFinite(model, 'a feature of solver.basis', feature, point);
}

/** The same for a move between regimes, and for its switch amount if it `pays` one. Returns whether it is allowed. */
export function checkMove(model: Model, move: Bindings<number>, pays: boolean): boolean {
  if (model.allowed) checkFinite(model, 'allowed', model.allowed, move);
  const isAllowed = !model.allowed || interpret(model.allowed, move) !== 0;
  if (isAllowed && pays) checkTerm(model, 'switch', move);
  return isAllowed;
}

/** The same for the bounds of the controls. Where a path has really come, they must not cross either. */
export function checkBounds(model: Model, point: Bindings<number>, mayCross = false): void {
  for (const { name, bounds } of model.controls) {
    if (!bounds) continue;
    checkFinite(model, `the min of controls.${name}`, bounds[0], point);
    checkFinite(model, `the max of controls.${name}`, bounds[1], point);
    if (mayCross || !interpret(crossing(bounds), point)) continue;
    const [low, high] = bounds.map((bound) => short(interpret(bound, point)));
    const cause = `controls.${name} has a max of ${high}, below its min of ${low}, ${describePoint(model, point)}`;
    throw new SwitchyardError('numerical', `${cause}. Say which gives way, with max() or min() in that bound.`);
  }
}

/** The same for all that one simulation step computes. `point` includes the draws. */
export function checkStep(model: Model, next: readonly Expr[], point: Bindings<number>): void {
  checkTerm(model, 'running', point);
  checkFinite(model, 'time.discountRate', model.time.discountRate, point);
  checkTransition(model, next, point);
}

/** The same for a transition alone. */
export function checkTransition(model: Model, next: readonly Expr[], point: Bindings<number>): void {
  for (const [i, { name }] of model.factors.entries()) {
    checkFinite(model, `the next value of state.${name}`, next[i], point, STATE_LIMIT);
  }
}

/** For when a kernel met a NaN or an infinity and no formula gives one. */
export function overflow(step: number): SwitchyardError {
  const remedy = 'State the model in larger units, or use a basis of lower degree.';
  return new SwitchyardError('numerical', `the amounts at step ${step} overflow double precision. ${remedy}`);
}
