import { compileKernel } from '../../../compile/kernel.js';
import { lower } from '../../../compile/lower.js';
import { LANES } from '../../../compile/values.js';
import { Workspace } from '../../../compile/workspace.js';
import { SwitchyardError } from '../../../errors.js';
import { apply, input, mul } from '../../../formula/expr.js';
import { gridLayout, packGrid } from '../../../regression/cells/grid.js';
import { columnsOf, loadColumns, storeColumns } from '../../../simulate/columns.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import { compileDraws, stream } from '../../../simulate/random.js';
import { extent } from '../../../simulate/reach.js';
import { clamp, powerOfTwo } from '../../../stage/counts.js';
import type { HypercubeJob } from './plan.js';
import { slabsOf } from './slabs.js';

/** A widened normal stays within this, and so a widened uniform strictly between 0 and 1. */
const WIDEST = 7;
const SURVEY = { leastDates: 1024, mostTasks: 2 };

/** Draws for which every other path has `temper` times the true noise. A uniform is widened as its normal quantile. */
function temperedDraws({ job, workspace, transition: { draws }, noise, tileSize }: ForwardPaths, temper: number) {
  const drawNormals = compileDraws(workspace, job.key, Array(draws.length).fill('normal'), tileSize);
  const tempers = workspace.putDoubles(Array.from({ length: tileSize }, (_, path) => (path % 2 ? temper : 1)));
  const formulas = draws.map((type, i) => {
    const widened = apply('max', -WIDEST, apply('min', mul(input('noise', i), input('extra')), WIDEST));
    return type === 'normal' ? widened : apply('normalCdf', widened);
  });
  const widen = compileKernel(workspace, 'widen', {}, (kernel) => {
    kernel.loop(0, tileSize, LANES, (path) => {
      const inputs = {
        noise: loadColumns(kernel, noise, draws.length, tileSize, path),
        extra: [kernel.load(tempers, path)],
      };
      storeColumns(kernel, noise, lower(kernel, formulas, inputs), tileSize, path);
    });
  });
  return (k: number) => {
    drawNormals(noise, stream('training'), 0, k);
    widen();
  };
}

/** Each task walks the pilot's paths from the start, which costs little beside sorting them at its own dates. */
export const surveyCount = ({ timeline }: HypercubeJob) =>
  powerOfTwo(clamp(timeline.steps / SURVEY.leastDates, { least: 1, most: SURVEY.mostTasks }));

function survey(job: HypercubeJob, task: number, temper: number): Float64Array {
  const { basis, pilotPaths, spacings } = job.plan;
  const { length: factors } = spacings;
  const { steps } = job.timeline;
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, pilotPaths);
  const draw = temperedDraws(paths, temper);
  const [table, ...frames] = [0, 1, 2].map(() => workspace.allocate(paths.frameDoubles));
  const formulas = basis.splits.map(({ feature }) => feature);
  const record = compileKernel(workspace, 'coordinates', { frame: 'int' }, (kernel, { frame }) => {
    kernel.loop(0, pilotPaths, LANES, (path) => {
      const state = loadColumns(kernel, frame, factors, pilotPaths, path);
      storeColumns(kernel, table, lower(kernel, formulas, { state }), pilotPaths, path);
    });
  });
  const { length } = gridLayout(basis);
  const [first, end] = [task, task + 1].map((index) => Math.floor((index * steps) / surveyCount(job)));
  const surveyed = new Float64Array((end - first) * (length + 2 * factors));
  paths.start(frames[0]);
  for (let date = 0; date < end; date++) {
    const frame = frames[date % 2];
    if (date > 0) paths.advance(frames[(date - 1) % 2], frame, date - 1, draw);
    if (date < first) continue;
    record(frame);
    const axes = columnsOf(workspace, table, factors, pilotPaths).map((column, a) =>
      slabsOf(column.slice().sort(), basis.splits[a].cells, spacings[a]),
    );
    const at = (date - first) * (length + 2 * factors);
    surveyed.set(packGrid(basis, axes), at);
    const ranges = columnsOf(workspace, frame, factors, pilotPaths).map(extent);
    surveyed.set(
      ranges.flatMap(([low, high]) => [high, -low]),
      at + length,
    );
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
