/** Chooses the sizes of a policy simulation, from the job alone. */

import { DRAW_SECONDS, formulaSeconds } from '../compile/cost.js';
import { isCertain, type Model, type Timeline } from '../model/model.js';
import type { LoadedModel } from '../model/source.js';
import { showCount } from '../phrases.js';
import { levelsFor } from '../simulate/recorder.js';
import { dateCount, seriesOf } from '../simulate/records.js';
import { transitionOf } from '../simulate/transition.js';
import { clamp, powerOfTwo, roundCount } from '../stage/counts.js';
import type { EvaluationPlan, SensitivityPlan } from '../stage/plans.js';
import { affordable } from '../stage/sizes.js';
import { planBaselines } from './baselines/plan.js';
import { RISK_PATHS } from './risk.js';
import { type EvaluateSettings, MAX_PATHS } from './settings.js';
import { repeatsDecisions, shiftsFor } from './shifts.js';

const DEFAULT_PATHS = { least: 200, most: 100_000 };
/** By default the simulation takes a quarter as long as the fit, within these limits. */
const DEFAULT_SECONDS = { least: 1, most: 10 };
/** A tolerance values the policy on paths of its own, so the simulation need only draw the report. */
const BRIEF_SHARE = 1 / 20;
/** Unless `paths` says otherwise, a tolerance is given up after about an hour on one core. */
const TOLERANCE_SECONDS = 3600;
/** Sensitivities get this many times the simulation's default time. */
const SENSITIVITY_BUDGETS = 4;
const SENSITIVITY_PATHS = { least: 200, most: 200_000 };
/** Of more paths than the default time allows, `auto` gives twins to this share, so that the time stays near what was asked for. */
const TWINNED_SHARE = 1 / 5;
const TASK_SECONDS = 0.1;
/** A simulation takes at least this long to compile, however few its paths. */
const SETUP_SECONDS = 0.1;
/** Doubles in a tile that still fits the second-level cache. */
const TILE_DOUBLES = 24_000;
const TILE_SIZES = { least: 32, most: 1024 };
/** Many steps make a path long, and not a step large: on a small tile, the calls would cost more than their work. */
const MANY_STEPS = { steps: 4096, tileSize: 128 };

/** Limits in doubles: on series × dates, on the values sorted for quantiles, and on two of the stored arrays. */
const RECORD_LIMITS = { cells: 100_000, sorted: 1_500_000, fineQuantiles: 300_000, samples: 20_000_000 };
const RECORD_PATHS = { least: 200, most: 4000 };
const DEFAULT_SAMPLES = { paths: 100, doubles: 200_000 };

/** The rough time of one simulation step of one path. */
function stepSeconds(model: Model, timeline: Timeline): number {
  const { draws, next } = transitionOf({ model, timeline });
  const tracks = model.tracks.map(({ value }) => value);
  const formulas = formulaSeconds([...next, ...tracks, model.terms.running, model.time.discountRate]);
  return formulas + draws.length * DRAW_SECONDS + 2e-9;
}

function planRecords(loaded: LoadedModel, timeline: Timeline, paidFor: number, paths: number, asked?: number) {
  const { model } = loaded;
  const series = seriesOf(model).length + 1;
  const stride = Math.min(Math.ceil((timeline.steps * series) / RECORD_LIMITS.cells), timeline.steps);
  const dates = dateCount(timeline, stride);
  const cells = series * dates;
  const mostSamples = Math.floor(RECORD_LIMITS.samples / cells);
  if (asked !== undefined && Math.min(asked, paths) > mostSamples)
    loaded.fail(['evaluate', 'samplePaths'], `at most ${showCount(mostSamples)} paths of this model can be stored.`);
  const forQuantiles = roundCount(clamp(Math.min(paidFor, RECORD_LIMITS.sorted / cells), RECORD_PATHS) / 2) * 2;
  const byDefault = Math.min(DEFAULT_SAMPLES.paths, roundCount(DEFAULT_SAMPLES.doubles / cells));
  const samplePaths = Math.min(asked ?? byDefault, paths);
  const recorded = Math.min(Math.max(forQuantiles, samplePaths), paths);
  const pooled = model.tracks.length * dates * recorded * timeline.substeps;
  return {
    stride,
    paths: recorded,
    samplePaths,
    thinning: clamp(Math.ceil(pooled / RECORD_LIMITS.sorted), { least: 1, most: timeline.substeps }),
    fineLevels: cells * levelsFor({ fineLevels: true }).length <= RECORD_LIMITS.fineQuantiles,
  };
}

/** Enough tiles for several workers, each in cache and short enough to be a task. */
function chooseTileSize(model: Model, { steps }: Timeline, paths: number, pathSeconds: number): number {
  const columns = 2 * (model.factors.length + model.axes.length) + model.controls.length + model.tracks.length + 8;
  const shared = Math.min(paths / 8, (4 * TASK_SECONDS) / pathSeconds);
  const least = steps >= MANY_STEPS.steps ? Math.min(paths, MANY_STEPS.tileSize) : 0;
  const size = Math.min(TILE_DOUBLES / columns, Math.max(shared, least));
  return powerOfTwo(clamp(size, TILE_SIZES));
}

