/** Decides whether a model gets a learned basis, and sizes it. */

import { formulaSeconds } from '../../../compile/cost.js';
import type { Expr } from '../../../formula/expr.js';
import { inputsRead } from '../../../formula/graph.js';
import { isCertain, type Model, type Timeline } from '../../../model/model.js';
import { regimeCount } from '../../../model/regimes.js';
import type { LoadedModel } from '../../../model/source.js';
import { effectiveDimension, learnedInputs, MAX_STATE_REGRESSORS } from '../../../regression/default-features.js';
import { meanPasses, networkSeconds, schoolingFor } from '../../../regression/learned/cost.js';
import { type LearnedBasis, networkShape } from '../../../regression/learned/network.js';
import { BATCH } from '../../../regression/learned/rows.js';
import { frameCount } from '../../../simulate/paths/path-memory.js';
import { clamp, toDigits } from '../../../stage/counts.js';
import { affordable } from '../../../stage/sizes.js';
import type { Planned } from '../../method.js';
import { namedFeatures } from '../../settings.js';
import { PAIR } from '../paired-targets.js';
import { checkedBytes, fitDoubles } from '../planning/bytes.js';
import { modelSeconds } from '../planning/cost.js';
import { chooseMemory } from '../planning/memory.js';
import { problemOf, refuseOtherProblems } from '../planning/problem.js';
import type { Settings } from '../settings.js';
import { carriedDoubles } from './lessons.js';
import type { LearnedPlan } from './plan.js';

const DEFAULT_NETWORK = { width: 32, layers: 2 };
/** The default paths are as many as take this long on one core and fit in this memory, within these limits. */
const DEFAULT_SECONDS = 8;
const DEFAULT_BYTES = 400 * 2 ** 20;
const DEFAULT_PATHS = { least: 16_000, most: 200_000 };
/** The least gives way to memory, and to this much time, but not below the fewest. */
const PATIENCE_SECONDS = 30;
const FEWEST_PATHS = 4000;
/** Paths that would keep a network busy for longer were most likely chosen for cells. */
const ASKED_PATIENCE_SECONDS = 120;
const MAX_DEFAULT_POLICY_BYTES = 512 * 2 ** 20;
/** Cells do as well in two directions. In three or four they lose up to 1%, and stand in where a network is slow. */
const CELL_DIRECTIONS = { asGood: 2, tolerable: 4 };

const WIDEST_SPREAD = 5;

/**
 * An input made of many factors, such as a basket, gets as much spread as they have together. Otherwise the network
 * would rather mimic it by a mixture of them, which blurs a kink.
 */
const spreadOf = (input: Expr) =>
  clamp(Math.sqrt(inputsRead([input], 'state').length), { least: 1, most: WIDEST_SPREAD });
/** Over more dates a network's errors add up, and it exercises an option 0.2 to 0.7% worse than cells do. */
const OPTION_DATES = 100;
/** Cells fit a quadratic in the payoff and up to this many factors. */
const CURVED_FACTORS = 3;

/** Stocks do not revert, so however many they are, an option's value bends mostly along its payoff. */
function isLongOption({ axes, terms, factors }: Model, { steps }: Timeline, directions: number): boolean {
  const onStocks = factors.every(({ dynamics }) => dynamics.kind === 'gbm');
  const most = onStocks ? MAX_STATE_REGRESSORS : CURVED_FACTORS;
  return axes.length === 0 && terms.stop !== undefined && steps > OPTION_DATES && directions <= most;
}

/** The first setting that only cells and polynomials have. */
export function settingOfCells({
  basis,
  iteration,
  split,
  localize,
}: Settings): [path: string[], cause: string] | undefined {
  if (basis?.degree !== undefined) return [['basis', 'degree'], 'a learned basis has no degree'];
  if (basis?.cells !== undefined) return [['basis', 'cells'], 'a learned basis has no cells'];
  if (iteration === 'pathwise') return [['iteration'], 'a learned basis is fitted by value iteration'];
  if (split === 'cells') return [['split'], 'a learned basis has no cells to split by'];
  if (localize !== undefined) return [['localize'], 'a learned basis extends in straight lines, and is not localised'];
  return undefined;
}

/** Whether the user asks for a learned basis, rules it out, or leaves the choice open. */
function wishOf(loaded: LoadedModel, asked: Settings): 'learned' | 'cells' | 'open' {
  const { type, features, width, layers } = asked.basis ?? {};
  const sized = width !== undefined || layers !== undefined;
  const clash = settingOfCells(asked);
  if (type === 'learned' || (sized && !type)) {
    if (clash) loaded.fail(['solver', ...clash[0]], `${clash[1]}. Remove this setting, or use type: local.`);
    return 'learned';
  }
  if (sized) {
    const key = width === undefined ? 'layers' : 'width';
    loaded.fail(['solver', 'basis', key], 'only a learned basis has this. Remove it, or use type: learned.');
  }
  return (type ?? 'automatic') === 'automatic' && !features && !clash ? 'open' : 'cells';
}

