import { SwitchyardError } from '../../../errors.js';
import { apply, input } from '../../../formula/expr.js';
import { substitute } from '../../../formula/graph.js';
import { gridLayout, packGrid } from '../../../regression/cells/grid.js';
import { slabsOf } from '../../../regression/cells/slabs.js';
import { compileFeatures } from '../../../regression/features.js';
import { Columns } from '../../../simulate/columns.js';
import { Pilot } from '../../../simulate/pilot.js';
import { stream } from '../../../simulate/random.js';
import { extent } from '../../../simulate/reach.js';
import { sortSample } from '../../../simulate/sort.js';
import { transitionOf } from '../../../simulate/transition.js';
import { clamp, powerOfTwo } from '../../../stage/counts.js';
import type { HypercubeJob } from './plan.js';

/** A widened normal stays within this, and so a widened uniform strictly between 0 and 1. */
const WIDEST = 7;
const SURVEY = { leastDates: 1024, mostTasks: 2 };

/** A pilot on normal draws alone, so that more noise widens a uniform draw too, as its normal quantile. */
function temperedPilot({ model, timeline, key, plan }: HypercubeJob, temper: number): Pilot {
  const { draws, next } = transitionOf({ model, timeline });
  const noise = draws.map((type, i) => {
    const widened = apply('max', -WIDEST, apply('min', input('noise', i), WIDEST));
    return type === 'normal' ? widened : apply('normalCdf', widened);
  });
  const transition = { draws: draws.map(() => 'normal' as const), next: substitute(next, { noise }) };
  const pilot = new Pilot(
    { model, timeline, transition, follows: { key, stream: stream('training') } },
    plan.pilotPaths,
  );
  for (let path = 1; path < plan.pilotPaths; path += 2) pilot.spread[path] = temper;
  return pilot;
}

/** Each task walks the pilot's paths from the start, which costs little beside sorting them at its own dates. */
export const surveyCount = ({ timeline }: HypercubeJob) =>
  powerOfTwo(clamp(timeline.steps / SURVEY.leastDates, { least: 1, most: SURVEY.mostTasks }));

function survey(job: HypercubeJob, task: number, temper: number): Float64Array {
  const { basis, pilotPaths, spacings } = job.plan;
  const { length: factors } = spacings;
  const { timeline } = job;
  const pilot = temperedPilot(job, temper);
  const table = new Columns(pilot.workspace, factors, pilotPaths);
  const formulas = basis.splits.map(({ feature }) => feature);
  const record = compileFeatures(pilot.workspace, formulas, { factors, timeline, tileSize: pilotPaths });
  const { length } = gridLayout(basis);
  const [first, end] = [task, task + 1].map((index) => Math.floor((index * timeline.steps) / surveyCount(job)));
  const surveyed = new Float64Array((end - first) * (length + 2 * factors));
  for (const date of pilot.dates(end)) {
    if (date < first) continue;
    record(pilot.frame, table.address, date * timeline.substeps);
    const axes = table.each.map((column, a) => slabsOf(sortSample(column.slice()), basis.splits[a].cells, spacings[a]));
    const at = (date - first) * (length + 2 * factors);
    const ranges = pilot.state.map(extent).flatMap(([low, high]) => [high, -low]);
    surveyed.set(packGrid(basis, axes), at);
    surveyed.set(ranges, at + length);
  }
  return surveyed;
}

/** For each of a task's dates: its grid, and then its range of the state, as [factor][highest, -lowest]. */
export function placeGrids(job: HypercubeJob, task: number): Float64Array {
  try {
    return survey(job, task, job.plan.temper);
  } catch (error) {
    // Dynamics that are stable under their own noise may run away under more.
    if (!(error instanceof SwitchyardError) || job.plan.temper === 1) throw error;
    return survey(job, task, 1);
  }
}

/** Parts what all tasks of `placeGrids` returned into every date's grid and every date's range. */
export function joinSurveys({ plan, timeline: { steps } }: HypercubeJob, list: Float64Array) {
  const [{ length }, perDate] = [gridLayout(plan.basis), list.length / steps];
  const [grids, ranges] = [length, perDate - length].map((part) => new Float64Array(steps * part));
  for (let date = 0, at = 0; date < steps; date++, at += perDate) {
    grids.set(list.subarray(at, at + length), date * length);
    ranges.set(list.subarray(at + length, at + perDate), date * (perDate - length));
  }
  return { grids, ranges };
}
