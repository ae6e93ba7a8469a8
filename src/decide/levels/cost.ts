/** Rough sizes of the search. They depend on the job alone. */
import { formulaSeconds } from '../../compile/cost.js';
import { isCertain, type Model } from '../../model/model.js';
import { hasContinuous, regimeCount } from '../../model/regimes.js';
import { type LevelRules, levelRules, readsPath } from './rules.js';

/** For one move of one path: where the paths share it, and where each finds and reads its own. */
const MOVE_SECONDS = { shared: 2e-9, own: 4e-9 };
const USUAL_MOVES = 3;
const SHARING_PATHS = 64;

/** The paths of a tile share the work of finding each move, so a tile should hold this many if it can. */
export const pathsToShare = (model: Model) => (hasContinuous(model.axes) ? SHARING_PATHS : 0);

function movesTried({ axes, continuous }: LevelRules): number {
  const options = Math.min(...continuous.map(({ a }) => axes[a].continuous?.feasible?.options ?? 1));
  return continuous.reduce((count, { a, breaks, spacedMoves }) => {
    const landing = (axes[a].continuous?.feasible?.reach ?? 1) * axes[a].size;
    return count * (USUAL_MOVES + breaks.length / 2 + spacedMoves + landing);
  }, options);
}

export const offersRead = (rules: LevelRules) => movesTried(rules) * 2 ** rules.continuous.length;

/** For one path at one date: the search from every point of the grid, and that from one level. */
export function searchSeconds(model: Model) {
  const rules = levelRules(model, model.terms);
  const nexts = rules.continuous.map(({ next }) => next);
  const formulas = formulaSeconds([rules.switch, rules.running, rules.allowed, ...nexts]);
  const reads = offersRead(rules) / 2;
  const own = reads * MOVE_SECONDS.own + movesTried(rules) * formulas;
  return {
    offersRead: offersRead(rules),
    own,
    grid: regimeCount(model.axes) * (isCertain(model) || nexts.some(readsPath) ? own : reads * MOVE_SECONDS.shared),
  };
}
