import { type Expr, input } from '../../formula/expr.js';
import { substitute } from '../../formula/graph.js';
import { LIMITS } from '../../limits.js';
import { showCount } from '../../phrases.js';
import type { Axis, Dynamics, Model } from '../model.js';
import { chainOf } from '../pipeline.js';
import { hasContinuous } from '../regimes.js';
import type { Reader } from './reader.js';

function withLags(reader: Reader, declared: Axis[]): Axis[] {
  const axes = [...declared];
  for (const [of, { name, group = name, delay = 0, size, origin, stride, scale, initial }] of declared.entries()) {
    const path = ['regimes', group, 'delay'];
    if (delay > 0 && hasContinuous(declared))
      reader.fail(
        path,
        'a model with a continuous axis cannot have a delay. Give that axis step and moves in place of change.',
      );
    if (axes.length + delay > LIMITS.components)
      reader.fail(
        path,
        `the axes and their delays come to over ${showCount(LIMITS.components)}, the limit. Decide less often.`,
      );
    for (let age = 1; age <= delay; age++) {
      const lag = { of, follows: age === 1 ? of : axes.length - 1 };
      const label = age === delay ? 'in service' : `ordered by step n - ${age}`;
      axes.push({ name: `${name} ${label}`, size, origin, stride, scale, initial, moves: [0], lag });
    }
  }
  return axes;
}

function mapDynamics(dynamics: Dynamics, change: (formula: Expr) => Expr): Dynamics {
  if (dynamics.kind === 'diffusion') {
    const loadings = dynamics.loadings.map(({ noise, loading }) => ({ noise, loading: change(loading) }));
    return { ...dynamics, drift: change(dynamics.drift), loadings };
  }
  const { kind, ...formulas } = dynamics;
  return {
    kind,
    ...Object.fromEntries(Object.entries(formulas).map(([key, formula]) => [key, change(formula)])),
  } as Dynamics;
}

/** Adds the lags of the delayed axes, and makes every formula but `switch` and `allowed` read the level in service. */
export function withDelays(reader: Reader, model: Model): Model {
  if (!model.axes.some(({ delay }) => delay)) return model;
  const axes = withLags(reader, model.axes);
  const reading = (fromEnd: number) => {
    const level = model.axes.map(({ delay }, a) => (delay ? input('level', chainOf(axes, a).at(fromEnd)) : undefined));
    return (formula: Expr) => substitute([formula], { level })[0];
  };
  // `stop` and `terminal` read the regime before a decision, when the level that comes into service is one lag younger.
  const [during, arriving] = [reading(-1), reading(-2)];
  const terms = { ...model.terms };
  if (terms.running) terms.running = during(terms.running);
  if (terms.stop) terms.stop = arriving(terms.stop);
  if (terms.terminal) terms.terminal = terms.terminal === model.terms.stop ? terms.stop : arriving(terms.terminal);
  return {
    ...model,
    axes,
    terms,
    factors: model.factors.map((factor) => ({ ...factor, dynamics: mapDynamics(factor.dynamics, during) })),
    tracks: model.tracks.map(({ name, value }) => ({ name, value: during(value) })),
  };
}
