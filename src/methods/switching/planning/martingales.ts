/** Plans the fit by value iteration that supplies the bound and the control variate with a martingale. */

import type { TablePlan } from '../../../decide/table/plan.js';
import type { Martingale } from '../../../evaluate/bound/plan.js';
import type { LoadedModel } from '../../../model/source.js';
import { basisSize, cellCount } from '../../../regression/cells/basis.js';
import { spreadingSeconds } from '../../../regression/expectation/inner-draws.js';
import { strataFor } from '../../../regression/expectation/step-rule.js';
import { isLearned } from '../../../regression/learned/network.js';
import type { Planned } from '../../method.js';
import { planHypercubes } from '../hypercubes/planning.js';
import { learnedSeconds, planLearned } from '../learned/planning.js';
import { PAIR } from '../paired-targets.js';
import type { PathsPlan } from '../paths/plan.js';
import { planOnPaths } from '../paths/planning.js';
import type { Settings } from '../settings.js';
import { isAutomatic } from './basis.js';
import { dateSeconds } from './cost.js';

/** Averaged targets need far fewer paths than the policy's fit has, and a control variate needs only rough slopes. */
const SHARES = { bound: 1 / 5, guide: 1 / 100 };
/** A job that has a value fit keeps it for the bound if a second would take longer than it, and than this. */
const TOLERATED_SECONDS = 10;
const LEAST_PATHS_PER_FUNCTION = 100;
const LEAST_PATHS = 256;

function planPairedPaths(
  loaded: LoadedModel,
  asked: Settings,
  purpose: keyof typeof SHARES,
  most = Infinity,
): Planned<PathsPlan> {
  const settings: Settings = { ...asked, iteration: 'value', split: 'blocks' };
  const { plan, settings: used } = planOnPaths(loaded, settings);
  const functions = (degree: number) => basisSize({ ...plan.basis, degree });
  const least = (degree: number) => LEAST_PATHS_PER_FUNCTION * cellCount(plan.basis) * functions(degree);
  // A slope that jumps from cell to cell loosens a bound. In several regressors, though, a quadratic extrapolates badly.
  const suitsQuadratic = plan.basis.degree === 1 && plan.basis.regressors.length === 1 && least(2) <= plan.paths;
  const degree = purpose === 'bound' && suitsQuadratic ? 2 : plan.basis.degree;
  const paths = Math.min(plan.paths, Math.max(Math.min(Math.ceil(SHARES[purpose] * plan.paths), most), least(degree)));
  const fit = planOnPaths(loaded, { ...settings, paths, basis: { ...(used.basis as Settings['basis']), degree } });
  if (fit.plan.paired) return fit;
  return {
    ...fit,
    plan: { ...fit.plan, paired: true },
    cost: { ...fit.cost, coreSeconds: PAIR * fit.cost.coreSeconds },
  };
}

/** `asked` are the user's settings of the switching method. A fit that takes over `seconds` is made on fewer paths. */
function planValueFit(loaded: LoadedModel, asked: Settings, purpose: keyof typeof SHARES, seconds: number) {
  // On hypercubes the fit owes nothing to the policy's basis, so its bound shows up a basis that was badly chosen.
  const { truncate, horizon, horizonTolerance } = asked;
  const onGrid = (paths?: number, split?: 'cells') =>
    purpose === 'bound' ? planHypercubes(loaded, { truncate, horizon, horizonTolerance, paths, split }) : undefined;
  const usual = onGrid() ?? planLearned(loaded, asked) ?? planPairedPaths(loaded, asked, purpose);
  const share = seconds / usual.cost.coreSeconds;
  if (share >= 1) return usual;
  const paths = Math.ceil(share * (usual.settings.paths as number));
  // Even a few cells make a valid bound, where a fit on paths would cost more than a check may.
  const smaller = (onGrid() && onGrid(paths, 'cells')) ?? planLearned(loaded, { ...asked, paths });
  if (smaller) return smaller;
  const onPaths = planPairedPaths(loaded, asked, purpose, paths);
  return (onPaths.settings.paths as number) <= paths ? onPaths : planWithin(loaded, asked, seconds);
}

/** Where the job's basis needs more paths than `seconds` pay for, the default basis shrinks to suit those that they do. */
function planWithin(loaded: LoadedModel, asked: Settings, seconds: number): Planned<PathsPlan> {
  const on = (paths: number) =>
    planOnPaths(loaded, { ...asked, basis: undefined, iteration: 'value', split: 'blocks', paths });
  const least = on(LEAST_PATHS);
  return on(Math.floor(LEAST_PATHS * Math.max(seconds / least.cost.coreSeconds, 1)));
}

/** The job's fit, if that is by the switching method. */
export type OwnFit = { solver: object; planned: Planned<unknown> };

const smoothFit = (own?: OwnFit) =>
  own?.planned.settings.iteration === 'value' ? (own.planned as Planned<TablePlan>) : undefined;

/** The fit for the control variate, where the policy's own is too rough to serve. */
export const planGuide = (loaded: LoadedModel, own: OwnFit): Planned<TablePlan> | undefined =>
  smoothFit(own) ? undefined : planValueFit(loaded, own.solver, 'guide', Infinity);

/** There is no `valueFit` where the job's own fit serves. Another should take at most `seconds`. */
export function planMartingale(
  loaded: LoadedModel,
  own: OwnFit | undefined,
  seconds = Infinity,
): Martingale & { valueFit?: Planned<TablePlan> } {
  const smooth = smoothFit(own);
  // Only a basis that the user names is fitted to single successors, whose noise would loosen the bound.
  const isQuiet = smooth && (isLearned(smooth.plan.basis) || isAutomatic(smooth.settings as Settings));
  const second = isQuiet ? undefined : planValueFit(loaded, own?.solver ?? {}, 'bound', smooth ? Infinity : seconds);
  const tolerated = smooth && Math.min(seconds, Math.max(smooth.cost.coreSeconds, TOLERATED_SECONDS));
  const valueFit = second && second.cost.coreSeconds <= (tolerated ?? Infinity) ? second : undefined;
  const { timeline, plan } = (valueFit ?? smooth) as Planned<TablePlan>;
  const dateCost = isLearned(plan.basis)
    ? learnedSeconds(loaded.model, timeline, plan.basis).value
    : dateSeconds(loaded.model, timeline)(plan.basis).training;
  const spreading = strataFor(loaded.model, timeline) ? 0 : spreadingSeconds(loaded.model, timeline);
  return { valueFit, timeline, innerSeconds: timeline.steps * (dateCost + spreading), isPolicyFit: !valueFit };
}