function planSensitivities(
  loaded: LoadedModel,
  { sensitivities = [], sensitivityPaths }: EvaluateSettings,
  cost: { pathSeconds: number; bareSeconds: number; budgetSeconds: number },
): SensitivityPlan | undefined {
  const shifts = shiftsFor(loaded, sensitivities);
  if (shifts.length === 0) return undefined;
  const repeats = repeatsDecisions(loaded.model);
  const seconds =
    cost.pathSeconds * Number(repeats) + 2 * shifts.length * (repeats ? cost.bareSeconds : cost.pathSeconds);
  const asked =
    sensitivityPaths ?? affordable(SENSITIVITY_BUDGETS * cost.budgetSeconds, seconds, SENSITIVITY_PATHS, roundCount);
  const paths = asked + (asked % 2);
  return { shifts, paths, repeatsDecisions: repeats, coreSeconds: paths * seconds };
}

/** `guideSeconds` is what it would add to fit a value for the control variate, where the policy's own is rough. `brief` suits a job with `solver.tolerance`. */
export function planEvaluation(
  loaded: LoadedModel,
  timeline: Timeline,
  fit: { coreSeconds: number; decisionSeconds: number; isSampled?: boolean },
  asked: EvaluateSettings,
  guideSeconds?: number,
  brief = false,
) {
  const { model } = loaded;
  const { tolerance, varianceReduction = 'auto' } = asked;
  const settling = formulaSeconds([model.terms.stop, model.terms.switch]) + 2e-9;
  const bareSeconds = timeline.steps * (settling + timeline.substeps * stepSeconds(model, timeline));
  const pathSeconds = bareSeconds + timeline.steps * fit.decisionSeconds;
  // Where nothing is random, more paths say nothing more.
  const budgetSeconds = isCertain(model) ? 0 : clamp(fit.coreSeconds / 4, DEFAULT_SECONDS);
  const paidFor = ((brief ? BRIEF_SHARE : 1) * budgetSeconds) / pathSeconds;
  const givenSeconds = tolerance || asked.paths === undefined ? undefined : asked.paths * pathSeconds;
  const insists = varianceReduction === 'martingale';
  const twins = insists || varianceReduction === 'auto';
  const guided =
    twins && asked.paths !== 0 && guideSeconds !== undefined && (insists || guideSeconds <= (givenSeconds ?? Infinity));
  const twinCost = twins ? 2 + Number(guided) : undefined;
  const usual = affordable(paidFor, twinCost ?? 1, DEFAULT_PATHS, roundCount);
  const patience = affordable(TOLERANCE_SECONDS, pathSeconds, { least: usual, most: MAX_PATHS }, roundCount);
  const paths = asked.paths ?? (tolerance ? patience : usual);
  if (paths === 1 || (varianceReduction === 'antithetic' && (paths === 2 || paths % 2 === 1))) {
    const needs = paths === 1 ? 'at least 2 paths' : 'an even number of antithetic paths, and at least 4';
    loaded.fail(['evaluate', 'paths'], `a standard error needs ${needs}. Give that many, or 0 to skip the simulation.`);
  }
  if (tolerance && paths === 0)
    loaded.fail(['evaluate', 'tolerance'], 'no tolerance can be met on 0 paths. Remove it, or evaluate.paths.');
  const firstPaths = tolerance ? Math.min(paths, clamp(usual / 10, { least: 1000, most: 4000 })) : paths;
  const expected = tolerance ? Math.min(paths, usual) : paths;
  const tileSize = chooseTileSize(model, timeline, expected || usual, pathSeconds);
  const records = planRecords(loaded, timeline, paidFor / 4, expected || usual, asked.samplePaths);
  const share = Math.max(usual, 2 * Math.ceil(Math.max(paidFor, TWINNED_SHARE * paths) / 2));
  const twinnedPaths = twins && !insists && !tolerance && paths >= 1.5 * share ? share : undefined;
  const twinWork = ((twinCost ?? 1) - 1) * (twinnedPaths ?? expected);
  const policySeconds = paths && (expected + twinWork + records.paths) * pathSeconds;
  const context = {
    ...fit,
    timeline,
    tileSize,
    records,
    pathSeconds: bareSeconds,
    policyPaths: expected || usual,
    jobSeconds: fit.coreSeconds + policySeconds,
  };
  const wanted = asked.baselines ?? paths > 0;
  const baselines = wanted ? planBaselines(loaded, context, asked.baselines === true) : undefined;
  const sensitivities = planSensitivities(loaded, asked, { pathSeconds, bareSeconds, budgetSeconds });
  const plan: EvaluationPlan = {
    paths,
    tolerance,
    firstPaths,
    convincingPaths: expected,
    sizedByUser: asked.paths !== undefined || tolerance !== undefined || varianceReduction !== 'auto',
    pairing: varianceReduction,
    twinCost,
    twinnedPaths,
    tileSize,
    tilesPerTask: Math.ceil(TASK_SECONDS / (tileSize * pathSeconds)),
    pathSeconds,
    policySeconds,
    records,
    riskPaths: RISK_PATHS,
    baselines,
    sensitivities,
  };
  const settings = {
    paths,
    ...(paths > 0 && { tolerance, varianceReduction, samplePaths: records.samplePaths }),
    baselines: baselines !== undefined,
    ...(sensitivities && { sensitivities: asked.sensitivities, sensitivityPaths: sensitivities.paths }),
  };
  return {
    plan,
    settings,
    guided,
    coreSeconds:
      Math.max(paths && SETUP_SECONDS, policySeconds) +
      (baselines?.coreSeconds ?? 0) +
      (sensitivities?.coreSeconds ?? 0),
  };
}
