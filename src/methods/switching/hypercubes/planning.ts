import { pathsToShare } from '../../../decide/levels/cost.js';
import { isCertain, type Model, type Timeline } from '../../../model/model.js';
import { hasContinuous, regimeCount } from '../../../model/regimes.js';
import type { LoadedModel } from '../../../model/source.js';
import { basisSize, type CellBasis, cellCount, fitShape } from '../../../regression/cells/basis.js';
import { roundingFor } from '../../../regression/cells/rounding.js';
import { isDefinedEverywhere } from '../../../regression/expectation/domain.js';
import { strataFor, successorCount } from '../../../regression/expectation/step-rule.js';
import { factorCoordinates, shearedCoordinates } from '../../../regression/scaling/shear.js';
import { PATHS_PER_DRAW } from '../../../simulate/random.js';
import { clamp, powerOfTwo, roundUp } from '../../../stage/counts.js';
import { affordable, doublings, finestAffordable } from '../../../stage/sizes.js';
import { productOf } from '../../../vectors.js';
import type { Planned } from '../../method.js';
import { PAIR } from '../paired-targets.js';
import { chooseBasis, isAutomatic } from '../planning/basis.js';
import { checkedBytes } from '../planning/bytes.js';
import { dateSeconds } from '../planning/cost.js';
import { problemOf } from '../planning/problem.js';
import type { Settings } from '../settings.js';
import type { HypercubePlan } from './plan.js';

/** The cells multiply with each factor, and a box fits the law of many factors badly. */
const MAX_FACTORS = { byDefault: 2, named: 6 };
/** The default cells are as many as take this long on one core, and between these shares of the usual number. */
const DEFAULT_SECONDS = 2;
const DEAR_SECONDS = 13;
const LEAST_SHARE = 1 / 6;
/** On two factors and under this share of the usual cells, their errors pile up to several percent over a year of dates. */
const SPARSE_SHARE = 0.4;
const SPARSE_DATES = 110;
const USUAL_CELLS = { one: [64], two: [28, 28], sheared: [48, 12] };
const DEFAULT_POLICY_BYTES = { usual: 32 * 2 ** 20, most: 256 * 2 ** 20 };
const POINTS_PER_FUNCTION = 8 / 3;
/** With this many points for each function, their noise averages out, and a pair of successors is enough. */
const AMPLE_POINTS = 50;
const NAMED_POINTS = { least: 2000, most: 200_000 };
/** Few dates make a fit quick and its steps long, so it then takes more successors, up to this time on one core. */
const INNER_PATHS = { perFactor: 8, most: 96, spareSeconds: 0.15 };
const TEMPER = 2;
const PILOT_PATHS = { least: 512, perSlab: 8, most: 32_768 };
/** With under this share of the usual cells, none can be spared for the tails, and their own error outweighs all others. */
const COARSE = { share: 1 / 24, innerPaths: 8, pilotPaths: 128 };
const SORT_SECONDS = 80e-9;
/** A cell's solve, and what a stage costs whatever its size. */
const CELL_SECONDS = 2e-6;
const STAGE_SECONDS = 100e-6;
const TASK_SECONDS = 0.5e-3;
const MAX_TASKS = 4096;
/** Over very many dates, one that is quicker than this gains less from a second thread than its stage costs. */
const RUN = { leastSteps: 1024, dateSeconds: 1.5e-3, dates: 128 };
const TILE_VALUES = 4096;
const MAX_TILE_SIZE = 256;

function suits(model: Model, timeline: Timeline, asked: Settings): boolean {
  const { split, iteration, basis = {}, localize, memory } = asked;
  const { length: factors } = model.factors;
  if (iteration === 'pathwise' || split === 'blocks' || localize || memory || basis.features || isCertain(model))
    return false;
  if (!isDefinedEverywhere(model)) return false;
  if (!isAutomatic(asked)) return split === 'cells' && basis.type === 'local' && factors <= MAX_FACTORS.named;
  if (factors > MAX_FACTORS.byDefault) return false;
  return split === 'cells' || (!basis.cells && strataFor(model, timeline) !== undefined);
}

/** The same proportions, with about `count` cells in all. */
function scaled(cells: number[], count: number): number[] {
  const ratio = (count / productOf(cells)) ** (1 / cells.length);
  return cells.map((along) => Math.max(1, Math.floor(along * ratio + 1e-9)));
}

