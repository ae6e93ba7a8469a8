import { formulaSeconds } from '../../../compile/cost.js';
import type { Model, Timeline } from '../../../model/model.js';
import { declaredAxes } from '../../../model/pipeline.js';
import { powerOfTwo, roundCount } from '../../../stage/counts.js';
import type { BaselinePlan, RecordSizes } from '../../../stage/plans.js';
import { affordable } from '../../../stage/sizes.js';

interface Context {
  timeline: Timeline;
  records: RecordSizes;
  /** One path, without a fitted policy. */
  pathSeconds: number;
  jobSeconds: number;
  /** One decision of the fitted policy. */
  decisionSeconds: number;
}

/** Choosing the plan, and valuing each baseline, get this share of the job's time. */
const TIME_SHARE = 1 / 30;
const CHOOSING_PATHS = { least: 256, most: 4096 };
const VALUING_PATHS = { least: 200, most: 100_000 };
const MAX_SAMPLE_BYTES = 128 * 2 ** 20;
const MAX_RECORDED_PATHS = 1000;
/** The regimes that a search tries at one date for each axis, roughly. */
const TRIALS = 12;

/** Sampled regimes have no bound, so they always get baselines: those `listed`, or else searched for, and the myopic policy. */
export function withSimplePolicies(
  { axes, factors, terms }: Model,
  context: Context,
  listed?: BaselinePlan,
): BaselinePlan {
  const { timeline, records, pathSeconds, jobSeconds, decisionSeconds } = context;
  const budget = TIME_SHARE * jobSeconds;
  const myopicSeconds = pathSeconds + timeline.steps * decisionSeconds;
  const myopicPaths = affordable(budget, myopicSeconds, VALUING_PATHS, roundCount);
  const withMyopic = (plan: BaselinePlan) => ({
    ...plan,
    myopicPaths,
    records: { ...plan.records, paths: Math.min(plan.records.paths, myopicPaths) },
    coreSeconds: plan.coreSeconds + 2 * myopicPaths * myopicSeconds,
  });
  if (listed) return withMyopic(listed);
  const trials = TRIALS * declaredAxes(axes).length * timeline.steps;
  const choosingSeconds = pathSeconds + trials * formulaSeconds([terms.running, terms.switch]);
  const most = Math.min(CHOOSING_PATHS.most, MAX_SAMPLE_BYTES / (16 * (factors.length + 1) * timeline.steps));
  const searchPaths = affordable(2 * budget, choosingSeconds, { ...CHOOSING_PATHS, most }, powerOfTwo);
  const paths = affordable(budget, pathSeconds, VALUING_PATHS, roundCount);
  const recorded = Math.min(records.paths, paths, MAX_RECORDED_PATHS);
  return withMyopic({
    tiles: 0,
    thinning: 1,
    searchPaths,
    paths,
    records: { ...records, paths: recorded, samplePaths: 0 },
    coreSeconds: searchPaths * choosingSeconds + 2 * (paths + recorded) * pathSeconds,
  });
}
