/** Plans the bound, and the fit by value iteration that supplies it and the control variate with a martingale. */
import type { BoundSettings } from '../../../evaluate/settings.js';
import type { BoundPlan } from '../../../evaluate/verdict.js';
import type { LoadedModel } from '../../../model/source.js';
import { basisSize, cellCount } from '../../../regression/cell-basis.js';
import type { Planned } from '../../method.js';
import type { SwitchingPlan } from '../plan.js';
import { planSwitching } from '../planning/index.js';
import type { Settings } from '../planning/settings.js';
import { planBound, refuseUnboundable } from './plan.js';

/** A control variate needs only rough slopes. */
const GUIDE_SHARE = 1 / 20;
/** A slope that jumps from cell to cell is what loosens a bound, so cells get a quadratic if it is this small. */
const MAX_QUADRATIC_FUNCTIONS = 28;
const PATHS_PER_FUNCTION = 100;

/** `asked` are the user's settings of the switching method, and `share` the part of its paths that the fit gets. */
function planValueFit(loaded: LoadedModel, asked: Settings, share: number): Planned<SwitchingPlan> {
  const settings: Settings = { ...asked, iteration: 'value' };
  const { plan, settings: used } = planSwitching(loaded, settings);
  const basis = used.basis as NonNullable<Settings['basis']>;
  const sized = (degree: number) => basisSize({ ...plan.basis, degree });
  const enough = (degree: number) => PATHS_PER_FUNCTION * cellCount(plan.basis) * sized(degree);
  const fitsQuadratic = sized(2) <= MAX_QUADRATIC_FUNCTIONS && enough(2) <= plan.paths;
  const raised = share === 1 && plan.basis.degree === 1 && fitsQuadratic;
  const degree = raised ? 2 : plan.basis.degree;
  const paths = Math.min(plan.paths, Math.max(Math.ceil(share * plan.paths), enough(degree)));
  return planSwitching(loaded, { ...settings, paths, basis: { ...basis, degree } });
}

/** `own` is the job's fit, if that is by the switching method. There is no `valueFit` where it would be the same. */
export function planMartingales(
  loaded: LoadedModel,
  own: { solver: object; planned: Planned<unknown> } | undefined,
  bounding: BoundSettings | undefined,
): { valueFit?: Planned<SwitchingPlan>; bound?: BoundPlan } {
  if (bounding) refuseUnboundable(loaded);
  const planned = own?.planned as Planned<SwitchingPlan> | undefined;
  const fit =
    planned?.plan.iteration === 'value' ? planned : planValueFit(loaded, own?.solver ?? {}, bounding ? 1 : GUIDE_SHARE);
  return {
    valueFit: fit === planned ? undefined : fit,
    bound: bounding && planBound(loaded, fit.timeline, fit.plan, bounding),
  };
}