/** Nothing where the fit is made on paths. */
export function planHypercubes(loaded: LoadedModel, asked: Settings): Planned<HypercubePlan> | undefined {
  const { model, timeline, truncate, used, warnings } = problemOf(loaded, asked);
  if (!suits(model, timeline, asked)) return undefined;
  const [regimes, factors, automatic] = [regimeCount(model.axes), model.factors.length, isAutomatic(asked)];
  const { features, states, sheared } = automatic ? shearedCoordinates(model) : factorCoordinates(model);
  const degree = asked.basis?.degree ?? (automatic ? 2 : 1);
  const basisOn = (cells: number[]): CellBasis => ({
    splits: features.map((feature, i) => ({ feature, cells: cells[i] })),
    regressors: degree > 0 ? features : [],
    degree,
    grid: true,
  });
  const usual = factors === 1 ? USUAL_CELLS.one : sheared ? USUAL_CELLS.sheared : USUAL_CELLS.two;
  const functions = basisSize(basisOn(usual));
  const leastPoints = roundUp(POINTS_PER_FUNCTION * functions, 2);
  const secondsWith = dateSeconds(model, timeline);
  const pointSeconds = (basis: CellBasis, innerPaths: number) =>
    successorCount(model, timeline, innerPaths) * secondsWith(basis).training;

  const usualSeconds = (innerPaths: number) =>
    timeline.steps * cellCount(basisOn(usual)) * leastPoints * pointSeconds(basisOn(usual), innerPaths);
  const fewest = INNER_PATHS.perFactor * Math.min(factors, 3);
  const successors = doublings(fewest, automatic ? INNER_PATHS.most : 0);
  const quadrature = finestAffordable(INNER_PATHS.spareSeconds, usualSeconds, successors);

  function defaultCells(): number[] {
    const count = cellCount(basisOn(usual));
    const cellBytes = 8 * timeline.steps * fitShape(basisOn(usual), regimes).coefficientsPerCell;
    const cellSeconds = timeline.steps * (leastPoints * pointSeconds(basisOn(usual), quadrature) + CELL_SECONDS);
    const limits = { least: LEAST_SHARE * count, most: Math.min(count, DEFAULT_POLICY_BYTES.usual / cellBytes) };
    const wanted = asked.paths
      ? Math.min(asked.paths / leastPoints, 4 * count)
      : affordable(DEFAULT_SECONDS, cellSeconds, limits);
    return scaled(usual, Math.min(wanted, DEFAULT_POLICY_BYTES.most / cellBytes));
  }

  const given = chooseBasis(
    loaded,
    { basis: { ...asked.basis, type: 'local' } },
    {
      paths: asked.paths ?? NAMED_POINTS.most,
      coefficients: DEFAULT_POLICY_BYTES.most / (8 * regimes * timeline.steps),
      targets: 'noisy',
    },
  ).used.cells as number[];
  const cells = automatic && !asked.basis?.cells ? defaultCells() : given;
  const basis = basisOn(cells);
  const shape = fitShape(basis, regimes);
  const named = affordable(DEFAULT_SECONDS, timeline.steps * pointSeconds(basis, PAIR), NAMED_POINTS);
  const points = asked.paths ?? (automatic ? 0 : named);
  const pointsPerCell = Math.max(leastPoints, 2 * Math.floor(points / shape.cells / 2));
  const jumps = (strataFor(model, timeline)?.length ?? 0) > 1;
  const coarse = automatic && !jumps && shape.cells < COARSE.share * cellCount(basisOn(usual));
  const shortSteps = coarse && timeline.steps >= RUN.leastSteps;
  const innerPaths =
    pointsPerCell >= AMPLE_POINTS * functions && !jumps ? PAIR : shortSteps ? COARSE.innerPaths : quadrature;
  const paths = pointsPerCell * shape.cells;

  const bytes = checkedBytes(loaded, timeline, shape);
  const stageSeconds = paths * pointSeconds(basis, innerPaths) + shape.cells * CELL_SECONDS;
  // Where a continuous axis leaves time for only a few cells on two factors, the fit on paths is quicker and truer.
  const isDear = timeline.steps * stageSeconds > DEAR_SECONDS;
  if (isDear && factors > 1 && hasContinuous(model.axes) && !asked.split) return undefined;
  // Many paths in a model file mean paths. As points, each with many successors, they would take ten times as long.
  if (isDear && asked.paths && !asked.split && !jumps && innerPaths > PAIR) return undefined;
  const isSparse = factors > 1 && !jumps && !coarse && shape.cells < SPARSE_SHARE * cellCount(basisOn(usual));
  // Paths are dear with a continuous axis, so it keeps sparse cells where they are square and the dates few.
  const bearsSparse = hasContinuous(model.axes) && !sheared && timeline.steps <= SPARSE_DATES;
  if (isSparse && !bearsSparse && !asked.split) return undefined;
  const inRuns = timeline.steps >= RUN.leastSteps && stageSeconds < RUN.dateSeconds;
  const mostTasks = inRuns ? 1 : Math.min(shape.cells, MAX_TASKS, Math.ceil(paths / pathsToShare(model)));
  const tasks = powerOfTwo(clamp(stageSeconds / TASK_SECONDS, { least: 1, most: mostTasks }));
  const room = Math.max(Math.min(TILE_VALUES / regimes, paths / tasks / 4), pathsToShare(model));
  const pilotPaths = shortSteps
    ? COARSE.pilotPaths
    : powerOfTwo(clamp(2 * PILOT_PATHS.perSlab * Math.max(...cells), PILOT_PATHS));
  const spacingOf = ({ dynamics }: Model['factors'][number]) =>
    dynamics.kind === 'gbm' && !sheared ? 'logarithmic' : 'linear';
  return {
    plan: {
      basis,
      states,
      spacings: model.factors.map((factor) => (automatic ? spacingOf(factor) : 'counts')),
      temper: automatic && !coarse ? TEMPER : 1,
      pilotPaths,
      pointsPerCell,
      innerPaths,
      tasks,
      ...(inRuns && { datesPerArray: RUN.dates }),
      ...roundingFor(model, bytes.policyBytes),
      tileSize:
        inRuns && paths <= MAX_TILE_SIZE && pathsToShare(model) <= PATHS_PER_DRAW
          ? roundUp(paths, PATHS_PER_DRAW)
          : powerOfTwo(clamp(room, { least: PATHS_PER_DRAW, most: MAX_TILE_SIZE })),
      truncate,
    },
    timeline,
    settings: {
      iteration: 'value',
      paths,
      basis: { type: automatic ? 'automatic' : 'local', degree, cells },
      split: 'cells',
      ...used,
    },
    cost: {
      coreSeconds: timeline.steps * (stageSeconds + (inRuns ? 0 : STAGE_SECONDS) + factors * pilotPaths * SORT_SECONDS),
      decisionSeconds: secondsWith(basis).decision,
      ...bytes,
    },
    warnings,
  };
}
