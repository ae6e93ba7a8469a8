/** Coarse solves while planning. They find what the formulas do not show: where a good policy goes, and whether bounds bind. */

import { SwitchyardError } from '../../../errors.js';
import { reduceRange } from '../../../job/reduce.js';
import type { Arrays, Stages } from '../../../job/stage.js';
import { isBounded } from '../../../simulate/control-search/search.js';
import { PILOT_KEY, type Range } from '../../../simulate/reach.js';
import { backwardPass } from '../fit.js';
import { surfaceName, TILE_SIZE } from '../layout.js';
import { fixedMeasure } from '../measure.js';
import type { Problem } from '../settings.js';
import { type Survey, survey } from '../survey.js';
import { tasks } from '../tasks.js';
import { Workbench } from '../workbench.js';
import { secondsOf } from './cost.js';
import { withDefaults } from './defaults.js';
import { scatter, type Terrain, terrainOf, withRoom } from './terrain.js';

const TRIAL = { paths: 512, aimSeconds: 0.2, mostSeconds: 2, rounds: 3 };
/** A range reaches this share of its width beyond the trial's paths, on each side. */
const MARGIN = 0.3;
/** Another trial follows when a range shrinks below this share of itself. */
const SETTLED_SHARE = 0.6;
const BINDING = { dates: 8, share: 0.005 };

/** Nothing comes of a trial that would take long or that fails: a fault of the model is for the real run to report. */
function solveTrial(terrain: Terrain, quadratic: boolean): { job: Problem; fitted: Arrays; seen: Survey } | undefined {
  const { model, timeline, features } = terrain;
  const coarse = { measure: 'uniform', ...(features.length > 2 && { basis: { degree: 2 } }) } as const;
  const plan = withDefaults(terrain, coarse, { budgetSeconds: TRIAL.aimSeconds, quadratic });
  const { point, decision } = secondsOf(terrain, plan);
  if (timeline.steps * (plan.paths * point + TRIAL.paths * decision) > TRIAL.mostSeconds) return undefined;
  const job = { model, timeline, plan, key: PILOT_KEY };
  const functions = tasks(job);
  const fitted: Arrays = {};
  const run = <Result>(stages: Stages<Result>) => {
    let next = stages.next();
    while (!next.done) {
      const { kind, args, tasks: count, broadcast } = next.value;
      Object.assign(fitted, broadcast);
      next = stages.next(reduceRange(0, count, (task) => functions[kind](task, args, fitted)));
    }
    return next.value;
  };
  try {
    run(backwardPass(job, () => fixedMeasure(plan)));
    return { job, fitted, seen: run(survey(job, TRIAL.paths)) };
  } catch (error) {
    if (error instanceof SwitchyardError && error.code !== 'internal') return undefined;
    throw error;
  }
}

/** Narrows the ranges that the user did not give, from all that any control reaches to what a good policy does. */
export function narrowedRanges(widest: Terrain): Range[] {
  const { model, space, period } = widest;
  const steered = period.transition.next.some((next) => next.reads('control', 'level'));
  if (!steered || model.factors.every(({ range }) => range)) return widest.ranges;
  let { ranges } = widest;
  for (let round = 0; round < TRIAL.rounds; round++) {
    const trial = solveTrial(terrainOf(widest, space, ranges), false);
    if (!trial) break;
    const before = ranges;
    ranges = widest.ranges.map(([lowest, highest], i) => {
      if (model.factors[i].range) return [lowest, highest];
      const [low, high] = trial.seen.extents[i];
      const margin = Math.max(MARGIN * (high - low), 0.05 * (before[i][1] - before[i][0]));
      // The margin stays within what some path has reached, since formulas may be undefined beyond.
      return withRoom([
        Math.min(low, Math.max(low - margin, lowest)),
        Math.max(high, Math.min(high + margin, highest)),
      ]);
    });
    if (ranges.every(([low, high], i) => high - low > SETTLED_SHARE * (before[i][1] - before[i][0]))) break;
  }
  return ranges;
}

/** Whether a linear-quadratic model's controls meet their bounds within the ranges, which bends its value. */
export function boundsBind(terrain: Terrain): boolean {
  const trial = solveTrial(terrain, true);
  if (!trial) return false;
  const { model, timeline, ranges } = terrain;
  const bench = new Workbench(trial.job);
  const { tile } = bench;
  for (const [i, [low, high]] of ranges.entries())
    for (let point = 0; point < TILE_SIZE; point++)
      bench.state[i * TILE_SIZE + point] = low + scatter(point, i) * (high - low);
  let bound = 0;
  for (let date = 0; date < BINDING.dates; date++) {
    const step = Math.round((date * (timeline.steps - 1)) / (BINDING.dates - 1));
    bench.decider.decide(step, trial.fitted[surfaceName(step + 1)]);
    for (const [c, control] of model.controls.entries())
      if (isBounded(control))
        bound += tile.column(tile.decision.control, c).filter((u) => u === control.min || u === control.max).length;
  }
  return bound > BINDING.share * BINDING.dates * TILE_SIZE;
}
