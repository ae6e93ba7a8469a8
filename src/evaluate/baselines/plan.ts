/** Chooses how the baselines are found and valued, from the job alone. */

import { formulaSeconds } from '../../compile/cost.js';
import { LANES } from '../../compile/values.js';
import { searchSeconds } from '../../decide/levels/cost.js';
import { dynamicsReadRegime, isCertain, type Model, type Timeline } from '../../model/model.js';
import { stateLimitsMoves } from '../../model/moves.js';
import { declaredAxes } from '../../model/pipeline.js';
import { hasContinuous, regimeCount } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { clamp, powerOfTwo, roundCount } from '../../stage/counts.js';
import type { BaselinePlan, RecordSizes } from '../../stage/plans.js';
import { affordable } from '../../stage/sizes.js';
import { planSeconds } from './levels/schedules.js';
import { isRandom, moveCount, type Term, tablesLength, termsOf } from './listed/cases.js';
import { hasKnownMarginals } from './marginals.js';

interface Context {
  timeline: Timeline;
  tileSize: number;
  records: RecordSizes;
  /** One path, without a fitted policy. */
  pathSeconds: number;
  /** The fit and the policy's simulation. */
  jobSeconds: number;
  /** The paths on which the fitted policy is valued. */
  policyPaths: number;
  /** One decision of the fitted policy. */
  decisionSeconds: number;
  isSampled?: boolean;
}

/** Choosing the plan and valuing each baseline get this share of the job's time. */
const TIME_SHARE = 1 / 30;
const LEAST_SECONDS = 0.02;
const MAX_VALUING_SECONDS = 4;
/** A baseline is read beside the policy's value, and need not be far more precise. */
const MOST_PATHS_OVER_POLICY = 10;
/** Unless asked for, baselines are left out where even the fewest paths take longer than this, and than the job. */
const TOLERATED_SECONDS = 1;
const CHOOSING_PATHS = { least: 256, most: 50_000 };
const VALUING_PATHS = { least: 200, most: 200_000 };
/** Enough for the spread between their means to be a fair standard error. */
const POINT_SETS = 32;
const LEAST_POINTS = 64;
const MAX_RECORDED_PATHS = 1000;
const LIMITS = { moves: 5e6, choices: 3e7, means: 4e6 };
const MOVE_SECONDS = 3e-9;
const CASE_SECONDS = 5e-10;
/** Where the regimes are sampled. `trials` are the regimes that a search tries at one date for each axis, roughly. */
const SAMPLED = { choosingPaths: 4096, valuingPaths: { least: 200, most: 100_000 }, bytes: 128 * 2 ** 20, trials: 12 };

const recordsOn = (paths: number, records: RecordSizes): RecordSizes => ({
  ...records,
  paths: Math.min(records.paths, paths, MAX_RECORDED_PATHS),
  samplePaths: 0,
});

function obstacle(model: Model, steps: number): string | undefined {
  const { controls, time, axes, terms } = model;
  if (controls.length > 0) return 'has controls';
  if (axes.length === 0 && !terms.stop) return 'has no decision to take';
  if (dynamicsReadRegime(model) || time.discountRate.reads('level'))
    return 'lets the regime steer the state or the discount rate';
  if (moveCount(axes) > LIMITS.moves || regimeCount(axes) * steps > LIMITS.choices) return 'has too many moves';
  return undefined;
}

