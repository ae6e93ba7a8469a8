import { isCertain, type Model, type Timeline } from '../../../model/model.js';
import { hasContinuous, regimeCount } from '../../../model/regimes.js';
import type { LoadedModel } from '../../../model/source.js';
import { showCount } from '../../../phrases.js';
import { type CellBasis, cellCount, type FitShape, fitShape } from '../../../regression/cells/basis.js';
import { pointsToPlace } from '../../../regression/cells/partition.js';
import { roundingFor } from '../../../regression/cells/rounding.js';
import { effectiveDimension, MAX_STATE_REGRESSORS } from '../../../regression/default-features.js';
import { toDigits } from '../../../stage/counts.js';
import { affordable } from '../../../stage/sizes.js';
import { type Warning, warnIf } from '../../../warnings.js';
import type { Planned } from '../../method.js';
import { PAIR } from '../paired-targets.js';
import { chooseBasis, isAutomatic } from '../planning/basis.js';
import { checkedBytes, fitDoubles } from '../planning/bytes.js';
import { dateSeconds } from '../planning/cost.js';
import { chooseMemory } from '../planning/memory.js';
import { problemOf } from '../planning/problem.js';
import type { Settings } from '../settings.js';
import { doublesPerPath } from './carried.js';
import type { PathsPlan } from './plan.js';
import { chooseSizes } from './sizes.js';

/** The default paths are as many as take this long on one core, within these limits. */
const DEFAULT_SECONDS = 6;
const DEFAULT_PATHS = { least: 2000, most: 400_000, mostPaired: 200_000 };
const DEFAULT_POLICY_BYTES = 256 * 2 ** 20;
const PILOT_PATHS = { least: 1024, perCell: 32, mostBytes: 256 * 2 ** 20 };
/** A block's sums beyond this size cost more to send than finding a cell's paths does. */
const MAX_BLOCK_MESSAGE_BYTES = 2 ** 20;
const FEW_PATHS_PER_FUNCTION = 5;
/** On fewer cells, the errors of fitted values pile up to several percent over a year of dates. */
const CELLS_FOR_VALUES = 8;
/** Where the cells cannot regress on every factor that matters, their errors are borne over this many dates. */
const DATES_FOR_VALUES = 100;

function defaultPaths(pathSeconds: number, paired: boolean): number {
  const most = paired ? DEFAULT_PATHS.mostPaired : DEFAULT_PATHS.most;
  return affordable(DEFAULT_SECONDS, pathSeconds, { ...DEFAULT_PATHS, most }, toDigits(1));
}

/**
 * Realised cash flows carry the noise of every later date, which costs an option up to 1% over hundreds of dates. Fitted
 * values carry the errors of the basis, which the default cells keep small where they see all that matters.
 */
function chooseIteration(
  model: Model,
  { steps }: Timeline,
  asked: Settings,
  cellsForValues: () => number,
): PathsPlan['iteration'] {
  if (hasContinuous(model.axes)) return 'value';
  const suits = steps <= DATES_FOR_VALUES || effectiveDimension(model) <= MAX_STATE_REGRESSORS;
  const favoursValues = suits && !asked.basis && cellsForValues() >= CELLS_FOR_VALUES;
  return asked.iteration ?? (asked.split === 'cells' || favoursValues ? 'value' : 'pathwise');
}

function chooseSplit(
  loaded: LoadedModel,
  asked: Settings,
  iteration: PathsPlan['iteration'],
  shape: FitShape,
): PathsPlan['split'] {
  if (iteration === 'pathwise' && asked.split === 'cells') {
    const cause = 'pathwise iteration follows each path, and paths change cells';
    loaded.fail(['solver', 'split'], `${cause}. Use split: blocks, or iteration: value.`);
  }
  const byCells = iteration === 'value' && shape.cells > 1 && 8 * fitDoubles(shape).sums > MAX_BLOCK_MESSAGE_BYTES;
  return asked.split ?? (byCells ? 'cells' : 'blocks');
}

function sparseWarning(paths: number, { cells, functions }: FitShape): Warning[] {
  const cause = `${showCount(paths)} paths are few for ${showCount(cells * functions)} basis functions, so the fit follows their noise`;
  return warnIf(paths < FEW_PATHS_PER_FUNCTION * cells * functions, cause, 'Raise solver.paths, or use fewer cells.');
}

export function planOnPaths(loaded: LoadedModel, asked: Settings): Planned<PathsPlan> {
  const { model, timeline, truncate, used, warnings } = problemOf(loaded, asked);
  const [regimes, factors] = [regimeCount(model.axes), model.factors.length];
  const secondsWith = dateSeconds(model, timeline);

  const coefficients = DEFAULT_POLICY_BYTES / (8 * regimes * timeline.steps);
  const fitUnder = (iteration: PathsPlan['iteration']) => {
    const paired = iteration === 'value' && isAutomatic(asked) && !isCertain(model);
    const basisFor = (paths: number) =>
      chooseBasis(loaded, asked, { paths, coefficients, targets: paired ? 'quiet' : 'noisy' });
    const training = (basis: CellBasis) => (paired ? PAIR : 1) * secondsWith(basis).training;
    // Copies of one certain path would add only rounding to its sums.
    const paths =
      asked.paths ?? (isCertain(model) ? 1 : defaultPaths(timeline.steps * training(basisFor(Infinity).basis), paired));
    const { basis, used: basisUsed } = basisFor(paths);
    return { paired, paths, basis, basisUsed, seconds: { ...secondsWith(basis), training: training(basis) } };
  };
  const iteration = chooseIteration(model, timeline, asked, () => cellCount(fitUnder('value').basis));
  const { paired, paths, basis, basisUsed, seconds } = fitUnder(iteration);
  const shape = fitShape(basis, regimes);

  const layout = {
    basis,
    iteration,
    paired,
    split: chooseSplit(loaded, asked, iteration, shape),
    ...chooseMemory(loaded, timeline, paths, asked.memory),
  };
  const pathBytes = 8 * doublesPerPath(layout, timeline.steps, factors, regimes).total;
  const sizes = chooseSizes({ paths, shape, seconds: seconds.training, bytes: pathBytes });
  const bytes = checkedBytes(loaded, timeline, shape, { ...sizes, paths, pathBytes });
  const pilotRoom = PILOT_PATHS.mostBytes / (8 * (4 * factors + basis.regressors.length + 1));
  const pilotPaths = Math.floor(
    Math.min(
      paths,
      pilotRoom,
      Math.max(PILOT_PATHS.least, PILOT_PATHS.perCell * shape.cells, ...basis.splits.map(pointsToPlace)),
    ),
  );

  const { split, memory } = layout;
  return {
    plan: {
      ...layout,
      ...sizes,
      paths,
      pilotPaths,
      truncate,
      ...(split === 'blocks' && iteration === 'value' && roundingFor(model, bytes.policyBytes)),
    },
    timeline,
    settings: { iteration, paths, basis: basisUsed, split, memory, localize: asked.localize, ...used },
    cost: { coreSeconds: paths * timeline.steps * seconds.training, decisionSeconds: seconds.decision, ...bytes },
    warnings: [...warnings, ...(isCertain(model) ? [] : sparseWarning(paths, shape))],
  };
}
