/** What a method may be unable to solve, and where to send such a model. */
import { dynamicsFormulas, dynamicsReadRegime, type Model, readsRegime } from '../model/model.js';
import type { KeyPath, LoadedModel } from '../model/source.js';

/** The remedy for a model that `refused` cannot solve. */
export function useOther(model: Model, refused: string): string {
  const dated = model.controls.length > 0 || dynamicsReadRegime(model) ? 'regress-later' : 'switching';
  if (model.time.step > 0) return `Use solver.method: ${dated}.`;
  return refused === 'vfr' ? `Give time.step, and use solver.method: ${dated}.` : 'Use solver.method: vfr.';
}

function readsClock({ factors, controls, terms, allowed, objective }: Model): KeyPath | undefined {
  const places = [
    ...factors.map(({ group, dynamics }) => ({ path: ['state', group], formulas: dynamicsFormulas(dynamics) })),
    ...(['running', 'switch', 'stop'] as const).map((term) => ({ path: [objective, term], formulas: [terms[term]] })),
    ...controls.map(({ group, bounds = [] }) => ({ path: ['controls', group], formulas: bounds })),
    { path: ['allowed'], formulas: [allowed] },
  ];
  return places.find(({ formulas }) => formulas.some((formula) => formula?.reads('t', 'n', 'k')))?.path;
}

function steeredFactor({ factors }: Model): KeyPath | undefined {
  const steered = factors.find(readsRegime);
  return steered && ['state', steered.group];
}

const METHOD = ['solver', 'method'];

type Trait = [placeIn: (model: Model) => KeyPath | false | undefined, says: string, remedy?: string];

/** For each trait, where a model has it, and what a method that refuses it says of itself. Most send the model to `useOther`. */
const TRAITS = {
  continuousTime: [
    ({ time }) => time.step === 0 && METHOD,
    'needs decision dates, and time is continuous',
    'Use solver.method: vfr, or give time.step.',
  ],
  dates: [({ time }) => time.step > 0 && METHOD, 'needs continuous time: time.horizon: infinite, and no time.step'],
  finiteHorizon: [({ time }) => time.horizon < Infinity && METHOD, 'needs time.horizon: infinite'],
  infiniteHorizon: [({ time }) => time.horizon === Infinity && ['time', 'horizon'], 'needs a finite horizon'],
  substeps: [({ time }) => time.substeps > 1 && ['time', 'substeps'], 'decides at every step, with no substeps'],
  controls: [({ controls }) => controls.length > 0 && METHOD, 'has no controls'],
  regimes: [({ axes }) => axes.length > 0 && ['regimes'], 'has no regimes'],
  allowed: [({ allowed }) => allowed && ['allowed'], 'has no moves between regimes to allow'],
  stop: [({ terms, objective }) => terms.stop && [objective, 'stop'], 'does not solve stopping problems'],
  noFactors: [({ factors }) => factors.length === 0 && ['state'], 'needs at least one factor'],
  clock: [readsClock, 'needs the same problem at every date, and this depends on time'],
  steering: [steeredFactor, 'needs factors that no decision moves, and this one reads a regime'],
  varyingDiscount: [
    ({ time }) => !time.discountRate.isConstant && ['time', 'discountRate'],
    'needs a constant discount rate',
    'Write the discount factor into the amounts, or use solver.method: kernel.',
  ],
} satisfies Record<string, Trait>;

export function refuseTraits(
  { model, fail }: LoadedModel,
  method: string,
  traits: (keyof typeof TRAITS)[],
  mostFactors = Infinity,
): void {
  const tooMany: Trait = [
    ({ factors }) => factors.length > mostFactors && ['state'],
    `takes at most ${mostFactors} factors, and there are ${model.factors.length}`,
    model.time.step > 0 ? 'Use solver.method: regress-later.' : undefined,
  ];
  for (const [placeIn, says, remedy] of [...traits.map((trait): Trait => TRAITS[trait]), tooMany]) {
    const place = placeIn(model);
    if (place) fail(place, `the ${method} method ${says}. ${remedy ?? useOther(model, method)}`);
  }
}
