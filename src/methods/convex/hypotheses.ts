/** What the method asks of a model: a stationary switching problem, convex rewards (H1) and affine dynamics (H2). */

import { curvature, isAffine } from '../../formula/curvature.js';
import { type Bindings, readsMove, substitute } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import type { Model } from '../../model/model.js';
import { moveInputs, targetsFrom } from '../../model/moves.js';
import { initialRegime, levelsOf, regimeCount } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { checkFinite } from '../../simulate/fault.js';
import { buildTransition } from '../../simulate/transition.js';
import { refuseTraits, useOther } from '../refusals.js';

const MAX_MOVES = 200_000;

export const positiveFactors = (model: Model) =>
  model.factors.map(({ dynamics, initial, range }) => dynamics.kind === 'gbm' && initial > 0 && (range?.[0] ?? 0) >= 0);

export function checkStationary(loaded: LoadedModel): void {
  const { model, fail } = loaded;
  refuseTraits(loaded, 'convex', ['continuousTime', 'controls', 'finiteHorizon', 'clock']);
  if (model.allowed?.reads('state')) {
    fail(
      ['allowed'],
      `this depends on the state, so the value may jump, and convex needs it convex. ${useOther(model, 'convex')}`,
    );
  }
}

/** For each regime, those that it may move to and go on from: dead ends are left out. */
export function viableMoves({ model, fail }: LoadedModel): number[][] {
  const { axes, allowed } = model;
  const permission = allowed && interpreter([allowed]);
  let count = 0;
  let moves = Array.from({ length: regimeCount(axes) }, (_, from) =>
    targetsFrom(axes, from).filter((to) => {
      if (++count > MAX_MOVES) {
        fail(['regimes'], `convex takes at most ${MAX_MOVES} moves. List fewer, or use solver.method: switching.`);
      }
      if (!permission) return true;
      const move = moveInputs(axes, from, to);
      const [permitted] = permission(move);
      if (Number.isNaN(permitted)) checkFinite(model, 'allowed', allowed, move);
      return permitted !== 0;
    }),
  );
  if (model.terms.stop) return moves;
  const goesOn = (regime: number) => moves[regime].length > 0;
  while (!moves.flat().every(goesOn)) moves = moves.map((targets) => targets.filter(goesOn));
  if (!goesOn(initialRegime(axes))) {
    fail(['regimes'], 'every sequence of moves from the initial regime meets a dead end. Allow staying put somewhere.');
  }
  return moves;
}

export function checkAffineDynamics({ model, fail }: LoadedModel): void {
  const { next } = buildTransition(model, model.time.step / model.time.substeps);
  for (const [i, { name, group }] of model.factors.entries()) {
    if (isAffine(next[i])) continue;
    fail(
      ['state', group],
      `the next value of ${name} is not affine in the state, as convex needs. ${useOther(model, 'convex')}`,
    );
  }
}

/** Each term is checked in every regime or move in which it can be paid, because its sign may depend on that. */
export function checkConvexRewards({ model, fail }: LoadedModel, moves: readonly number[][]): void {
  const { axes, objective, terms } = model;
  const wanted = objective === 'maximize' ? 'convex' : 'concave';
  const positive = positiveFactors(model);
  const check = (term: keyof typeof terms, cases: () => Bindings<number>[]) => {
    const formula = terms[term];
    if (!formula || isAffine(formula)) return;
    for (const inputs of cases()) {
      if (curvature(substitute([formula], inputs)[0], positive)[wanted]) continue;
      const levels = axes.map(({ name }, a) => {
        return `${name} = ${inputs.level?.[a]}${inputs.toLevel ? `, to.${name} = ${inputs.toLevel[a]}` : ''}`;
      });
      const where = readsMove(formula) ? ` where ${levels.join(', ')}` : '';
      const cause = `the ${term} term cannot be shown to be ${wanted} in the state${where}, as the convex method needs.`;
      fail([objective, term], `${cause} ${useOther(model, 'convex')}`);
    }
  };
  const inRegime = (regime: number) => ({ level: levelsOf(axes, regime) });
  check('running', () => [...new Set(moves.flat())].map(inRegime));
  check('stop', () => moves.map((_, regime) => inRegime(regime)));
  check('switch', () =>
    moves.flatMap((targets, from) => targets.filter((to) => to !== from).map((to) => moveInputs(axes, from, to))),
  );
}
