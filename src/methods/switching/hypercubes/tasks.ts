import { compileKernel } from '../../../compile/kernel.js';
import { lower } from '../../../compile/lower.js';
import { LANES } from '../../../compile/values.js';
import { Workspace } from '../../../compile/workspace.js';
import { Expectation } from '../../../decide/table/expectation.js';
import { FittedSteps } from '../../../decide/table/fitted-steps.js';
import { regimeCount } from '../../../model/regimes.js';
import { fitShape } from '../../../regression/cells/basis.js';
import { solveCells } from '../../../regression/cells/fit.js';
import { type GridAxis, type Slab, slabIndices, unpackGrid } from '../../../regression/cells/grid.js';
import { PARTITIONS } from '../../../regression/cells/index.js';
import { compileCellSums } from '../../../regression/cells/sums.js';
import { sobolSequence } from '../../../regression/sobol.js';
import { loadColumns, storeColumns } from '../../../simulate/columns.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { Arrays, TaskFunctions } from '../../../stage/stage.js';
import { placeGrids } from './place-grids.js';
import type { HypercubeJob } from './plan.js';
import { fitRun } from './runs.js';

/** Rounding must not carry a point at the edge of its cell into the next. */
const EDGE = 1e-6;
/** At the first date there is one state, and all of its noise would reach the backward estimate. */
const FIRST_POINTS = 1024;

/**
 * Evenly spread points in the unit cube, as [axis][point], in mirrored pairs. An error that is odd about a cell's
 * centre then leaves its mean alone, and does not pile up over the dates. `toEdges` stretches them to the faces.
 */
function unitPoints(dimension: number, count: number, toEdges: boolean): Float64Array[] {
  const sobol = sobolSequence(Math.max(dimension - 1, 1));
  return Array.from({ length: dimension }, (_, axis) => {
    const shares = Float64Array.from({ length: count }, (_, point) => {
      const pair = point >> 1;
      const share = axis === 0 ? (pair + 0.5) / count : (sobol(pair, axis - 1) + 0.5 / count) % 1;
      return point % 2 ? 1 - share : share;
    });
    const reach = shares.reduce((most, share) => Math.max(most, Math.abs(share - 0.5)), EDGE);
    return toEdges ? shares.map((share) => 0.5 + ((share - 0.5) * (0.5 - EDGE)) / reach) : shares;
  });
}

/** The point that has `share` of a slab's points below it. */
function within({ low, centre, high }: Slab, { whole }: GridAxis, share: number): number {
  if (whole) return low + Math.floor(share * (high - low + 1));
  const [above, below] = [share * (centre - low), (1 - share) * (high - centre)];
  return above + below > 0 ? low + ((high - low) * above) / (above + below) : low;
}

/** Returns a function that gives the finished coefficients of one task's run of cells at a date. */
function cellFitter(job: HypercubeJob, broadcasts: Readonly<Arrays>) {
  const { model, plan } = job;
  const { basis, tileSize, pointsPerCell, states } = plan;
  const shape = fitShape(basis, regimeCount(model.axes));
  const workspace = new Workspace();
  const paths = new ForwardPaths(job, workspace, tileSize);
  const steps = new FittedSteps(job, workspace, tileSize, broadcasts);
  const expectation = new Expectation(job, paths, steps, { purpose: 'trainingInner', paths: plan.innerPaths });
  const [drawn, state] = [0, 1].map(() => workspace.allocate(paths.frameDoubles));
  const located = steps.fits.allocateLocated();
  const targets = workspace.allocate(shape.targets * tileSize);
  const sums = compileCellSums(workspace, basis, shape, tileSize);
  const toState = compileKernel(workspace, 'toState', {}, (kernel) => {
    kernel.loop(0, tileSize, LANES, (path) => {
      const extra = loadColumns(kernel, drawn, states.length, tileSize, path);
      storeColumns(kernel, state, lower(kernel, states, { extra }), tileSize, path);
    });
  });
  const columns = workspace.columns(drawn, states.length, tileSize);
  const unit = unitPoints(states.length, pointsPerCell, Boolean(model.allowed?.reads('state')));
  let held: { date: number; grid: GridAxis[] } | undefined;

  return (task: number, date: number, fitted: Readonly<Arrays>): Float64Array => {
    steps.fitted = fitted;
    if (held?.date !== date) held = { date, grid: unpackGrid(basis, fitted[PARTITIONS], date) };
    const { grid } = held;
    const [first, end] = [task, task + 1].map((index) => Math.floor((index * shape.cells) / plan.tasks));
    const own = sums.start(first, end - first);
    let [count, firstPoint] = [0, first * pointsPerCell];
    const flush = () => {
      for (const column of columns) column.fill(column[0], count);
      toState();
      expectation.fill(firstPoint, date, state, targets);
      steps.locate(date, state, located);
      sums.add(located, targets, count);
      [count, firstPoint] = [0, firstPoint + tileSize];
    };
    const points =
      date > 0 ? pointsPerCell : Math.max(pointsPerCell, Math.min(FIRST_POINTS, shape.cells * pointsPerCell));
    for (let cell = first; cell < end; cell++) {
      const slabs = slabIndices(basis, cell).map((index, a) => grid[a].slabs[index]);
      if (slabs.some((slab) => !slab)) continue;
      for (let point = 0; point < points; point++) {
        for (let a = 0; a < slabs.length; a++)
          columns[a][count] = within(slabs[a], grid[a], unit[a][point % pointsPerCell]);
        if (++count === tileSize) flush();
      }
    }
    if (count > 0) flush();
    return solveCells(shape, own);
  };
}

export function hypercubeTasks(job: HypercubeJob): TaskFunctions {
  let fitCells: ReturnType<typeof cellFitter> | undefined;
  return {
    pilot: (task) => ({ list: placeGrids(job, task) }),
    regressRun(_, first, broadcasts) {
      fitCells ??= cellFitter(job, broadcasts);
      return fitRun(job, first as number, broadcasts, fitCells);
    },
    regress(task, date, broadcasts) {
      fitCells ??= cellFitter(job, broadcasts);
      return { list: fitCells(task, date as number, broadcasts) };
    },
  };
}