/** A fixed plan by dynamic programming over every regime, if the model allows one. */
function planProgramme(loaded: LoadedModel, context: Context, required: boolean): BaselinePlan | undefined {
  const { model } = loaded;
  const { timeline, tileSize, jobSeconds, policyPaths } = context;
  const { steps, substeps } = timeline;
  const unsuited = obstacle(model, steps);
  const isContinuous = hasContinuous(model.axes);
  const terms = unsuited || isContinuous ? [] : termsOf(model, steps);
  const cause = unsuited ?? (tablesLength(terms) > LIMITS.means ? 'has too many moves' : undefined);
  if (cause && required)
    loaded.fail(['evaluate', 'baselines'], `no fixed plan can be found for a model that ${cause}. Remove this key.`);
  if (cause) return undefined;

  // A plan that must keep to each path's own limits searches its moves as the policy does.
  const adapts = isContinuous && stateLimitsMoves(model);
  const pathSeconds = context.pathSeconds + (adapts ? steps * searchSeconds(model).own : 0);
  const secondsOf = (some: Term[]) =>
    some.reduce((sum, term) => {
      const share = isRandom(term, model) ? 1 : LANES / tileSize;
      // Most of a formula reads no regime, and is hoisted out of the loops over cases.
      return sum + share * term.dates * term.cases * (CASE_SECONDS + formulaSeconds([term.formula]) / 8);
    }, 0);
  const running = substeps * secondsOf(terms.filter(({ name }) => name === 'running'));
  const thinning = powerOfTwo(clamp(running / pathSeconds, { least: 1, most: Math.min(substeps, tileSize / 16) }));
  const choosingSeconds = pathSeconds + running / thinning + secondsOf(terms.filter(({ name }) => name !== 'running'));

  const budget = isCertain(model) ? 0 : Math.max(TIME_SHARE * jobSeconds, LEAST_SECONDS);
  const useful = MOST_PATHS_OVER_POLICY * policyPaths;
  const within = (seconds: number, each: number, { least, most }: typeof VALUING_PATHS) =>
    affordable(seconds, each, { least, most: Math.min(most, useful) });
  const tiles = Math.ceil(within(budget, choosingSeconds, CHOOSING_PATHS) / tileSize);
  const valuing = within(Math.min(budget, MAX_VALUING_SECONDS), pathSeconds, VALUING_PATHS);
  const spread =
    !adapts && hasKnownMarginals(model) && valuing >= (POINT_SETS * LEAST_POINTS) / 2
      ? { sets: POINT_SETS, points: powerOfTwo(Math.max(valuing / POINT_SETS, LEAST_POINTS)) }
      : undefined;
  const paths = roundCount(spread ? Math.max(valuing / 4, MAX_RECORDED_PATHS) : valuing);
  const records = recordsOn(paths, context.records);
  const coreSeconds =
    tiles * tileSize * choosingSeconds +
    (isContinuous ? planSeconds(model, timeline) : steps * moveCount(model.axes) * MOVE_SECONDS) +
    2 * (paths + records.paths + (spread ? spread.sets * spread.points : 0)) * pathSeconds;
  if (!required && coreSeconds > Math.max(jobSeconds, TOLERATED_SECONDS)) return undefined;
  return { tiles, thinning, paths, spread, records, coreSeconds };
}

/** A fixed plan by a search, one axis at a time. */
function planSearch({ axes, factors, terms }: Model, context: Context): BaselinePlan {
  const { timeline, pathSeconds } = context;
  const budget = TIME_SHARE * context.jobSeconds;
  const trials = SAMPLED.trials * declaredAxes(axes).length * timeline.steps;
  const choosingSeconds = pathSeconds + trials * formulaSeconds([terms.running, terms.switch]);
  const most = Math.min(SAMPLED.choosingPaths, SAMPLED.bytes / (16 * (factors.length + 1) * timeline.steps));
  const searchPaths = affordable(2 * budget, choosingSeconds, { ...CHOOSING_PATHS, most }, powerOfTwo);
  const paths = affordable(budget, pathSeconds, SAMPLED.valuingPaths, roundCount);
  const records = recordsOn(paths, context.records);
  const coreSeconds = searchPaths * choosingSeconds + 2 * (paths + records.paths) * pathSeconds;
  return { tiles: 0, thinning: 1, searchPaths, paths, records, coreSeconds };
}

export function planBaselines(loaded: LoadedModel, context: Context, required: boolean): BaselinePlan | undefined {
  if (!context.isSampled) return planProgramme(loaded, context, required);
  // Sampled regimes have no bound, so they always get a fixed plan, and the myopic policy too.
  const plan = planProgramme(loaded, context, false) ?? planSearch(loaded.model, context);
  const myopicSeconds = context.pathSeconds + context.timeline.steps * context.decisionSeconds;
  const myopicPaths = affordable(TIME_SHARE * context.jobSeconds, myopicSeconds, SAMPLED.valuingPaths, roundCount);
  return {
    ...plan,
    myopicPaths,
    records: recordsOn(myopicPaths, plan.records),
    coreSeconds: plan.coreSeconds + 2 * myopicPaths * myopicSeconds,
  };
}
