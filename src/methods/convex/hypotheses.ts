/** What the method asks of a model: a stationary switching problem, convex rewards (H1) and affine dynamics (H2). */
import type { Expr } from '../../formula/expr.js';
import { type Bindings, substitute } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import { dynamicsFormulas, type Model } from '../../model/model.js';
import { moveInputs, targetsFrom } from '../../model/moves.js';
import { initialRegime, levelsOf, regimeCount } from '../../model/regimes.js';
import type { KeyPath, LoadedModel } from '../../model/source.js';
import { checkFinite } from '../../simulate/fault.js';
import { buildTransition } from '../../simulate/transition.js';
import { curvature, isAffine } from './curvature.js';

const MAX_MOVES = 200_000;

export const dynamicsReadRegime = (model: Model) =>
  model.factors.some(({ dynamics }) => dynamicsFormulas(dynamics).some((formula) => formula.reads('level')));

/** `switching` takes no factor that the regime moves. */
const useOther = (model: Model) =>
  `Use solver.method: ${dynamicsReadRegime(model) ? 'regress-later' : 'switching'}, which does not need that.`;

export const positiveFactors = (model: Model) =>
  model.factors.map(({ dynamics, initial, range }) => dynamics.kind === 'gbm' && initial > 0 && (range?.[0] ?? 0) >= 0);

export function checkStationary({ model, fail }: LoadedModel): void {
  if (model.controls.length > 0 || model.time.step === 0) {
    const other = model.time.step === 0 ? 'vfr' : 'regress-later';
    fail(['solver', 'method'], `convex chooses among regimes at fixed dates, with no controls. Use ${other}.`);
  }
  if (model.time.horizon !== Infinity) {
    fail(['solver', 'method'], 'convex solves only problems with time.horizon: infinite. Use switching.');
  }
  const refuseClock = (path: KeyPath, formula?: Expr) => {
    if (formula?.reads('t', 'n', 'k')) {
      fail(path, `this depends on time, and convex needs the same problem at every date. ${useOther(model)}`);
    }
  };
  for (const { group, dynamics } of model.factors) {
    for (const formula of dynamicsFormulas(dynamics)) refuseClock(['state', group], formula);
  }
  for (const term of ['running', 'switch', 'stop'] as const) refuseClock([model.objective, term], model.terms[term]);
  refuseClock(['allowed'], model.allowed);
  if (model.allowed?.reads('state')) {
    fail(
      ['allowed'],
      `this depends on the state, so the value may jump, and convex needs it convex. ${useOther(model)}`,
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
    fail(['state', group], `the next value of ${name} is not affine in the state, as convex needs. ${useOther(model)}`);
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
      const where = formula.reads('level', 'toLevel', 'change') ? ` where ${levels.join(', ')}` : '';
      const cause = `the ${term} term cannot be shown to be ${wanted} in the state${where}, as the convex method needs.`;
      fail([objective, term], `${cause} ${useOther(model)}`);
    }
  };
  const inRegime = (regime: number) => ({ level: levelsOf(axes, regime) });
  check('running', () => [...new Set(moves.flat())].map(inRegime));
  check('stop', () => moves.map((_, regime) => inRegime(regime)));
  check('switch', () =>
    moves.flatMap((targets, from) => targets.filter((to) => to !== from).map((to) => moveInputs(axes, from, to))),
  );
}