function defaultPaths({ pathSeconds, pathBytes }: { pathSeconds: number; pathBytes: number }): number {
  const most = Math.min(affordable(DEFAULT_SECONDS, pathSeconds, DEFAULT_PATHS), DEFAULT_BYTES / pathBytes);
  return affordable(PATIENCE_SECONDS, pathSeconds, { least: FEWEST_PATHS, most }, toDigits(2));
}

/** For one path at one date: `value` finds it in every regime, and `decision` decides in one. */
export function learnedSeconds(model: Model, timeline: Timeline, basis: LearnedBasis) {
  const own = modelSeconds(model, timeline);
  const network = networkSeconds(networkShape(basis, regimeCount(model.axes)));
  const evaluation = network.evaluation + formulaSeconds(basis.inputs);
  return {
    ...network,
    simulation: own.simulation,
    value: own.simulation + own.amounts + evaluation,
    decision: own.decision(1) + evaluation,
  };
}

export const networkSettings = (asked: Settings, { width, layers }: LearnedBasis, paths: number) => ({
  iteration: 'value',
  paths,
  basis: { type: 'learned', width, layers, features: asked.basis?.features },
  split: 'blocks',
});

/** Returns nothing where cells serve. */
export function planLearned(loaded: LoadedModel, asked: Settings): Planned<LearnedPlan> | undefined {
  refuseOtherProblems(loaded);
  const { model } = loaded;
  const wish = wishOf(loaded, asked);
  const directions = wish === 'open' && !isCertain(model) ? effectiveDimension(model) : 0;
  if (wish !== 'learned' && directions <= CELL_DIRECTIONS.asGood) return undefined;
  const { timeline, truncate, used, warnings } = problemOf(loaded, asked);
  if (wish === 'open' && isLongOption(model, timeline, directions)) return undefined;
  const { features, width = DEFAULT_NETWORK.width, layers = DEFAULT_NETWORK.layers } = asked.basis ?? {};
  const named = namedFeatures(loaded, features);
  const inputs = learnedInputs(model, named);
  const basis: LearnedBasis = { type: 'learned', inputs, spreads: inputs.map(spreadOf), width, layers };
  const shape = networkShape(basis, regimeCount(model.axes));
  const seconds = learnedSeconds(model, timeline, basis);

  const sizedFor = (paths: number) => {
    const schooling = schoolingFor(paths);
    const memory = chooseMemory(loaded, timeline, paths, asked.memory);
    const frames = frameCount(memory.memory, timeline.steps, memory.saveEvery) * model.factors.length;
    const lessons = meanPasses(schooling, timeline.steps);
    const perDate = PAIR * seconds.value + 2 * seconds.simulation + seconds.sums + lessons * seconds.training;
    return {
      plan: { ...schooling, ...memory, paths: schooling.blocks * schooling.blockSize },
      pathBytes: 8 * (frames + carriedDoubles(shape)),
      pathSeconds: timeline.steps * perDate,
    };
  };
  const usual = sizedFor(DEFAULT_PATHS.least);
  const policyBytes = 8 * timeline.steps * fitDoubles(shape).policy;
  const askedSeconds = asked.paths ? asked.paths * sizedFor(asked.paths).pathSeconds : 0;
  const isSlow = DEFAULT_PATHS.least * usual.pathSeconds > PATIENCE_SECONDS || askedSeconds > ASKED_PATIENCE_SECONDS;
  const isBulky = policyBytes > MAX_DEFAULT_POLICY_BYTES || FEWEST_PATHS * usual.pathBytes > 2 * DEFAULT_BYTES;
  if (wish === 'open' && (isBulky || (isSlow && directions <= CELL_DIRECTIONS.tolerable))) return undefined;
  const paths = asked.paths ?? defaultPaths(sizedFor(defaultPaths(usual)));
  const { plan, pathBytes, pathSeconds } = sizedFor(paths);
  const bytes = checkedBytes(loaded, timeline, shape, { paths, blockSize: plan.blockSize, pathBytes });

  return {
    plan: { ...plan, basis, truncate, tileSize: BATCH },
    timeline,
    settings: { ...networkSettings(asked, basis, paths), memory: plan.memory, ...used },
    cost: { coreSeconds: paths * pathSeconds, decisionSeconds: seconds.decision, ...bytes },
    warnings,
  };
}
