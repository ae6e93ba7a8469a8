/** The problem as this method sees it: which models it takes, their dates, and bounds on their values. */

import type { TablePlan } from '../../../decide/table/plan.js';
import { mayDeadEnd } from '../../../decide/table/rewards.js';
import { constant, mul } from '../../../formula/expr.js';
import { boundsOf } from '../../../formula/interval.js';
import { chooseTimeline, growthWarning } from '../../../model/horizon.js';
import { type Model, objectiveSign } from '../../../model/model.js';
import { hasContinuous } from '../../../model/regimes.js';
import type { LoadedModel } from '../../../model/source.js';
import type { JsonObject } from '../../../stage/job.js';
import { refuseTraits } from '../../refusals.js';
import type { Settings } from '../settings.js';

export const refuseOtherProblems = (loaded: LoadedModel) =>
  refuseTraits(loaded, 'switching', ['continuousTime', 'controls', 'steering', 'varyingDiscount']);

/** Where staying put to the end can lose nothing, going on is never worth less than nothing. */
function cannotLose(model: Model): boolean {
  const gains = [model.terms.running, model.terms.terminal].map((term = constant(0)) =>
    mul(objectiveSign(model), term),
  );
  return !mayDeadEnd(model) && gains.every((gain) => boundsOf(gain).low >= 0);
}

function chooseTruncation(
  loaded: LoadedModel,
  { truncate: asked }: Settings,
): { truncate: TablePlan['truncate']; used: JsonObject } {
  const { model } = loaded;
  if (!asked) {
    if (!model.terms.stop || !cannotLose(model)) return { truncate: {}, used: {} };
    const end = model.objective === 'maximize' ? 'low' : 'high';
    return { truncate: { [end]: constant(0) }, used: { truncate: { [end]: 0 } } };
  }
  const [low, high] = (['low', 'high'] as const).map((end) => {
    if (asked[end] === undefined) return undefined;
    const [bound, ...more] = loaded.formula(['solver', 'truncate', end], ['state', 'level', 't', 'n', 'k']);
    return more.length
      ? loaded.fail(['solver', 'truncate', end], 'a bound is one number, and this is a vector. Pick one entry.')
      : bound;
  });
  if (low?.isConstant && high?.isConstant && low.value > high.value) {
    loaded.fail(['solver', 'truncate'], 'low is above high. Swap them.');
  }
  return { truncate: { low, high }, used: { truncate: asked } };
}

/** The points of each continuous axis's grid. */
export const levelsUsed = ({ axes }: Model) =>
  hasContinuous(axes) ? axes.flatMap(({ continuous, size }) => (continuous ? [size] : [])) : undefined;

/** What every fit of a table starts from. `used` are the settings that these choices amount to. */
export function problemOf(loaded: LoadedModel, asked: Settings) {
  refuseOtherProblems(loaded);
  const { model } = loaded;
  const { timeline, used: horizon } = chooseTimeline(loaded, asked);
  const { truncate, used: truncation } = chooseTruncation(loaded, asked);
  const used = { levels: levelsUsed(model), ...truncation, ...horizon };
  return { model, timeline, truncate, used, warnings: growthWarning(model, timeline) };
}
