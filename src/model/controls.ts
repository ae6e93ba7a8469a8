/**
 * Searches and pilots try _settings_, which run from a control's `min` to its `max`. A setting is the control itself,
 * unless its bounds move: then it is the share of the way from one bound to the other.
 */
import { add, apply, type Expr, input, mul, sub } from '../formula/expr.js';
import { substitute } from '../formula/graph.js';
import { interpreter } from '../formula/interpret.js';
import { type Control, initialState, type Model, START_CLOCK } from './model.js';

/** Bounds may cross by this much, as when a stock is spent to the last bit. */
const ROUNDING = 1e-7;

const hasMovingBounds = ({ controls }: Model) => controls.some(({ bounds }) => bounds);

/** A fit also looks at states that never occur. Where the bounds cross there, the one that reads the state gives way. */
function uncrossed([low, high]: [Expr, Expr]): Expr[] {
  return high.reads('state') ? [low, apply('max', high, low)] : [apply('min', low, high), high];
}

/** The controls, as formulas of their settings, the state and time. Each is exactly at a bound at either end. */
export const placedControls = ({ controls }: Model): Expr[] =>
  controls.map(({ bounds }, c) => {
    const setting = input('control', c);
    if (!bounds) return setting;
    const [low, high] = uncrossed(bounds);
    return add(mul(sub(1, setting), low), mul(setting, high));
  });

/** The same formulas, reading settings in place of controls. */
export const onSettings = (model: Model, formulas: Expr[]) =>
  hasMovingBounds(model) ? substitute(formulas, { control: placedControls(model) }) : formulas;

/** Whether no control lies between the bounds. */
export const crossing = ([low, high]: [Expr, Expr]) =>
  apply('lt', mul(ROUNDING, add(1, apply('abs', low))), sub(low, high));

/** The controls, with their bounds held as they are at the start. */
export const controlsAtStart = ({ controls, factors }: Pick<Model, 'controls' | 'factors'>): Control[] =>
  controls.map(({ bounds, ...control }) => {
    if (!bounds) return control;
    const [min, max] = interpreter(bounds)({ state: initialState({ factors }), ...START_CLOCK });
    return { ...control, min, max };
  });
