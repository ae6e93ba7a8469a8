/** The coordinates in which the cells are boxes. */

import { derivative } from '../../formula/derivative.js';
import { add, apply, type Expr, input, mul, sub } from '../../formula/expr.js';
import { inputsRead } from '../../formula/graph.js';
import { interpret } from '../../formula/interpret.js';
import { type Factor, initialState, type Model, START_CLOCK } from '../../model/model.js';
import { defaultFeatures } from '../default-features.js';

export interface Coordinates {
  features: Expr[];
  /** Each factor, from the coordinates as `input('extra', i)`. */
  states: Expr[];
  /** The first coordinate follows the quantity that the money reads, and the value bends most along it. */
  sheared: boolean;
}

export const factorCoordinates = ({ factors }: Model): Coordinates => ({
  features: factors.map((_, i) => input('state', i)),
  states: factors.map((_, i) => input('extra', i)),
  sheared: false,
});

const isGeometric = ({ dynamics }: Factor) => dynamics.kind === 'gbm';

/** Whether the factor, or its logarithm, can take any value. A shear reaches states that the pilot did not. */
const isUnbounded = (factor: Factor) =>
  isGeometric(factor)
    ? factor.initial > 0
    : factor.dynamics.kind === 'ou' || (factor.dynamics.kind === 'euler' && !factor.dynamics.volatility.reads('state'));

/** Of two factors, a spread's level lines run across both. The first coordinate then follows them at the start. */
export function shearedCoordinates(model: Model): Coordinates {
  const { factors } = model;
  const [driver] = defaultFeatures(model).directions;
  const isSpread = driver && inputsRead([driver], 'state').length === 2 && driver.op !== 'max' && driver.op !== 'min';
  if (factors.length !== 2 || !isSpread || !factors.every(isUnbounded)) return factorCoordinates(model);
  const start = { ...START_CLOCK, state: initialState(model) };
  const slopes = factors.map(
    (factor, i) => interpret(derivative([driver], 'state', i)[0], start) * (isGeometric(factor) ? factor.initial : 1),
  );
  const lead = Number(Math.abs(slopes[1]) > 1.25 * Math.abs(slopes[0]));
  const shear = slopes[1 - lead] / slopes[lead];
  if (!Number.isFinite(shear) || shear === 0) return factorCoordinates(model);
  const own = factors.map((factor, i) => (isGeometric(factor) ? apply('log', input('state', i)) : input('state', i)));
  const [along, across] = [input('extra', 0), input('extra', 1)];
  const back = factors.map((_, i) => (i === lead ? sub(along, mul(shear, across)) : across));
  return {
    features: [add(own[lead], mul(shear, own[1 - lead])), own[1 - lead]],
    states: back.map((x, i) => (isGeometric(factors[i]) ? apply('exp', x) : x)),
    sheared: true,
  };
}
