/** Plans the bound, and the fit by value iteration that supplies it and the control variate with a martingale. */

import type { TablePlan } from '../../../decide/table/plan.js';
import { planBound, refuseUnboundable } from '../../../evaluate/bound/plan.js';
import type { BoundSettings } from '../../../evaluate/settings.js';
import type { LoadedModel } from '../../../model/source.js';
import { basisSize, cellCount } from '../../../regression/cells/basis.js';
import type { BoundPlan } from '../../../stage/plans.js';
import type { Planned } from '../../method.js';
import { learnedSeconds, planLearned } from '../learned/planning.js';
import { PAIR, type SwitchingPlan } from '../plan.js';
import { dateSeconds } from './cost.js';
import { planSwitching } from './index.js';
import type { Settings } from './settings.js';

/** Averaged targets need far fewer paths than the policy's fit has, and a control variate needs only rough slopes. */
const SHARES = { bound: 1 / 5, guide: 1 / 100 };
/** A job that has a value fit keeps it for the bound if a second would take longer than it, and than this. */
const TOLERATED_SECONDS = 10;
const LEAST_PATHS_PER_FUNCTION = 100;

/** `asked` are the user's settings of the switching method. */
function planValueFit(loaded: LoadedModel, asked: Settings, purpose: keyof typeof SHARES): Planned<SwitchingPlan> {
  const settings: Settings = { ...asked, iteration: 'value', split: 'blocks' };
  const { plan, settings: used } = planSwitching(loaded, settings);
  const functions = (degree: number) => basisSize({ ...plan.basis, degree });
  const least = (degree: number) => LEAST_PATHS_PER_FUNCTION * cellCount(plan.basis) * functions(degree);
  // A slope that jumps from cell to cell loosens a bound. In several regressors, though, a quadratic extrapolates badly.
  const suitsQuadratic = plan.basis.degree === 1 && plan.basis.regressors.length === 1 && least(2) <= plan.paths;
  const degree = purpose === 'bound' && suitsQuadratic ? 2 : plan.basis.degree;
  const paths = Math.min(plan.paths, Math.max(Math.ceil(SHARES[purpose] * plan.paths), least(degree)));
  const fit = planSwitching(loaded, { ...settings, paths, basis: { ...(used.basis as Settings['basis']), degree } });
  if (fit.plan.paired) return fit;
  return {
    ...fit,
    plan: { ...fit.plan, paired: true },
    cost: { ...fit.cost, coreSeconds: PAIR * fit.cost.coreSeconds },
  };
}

/** `own` is the job's fit, if that is by the switching method. There is no `valueFit` where that one serves. */
export function planMartingales(
  loaded: LoadedModel,
  own: { solver: object; planned: Planned<unknown> } | undefined,
  bounding: BoundSettings | undefined,
): { valueFit?: Planned<TablePlan>; bound?: BoundPlan } {
  if (bounding) refuseUnboundable(loaded);
  const learned = planLearned(loaded, own?.solver ?? {});
  if (learned) {
    const { timeline, plan } = learned;
    const innerSeconds = timeline.steps * learnedSeconds(loaded.model, timeline, plan.basis).value;
    return { valueFit: own ? undefined : learned, bound: bounding && planBound(loaded, innerSeconds, bounding) };
  }
  const planned = own?.planned as Planned<SwitchingPlan> | undefined;
  const smooth = planned?.plan.iteration === 'value' ? planned : undefined;
  if (!bounding) return { valueFit: smooth ? undefined : planValueFit(loaded, own?.solver ?? {}, 'guide') };
  const second = planValueFit(loaded, own?.solver ?? {}, 'bound');
  const isDear = smooth && second.cost.coreSeconds > Math.max(smooth.cost.coreSeconds, TOLERATED_SECONDS);
  const fit = smooth && (smooth.plan.paired || isDear) ? smooth : second;
  const innerSeconds = fit.timeline.steps * dateSeconds(loaded.model, fit.timeline)(fit.plan.basis).training;
  return { valueFit: fit === second ? second : undefined, bound: planBound(loaded, innerSeconds, bounding) };
}
