/** Coarse solves while planning. They find what the formulas do not show: where a good policy goes, and whether bounds bind. */

import { isBounded } from '../../../decide/controls/search.js';
import { SwitchyardError } from '../../../errors.js';
import { inputsRead } from '../../../formula/graph.js';
import type { Dated } from '../../../model/model.js';
import { rangeInCoordinates, type Space, toCoordinate, withTails } from '../../../regression/scaling/logarithm.js';
import { PILOT_KEY } from '../../../simulate/pilot.js';
import { scatter } from '../../../simulate/probes.js';
import { beforeRunaway, hull, type Range, width } from '../../../simulate/reach.js';
import { runHere } from '../../../stage/sequence.js';
import type { Arrays } from '../../../stage/stage.js';
import { backwardPass } from '../fit.js';
import { surfaceName, TILE_SIZE } from '../layout.js';
import { fixedMeasure } from '../measure.js';
import type { Problem } from '../settings.js';
import type { Period } from '../structure.js';
import { type Survey, survey } from '../survey.js';
import { tasks } from '../tasks.js';
import { Workbench } from '../workbench.js';
import { secondsOf } from './cost.js';
import { withDefaults } from './defaults.js';
import { reachOf, type Terrain, terrainOf, withRoom } from './terrain.js';

const TRIAL = { paths: 512, aimSeconds: 0.2, mostSeconds: 2, rounds: 3 };
/** A range reaches this share of its width beyond the trial's paths, on each side. */
const MARGIN = 0.3;
/** Another trial follows when a range shrinks to this share of itself, or grows as much. */
const SETTLED_SHARE = 0.6;
/** The pilot's paths span about this many standard deviations. */
const PILOT_SPAN = 7;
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
  try {
    const pass = backwardPass(job, () => fixedMeasure(plan));
    runHere(pass, functions, fitted);
    return { job, fitted, seen: runHere(survey(job, TRIAL.paths), functions, fitted) };
  } catch (error) {
    if (error instanceof SwitchyardError && error.code !== 'internal') return undefined;
    throw error;
  }
}

/** By factor: whether a decision moves it, directly or through other factors. */
function steeredFactors({ transition: { next } }: Period): boolean[] {
  const steered = new Set(next.flatMap((formula, i) => (formula.reads('control', 'level') ? [i] : [])));
  const reads = next.map((formula) => inputsRead([formula], 'state'));
  // A set's loop also visits what is added during it.
  for (const moved of steered) for (const [i, own] of reads.entries()) if (own.includes(moved)) steered.add(i);
  return next.map((_, i) => steered.has(i));
}

/** The ranges that the user did not give start from all that any control reaches, and move to what a good policy does. */
export function chooseRanges(dated: Dated, period: Period, space: Space): Range[] {
  const { factors } = dated.model;
  const given = factors.map(({ range }, i) => range && rangeInCoordinates(space, i, range));
  if (given.every((range) => range !== undefined)) return given;
  const reach = reachOf(dated, period, space);
  const widest = given.map(
    (range, i) => range ?? withRoom(withTails(reach[i].reduce(hull), space.logarithmic[i] ? PILOT_SPAN : Infinity)),
  );
  const steered = steeredFactors(period);
  if (!steered.includes(true)) return widest;
  let ranges = factors.map(({ initial }, i) =>
    steered[i] && !given[i] ? (beforeRunaway(reach[i], toCoordinate(space, i, initial)) ?? widest[i]) : widest[i],
  );
  for (let round = 0; round < TRIAL.rounds; round++) {
    const trial = solveTrial(terrainOf(dated, space, ranges), false);
    if (!trial) break;
    const before = ranges;
    ranges = widest.map(([lowest, highest], i) => {
      if (given[i]) return [lowest, highest];
      const [low, high] = trial.seen.extents[i];
      const margin = Math.max(MARGIN * (high - low), 0.05 * width(before[i]));
      // The margin stays within what some path has reached, since formulas may be undefined beyond.
      return withRoom(hull([low, high], [Math.max(low - margin, lowest), Math.min(high + margin, highest)]));
    });
    const changes = ranges.map((range, i) => width(range) / width(before[i]));
    if (changes.every((change) => change > SETTLED_SHARE && change < 1 / SETTLED_SHARE)) break;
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
