import { LIMITS } from '../../../limits.js';
import { DEFAULT_HORIZON_TOLERANCE, truncatedSteps } from '../../../model/horizon.js';
import type { Timeline } from '../../../model/model.js';
import type { LoadedModel } from '../../../model/source.js';
import { showCount, suggest } from '../../../phrases.js';
import type { JsonObject } from '../../../stage/job.js';
import type { Planned } from '../../method.js';
import { SURVEY_PATHS } from '../fit.js';
import { surfaceLayout } from '../layout.js';
import type { Plan, Settings } from '../settings.js';
import { Period } from '../structure.js';
import { checkPlan, checkSettings } from './checks.js';
import { secondsOf } from './cost.js';
import { basisTypeOf, tableDoubles, withDefaults } from './defaults.js';
import { type Dated, growsByRatios, terrainOf } from './terrain.js';
import { boundsBind, chooseRanges } from './trial.js';

/** What the default sizes aim to cost, on one core. */
const BUDGET_SECONDS = 12;

function chooseTimeline(loaded: LoadedModel, { horizonTolerance }: Settings): Timeline {
  const { steps: ownSteps, step, substeps } = loaded.model.time;
  const at = ['solver', 'horizonTolerance'];
  if (step === 0)
    loaded.fail(
      ['solver', 'method'],
      'regress-later needs decision dates, and time is continuous. Give time.step, or use "vfr".',
    );
  if (Number.isFinite(ownSteps)) {
    if (horizonTolerance) loaded.fail(at, 'only an infinite horizon is cut. Remove this setting.');
    return { steps: ownSteps, step, substeps };
  }
  const steps = truncatedSteps(loaded, step, horizonTolerance);
  if (steps > LIMITS.steps || steps * substeps > LIMITS.simulationSteps)
    loaded.fail(
      at,
      `this horizon needs ${showCount(steps)} steps, past the limit. Lengthen time.step, or raise solver.horizonTolerance.`,
    );
  return { steps, step, substeps };
}

/** A basis of a given type without features is on the state as it stands. */
function chooseLogarithmic(loaded: LoadedModel, dated: Dated, period: Period, given: Settings): boolean[] {
  const { factors } = dated.model;
  const names = given.logarithmic;
  if (!names) {
    const asWritten =
      period.isLinearQuadratic || typeof given.measure === 'object' || (basisTypeOf(given) && !given.basis?.features);
    return asWritten ? factors.map(() => false) : growsByRatios(dated, period);
  }
  for (const [index, wanted] of names.entries()) {
    const at = ['solver', 'logarithmic', index];
    const named = factors.filter(({ name, group }) => name === wanted || group === wanted);
    if (named.length === 0)
      loaded.fail(
        at,
        `no factor has this name. ${suggest(
          wanted,
          factors.map(({ name }) => name),
        )}`,
      );
    if (named.some(({ initial, range }) => Math.min(initial, ...(range ?? [])) <= 0))
      loaded.fail(at, 'a logarithm needs an initial value and a range above 0. Change them, or remove this name.');
  }
  return factors.map(({ name, group }) => names.includes(name) || names.includes(group));
}

function settingsOf({ model }: LoadedModel, plan: Plan, given: Settings): JsonObject {
  const { features, ranges, zoom, pointsPerTask, tableNodes, basis, measure, logarithmic, ...rest } = plan;
  return {
    ...rest,
    basis: { ...basis, features: given.basis?.features },
    measure: measure.mean || measure.deviation ? measure : measure.type,
    logarithmic: model.factors.filter((_, i) => logarithmic[i]).map(({ name }) => name),
    ...(model.time.horizon === Infinity && { horizonTolerance: given.horizonTolerance ?? DEFAULT_HORIZON_TOLERANCE }),
  };
}

export function plan(loaded: LoadedModel, given: Settings): Planned<Plan> {
  const { model } = loaded;
  const timeline = chooseTimeline(loaded, given);
  const dated = { model, timeline };
  const period = new Period(model, timeline);
  const features = given.basis?.features?.flatMap((_, i) =>
    loaded.formula(['solver', 'basis', 'features', i], ['state', 't', 'n', 'k']),
  );
  checkSettings(loaded, given, (features ?? model.factors).length);
  const logarithmic = chooseLogarithmic(loaded, dated, period, given);
  const ranges = chooseRanges(dated, period, { logarithmic });
  const terrain = terrainOf(dated, { logarithmic, features }, ranges);
  const quadratic = period.isLinearQuadratic && !features && !logarithmic.includes(true) && !boundsBind(terrain);
  const chosen = withDefaults(terrain, given, { budgetSeconds: BUDGET_SECONDS, quadratic });
  checkPlan(loaded, terrain, chosen);

  const { point, decision } = secondsOf(terrain, chosen);
  const policyBytes = 8 * timeline.steps * surfaceLayout({ model, plan: chosen }).length;
  const tableBytes = chosen.tableNodes ? 8 * tableDoubles(dated, chosen.basis, chosen.tableNodes) : 0;
  const coreSeconds = (chosen.refits + 1) * timeline.steps * (chosen.paths * point + SURVEY_PATHS * decision);
  return {
    plan: chosen,
    settings: settingsOf(loaded, chosen, given),
    timeline,
    cost: { coreSeconds, decisionSeconds: decision, memoryBytes: policyBytes + tableBytes, policyBytes },
  };
}
