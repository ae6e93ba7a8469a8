/** Rough times on one core. They size the defaults and the tasks, so they depend on the job alone. */

import { DRAW_SECONDS, formulaSeconds } from '../../../compile/cost.js';
import { searchSeconds } from '../../../decide/levels/cost.js';
import { amountSeconds } from '../../../decide/regimes/amounts.js';
import { chooseMaximiser } from '../../../decide/regimes/index.js';
import { candidateCount } from '../../../decide/regimes/search.js';
import type { Model, Timeline } from '../../../model/model.js';
import { hasContinuous, regimeCount } from '../../../model/regimes.js';
import { basisSize, type CellBasis } from '../../../regression/cells/basis.js';
import { stateParts } from '../../../regression/default-features.js';
import { transitionOf } from '../../../simulate/transition.js';

const MULTIPLY_ADD_SECONDS = 0.3e-9;
const MOVE_SECONDS = 0.5e-9;
const CUT_SECONDS = 0.25e-9;
const OVERHEAD_SECONDS = 4e-9;
/** In a loop over this many regimes the processor overlaps the turns, and a formula takes this share of its own time. */
const LONG_LOOP = { regimes: 64, share: 1 / 3 };

/** One path over one date. */
export function simulationSeconds(model: Model, timeline: Timeline): number {
  const { draws, next } = transitionOf({ model, timeline });
  const passes = timeline.substeps > 1 ? 2 : 1;
  return passes * timeline.substeps * (draws.length * DRAW_SECONDS + formulaSeconds(next));
}

/** What the model itself costs for one path at one date. `amounts` covers every regime, and `decision` one. */
export function modelSeconds(model: Model, timeline: Timeline) {
  const { axes, terms, allowed } = model;
  const regimes = regimeCount(axes);
  const simulation = simulationSeconds(model, timeline);
  const inRegimes = (count: number, term = terms.running) => {
    const shared = term ? formulaSeconds(stateParts([term])) : 0;
    return shared + count * (formulaSeconds([term]) - shared);
  };
  const stopping = terms.stop ? inRegimes(regimes, terms.stop) : 0;
  if (hasContinuous(axes)) {
    const search = searchSeconds(model);
    const decision = (functions: number) => search.own + search.offersRead * functions * MULTIPLY_ADD_SECONDS;
    return { simulation, amounts: (timeline.substeps - 1) * inRegimes(regimes) + stopping + search.grid, decision };
  }
  const moves = chooseMaximiser({ axes, switch: terms.switch, allowed }).movesPerRegime * regimes;
  const rules = formulaSeconds([terms.switch, allowed]);
  const running =
    terms.running && timeline.substeps > 1
      ? timeline.substeps * amountSeconds(axes, terms.running) * (regimes >= LONG_LOOP.regimes ? LONG_LOOP.share : 1)
      : inRegimes(regimes);
  const amounts = running + stopping + rules + moves * MOVE_SECONDS;
  const decision = (functions: number) =>
    candidateCount(axes) * (3 * functions * MULTIPLY_ADD_SECONDS + 4 * MOVE_SECONDS + rules) +
    formulaSeconds([terms.running, terms.stop]);
  return { simulation, amounts, decision };
}

/** For one path at one date on cells: `training` covers every regime, and `decision` the policy in one. */
export function dateSeconds(model: Model, timeline: Timeline) {
  const { simulation, amounts, decision } = modelSeconds(model, timeline);
  const regimes = regimeCount(model.axes);
  return (basis: CellBasis) => {
    const functions = basisSize(basis);
    const cuts = basis.splits.reduce((total, split) => total + split.cells, 0);
    const features = formulaSeconds([...basis.regressors, ...basis.splits.map((split) => split.feature)]);
    const locating = OVERHEAD_SECONDS + features + cuts * CUT_SECONDS;
    const regression = functions * (functions / 2 + 2 * regimes) * MULTIPLY_ADD_SECONDS;
    return {
      training: simulation + locating + regression + amounts,
      decision: locating + decision(functions),
    };
  };
}
