import { chooseTimeline, growthWarning } from '../../../model/horizon.js';
import type { Dated } from '../../../model/model.js';
import type { LoadedModel } from '../../../model/source.js';
import { suggest } from '../../../phrases.js';
import { jumpWarnings } from '../../../regression/expectation/jumps.js';
import { growsByRatios } from '../../../regression/scaling/logarithm.js';
import type { JsonObject } from '../../../stage/job.js';
import type { Planned } from '../../method.js';
import { refuseTraits } from '../../refusals.js';
import { namedFeatures } from '../../settings.js';
import { layoutOf } from '../layout.js';
import type { Plan, Settings } from '../settings.js';
import { Period } from '../structure.js';
import { SURVEY_PATHS } from '../survey.js';
import { checkPlan, checkSettings } from './checks.js';
import { secondsOf } from './cost.js';
import { basisTypeOf, tableDoubles, withDefaults } from './defaults.js';
import { terrainOf } from './terrain.js';
import { boundsBind, chooseRanges } from './trial.js';

/** What the default sizes aim to cost, on one core. */
const BUDGET_SECONDS = 12;

/** A basis of a given type without features is on the state as it stands. */
function chooseLogarithmic(loaded: LoadedModel, dated: Dated, period: Period, given: Settings): boolean[] {
  const { factors } = dated.model;
  const names = given.logarithmic;
  if (!names) {
    const asWritten =
      period.isLinearQuadratic || typeof given.measure === 'object' || (basisTypeOf(given) && !given.basis?.features);
    return asWritten ? factors.map(() => false) : growsByRatios(dated, period.transition);
  }
  const known = factors.map(({ name }) => name);
  for (const [index, wanted] of names.entries()) {
    const at = ['solver', 'logarithmic', index];
    const named = factors.filter(({ name, group }) => name === wanted || group === wanted);
    if (named.length === 0) loaded.fail(at, `no factor has this name. ${suggest(wanted, known)}`);
    if (named.some(({ initial, range }) => Math.min(initial, ...(range ?? [])) <= 0))
      loaded.fail(at, 'a logarithm needs an initial value and a range above 0. Change them, or remove this name.');
  }
  return factors.map(({ name, group }) => names.includes(name) || names.includes(group));
}

function settingsOf({ model }: LoadedModel, plan: Plan, given: Settings): JsonObject {
  const { features, ranges, zoom, checkPaths, pointsPerTask, tableNodes, basis, measure, logarithmic, ...rest } = plan;
  return {
    ...rest,
    basis: { ...basis, features: given.basis?.features },
    measure: measure.mean || measure.deviation ? measure : measure.type,
    logarithmic: model.factors.filter((_, i) => logarithmic[i]).map(({ name }) => name),
  };
}

export function plan(loaded: LoadedModel, given: Settings): Planned<Plan> {
  const { model } = loaded;
  refuseTraits(loaded, 'regress-later', ['continuousTime']);
  const { timeline, used } = chooseTimeline(loaded, given);
  const dated = { model, timeline };
  const period = new Period(model, timeline);
  const features = namedFeatures(loaded, given.basis?.features);
  checkSettings(loaded, given, (features ?? model.factors).length);
  const logarithmic = chooseLogarithmic(loaded, dated, period, given);
  const ranges = chooseRanges(dated, period, { logarithmic });
  const terrain = terrainOf(dated, { logarithmic, features }, ranges);
  const quadratic = period.isLinearQuadratic && !features && !logarithmic.includes(true) && !boundsBind(terrain);
  const chosen = withDefaults(terrain, given, { budgetSeconds: BUDGET_SECONDS, quadratic });
  checkPlan(loaded, terrain, chosen);

  const { point, decision } = secondsOf(terrain, chosen);
  const policyBytes = 8 * timeline.steps * layoutOf({ model, plan: chosen }).length;
  const tableBytes = chosen.tableNodes ? 8 * tableDoubles(dated, chosen.basis, chosen.tableNodes) : 0;
  const coreSeconds = (chosen.refits + 1) * timeline.steps * (chosen.paths * point + SURVEY_PATHS * decision);
  return {
    plan: chosen,
    settings: { ...settingsOf(loaded, chosen, given), horizonTolerance: used.horizonTolerance },
    timeline,
    cost: { coreSeconds, decisionSeconds: decision, memoryBytes: policyBytes + tableBytes, policyBytes },
    warnings: [
      ...growthWarning(model, timeline),
      ...jumpWarnings(model, period.branched, 'raise solver.nodes until the value settles.'),
    ],
  };
}
