/** Rough sizes of the search. They depend on the job alone. */
import { formulaSeconds } from '../../compile/cost.js';
import { isCertain, type Model } from '../../model/model.js';
import { hasContinuous, regimeCount } from '../../model/regimes.js';
import { type LevelRules, levelRules, readsPath } from './rules.js';

/** For one read of the next date's grid: where the paths share its place, and where each has its own. */
const READ_SECONDS = { shared: 1.3e-9, own: 2e-9 };
/** A level between two points reads this many along an axis. */
const STENCIL = 4;
const USUAL_MOVES = 3;
const SHARING_PATHS = 64;

/** The paths of a tile share the work of finding each move, so a tile should hold this many if it can. */
export const pathsToShare = (model: Model) => (hasContinuous(model.axes) ? SHARING_PATHS : 0);

/** The moves tried from one level, with `weight` for each along an axis that falls between the points of its grid. */
function movesTried({ axes, continuous }: LevelRules, weight = 1): number {
  const options = Math.min(...continuous.map(({ a }) => axes[a].continuous?.feasible?.options ?? 1));
  return continuous.reduce((count, { a, breaks, spacedMoves, halvings, next }) => {
    const landing = ((axes[a].continuous?.feasible?.reach ?? 1) * axes[a].size) / 2 ** halvings + 2 * halvings;
    return (
      count * (weight * (USUAL_MOVES + breaks.length / 2 + spacedMoves) + landing * (readsPath(next) ? weight : 1))
    );
  }, options);
}

export const offersRead = (rules: LevelRules) => movesTried(rules, STENCIL);

/** For one path at one date: the search from every point of the grid, and that from one level. */
export function searchSeconds(model: Model) {
  const rules = levelRules(model, model.terms);
  const nexts = rules.continuous.map(({ next }) => next);
  const formulas = formulaSeconds([rules.switch, rules.running, rules.allowed, ...nexts]);
  const reads = offersRead(rules);
  const own = reads * READ_SECONDS.own + movesTried(rules) * formulas;
  return {
    offersRead: reads,
    own,
    grid: regimeCount(model.axes) * (isCertain(model) || nexts.some(readsPath) ? own : reads * READ_SECONDS.shared),
  };
}
