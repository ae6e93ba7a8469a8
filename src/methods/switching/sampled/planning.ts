/** Sizes the sampling of regimes. */

import { formulaSeconds } from '../../../compile/cost.js';
import { optionsOf } from '../../../decide/regimes/search.js';
import { isSumOverAxes, separableCosts } from '../../../decide/regimes/separable.js';
import type { Breaches, SampledPlan } from '../../../decide/sampled/plan.js';
import { STEPS_FROM_START } from '../../../decide/sampled/search.js';
import { input } from '../../../formula/expr.js';
import { inputsRead, readsMove } from '../../../formula/graph.js';
import { chooseTimeline, growthWarning } from '../../../model/horizon.js';
import type { Model, Timeline } from '../../../model/model.js';
import { declaredAxes, hasDelay } from '../../../model/pipeline.js';
import type { LoadedModel } from '../../../model/source.js';
import { learnedInputs } from '../../../regression/default-features.js';
import { meanPasses, networkSeconds, schoolingFor } from '../../../regression/learned/cost.js';
import type { LearnedBasis } from '../../../regression/learned/network.js';
import { BATCH } from '../../../regression/learned/rows.js';
import { frameCount } from '../../../simulate/paths/path-memory.js';
import { clamp, roundUp, toDigits } from '../../../stage/counts.js';
import { affordable } from '../../../stage/sizes.js';
import { warnIf } from '../../../warnings.js';
import type { Planned } from '../../method.js';
import { namedFeatures } from '../../settings.js';
import { carriedDoubles } from '../learned/lessons.js';
import { networkSettings } from '../learned/planning.js';
import { PAIR } from '../paired-targets.js';
import { checkedBytes } from '../planning/bytes.js';
import { simulationSeconds } from '../planning/cost.js';
import { chooseMemory, forwardMemory } from '../planning/memory.js';
import type { Settings } from '../settings.js';
import { DRIFT_TILE } from './drift.js';
import { type Pass, type PassesPlan, shapeOf } from './plan.js';
import { answeredAxes } from './responses.js';

const DEFAULT_SECONDS = 14;
const DEFAULT_PATHS = { least: 8000, most: 24_000 };
/** The most that the other axes' answers may cost on the fewest paths. They matter more where the axes share a limit. */
const RESPONSE_SECONDS = { usual: 18, limited: 300 };
const FIRST_PASS_SHARE = 1 / 4;
/** Every weight jitters by the learning rate, so a network wider than this learns more slowly, in proportion. */
const FULL_RATE_WIDTH = 32;
const DRIFT_SHARE = 1 / 8;
/** The knots of all lines together, and the fewest of one. */
const KNOTS = { all: 128, least: 9 };
const WIDTH = { least: 32, most: 96, perAxis: 3 };
/** Turns of a search, roughly, for each declared axis and besides, and those from the corners. */
const TURNS = { least: 2, perAxis: 1 / 6, scouting: 2 };
/** Large enough that the longest search of a tile leaves few lanes idle. */
const TILE_SIZE = 4 * BATCH;
const OPTION_SECONDS = 3e-9;

/** Where they do not, each line is the same wherever the point lies, so the fit need not read the regime. */
function axesInteract({ axes, terms }: Model, { shared }: Breaches): boolean {
  if (axes.length === 1) return false;
  if (terms.stop || hasDelay(axes) || readsMove(shared)) return true;
  // A list of moves limits its own axis alone.
  const costs = separableCosts({ axes: axes.map((axis) => ({ ...axis, moves: 'any' })), switch: terms.switch });
  return !costs?.overall.is(0) || [terms.running, terms.terminal].some((term) => term && !isSumOverAxes(term));
}

/** Rough times for one point at one date: to search for its best move, and to make its targets from one successor. */
function pointSeconds(model: Model, timeline: Timeline, plan: SampledPlan) {
  const { axes, terms } = model;
  const declared = declaredAxes(axes);
  const shape = shapeOf(model, plan);
  const network = networkSeconds(shape);
  const knots = (a: number) => axes[a].size / plan.spacings[a];
  const { own, shared } = plan.breaches;
  const running = formulaSeconds([terms.running]);
  // Much of a formula is shared between the moves of one point.
  const option =
    OPTION_SECONDS + (formulaSeconds([terms.switch, own, shared]) + (timeline.substeps > 1 ? 0 : running)) / 4;
  const turn = network.evaluation + option * declared.reduce((count, axis) => count + optionsOf(axis).length, 0);
  const search = (TURNS.least + TURNS.perAxis * declared.length + (plan.scouts ? TURNS.scouting : 0)) * turn;
  const options = axes.reduce((count, axis, a) => count + knots(a) * optionsOf(axis).length, 0);
  const read = terms.running && timeline.substeps > 1 ? inputsRead([terms.running], 'level') : [];
  const substeps = timeline.substeps * running * read.reduce((count, a) => count + knots(a) / 4, 1);
  const simulation = simulationSeconds(model, timeline);
  return {
    ...network,
    simulation,
    search,
    responses: (1 + STEPS_FROM_START) * turn * answeredAxes(model).reduce((count, a) => count + knots(a) - 1, 0),
    successor: simulation + substeps + search + network.evaluation + options * option,
  };
}

export function planSampled(loaded: LoadedModel, asked: Settings, breaches: Breaches): Planned<PassesPlan> {
  const { model } = loaded;
  const { axes, factors } = model;
  const { timeline, used: horizon } = chooseTimeline(loaded, asked);
  const usualWidth = roundUp(clamp(WIDTH.perAxis * axes.length, WIDTH), 16);
  const { features, width = usualWidth, layers = 2 } = asked.basis ?? {};
  const named = namedFeatures(loaded, features);
  const isCoupled = axesInteract(model, breaches);
  const read = !isCoupled ? [] : timeline.substeps > 1 ? [...axes.keys()] : answeredAxes(model);
  const inputs = [...learnedInputs(model, named), ...read.map((a) => input('state', factors.length + a))];
  const basis: LearnedBasis = { type: 'learned', inputs, width, layers, marginals: true };
  const rises = Math.max(KNOTS.least, Math.floor(KNOTS.all / axes.length)) - 1;
  const spacings = axes.map(({ size }) => Math.max(1, Math.ceil((size - 1) / rises)));
  const plan: SampledPlan = { basis, spacings, breaches, scouts: isCoupled, tileSize: TILE_SIZE, truncate: {} };
  const shape = shapeOf(model, plan);
  const seconds = pointSeconds(model, timeline, plan);
  const mayRespond =
    PAIR * DEFAULT_PATHS.least * timeline.steps * seconds.responses <=
    RESPONSE_SECONDS[breaches.shared.is(0) ? 'usual' : 'limited'];

  const passOf = (paths: number, isGuided: boolean) => {
    const schooling = schoolingFor(paths);
    schooling.rate *= Math.min(1, FULL_RATE_WIDTH / width);
    schooling.startsApart = !isCoupled && axes.length > 1;
    schooling.blockSize = roundUp(schooling.blockSize, TILE_SIZE);
    const responds = isGuided && mayRespond;
    const successor = seconds.successor + (responds ? seconds.responses : 0);
    const columns = factors.length + (isGuided ? axes.length : 0);
    const { memory, saveEvery } = chooseMemory(
      loaded,
      timeline,
      paths,
      asked.memory ?? forwardMemory(timeline, paths, columns),
    );
    const forward = (memory === 'store' ? 1 : 2) * (seconds.simulation + (isGuided ? seconds.search : 0));
    const learning = seconds.sums + meanPasses(schooling, timeline.steps) * seconds.training;
    const coreSeconds = paths * timeline.steps * (forward + PAIR * successor + learning);
    const pathBytes = 8 * (frameCount('checkpoint', timeline.steps, saveEvery) * columns + carriedDoubles(shape));
    return { pass: { ...schooling, saveEvery, responds, coreSeconds } satisfies Pass, pathBytes };
  };
  const passesOf = (paths: number) =>
    isCoupled ? [passOf(FIRST_PASS_SHARE * paths, false), passOf(paths, true)] : [passOf(paths, false)];
  const secondsOf = (paths: number) => passesOf(paths).reduce((total, { pass }) => total + pass.coreSeconds, 0);
  const secondsEach = secondsOf(DEFAULT_PATHS.most) / DEFAULT_PATHS.most;
  const paths = asked.paths ?? affordable(DEFAULT_SECONDS, secondsEach, DEFAULT_PATHS, toDigits(2));
  const passes = passesOf(paths);
  const tasks = Math.ceil((DRIFT_SHARE * paths) / DRIFT_TILE);
  const driftSeconds = PAIR * tasks * DRIFT_TILE * timeline.steps * (seconds.simulation + seconds.search);
  const drift = model.terms.stop ? undefined : { tasks, coreSeconds: driftSeconds };
  const { pass: last, pathBytes } = passes[passes.length - 1];
  const bytes = checkedBytes(loaded, timeline, shape, { paths, blockSize: last.blockSize, pathBytes });
  return {
    plan: { ...plan, passes: passes.map(({ pass }) => pass), drift },
    timeline,
    settings: {
      regimes: 'sampled',
      ...networkSettings(asked, basis, paths),
      memory: last.saveEvery === 1 ? 'store' : 'checkpoint',
      ...horizon,
    },
    cost: {
      coreSeconds: secondsOf(paths) + (drift?.coreSeconds ?? 0),
      decisionSeconds: seconds.search,
      ...bytes,
      isSampled: true,
    },
    warnings: [
      ...growthWarning(model, timeline),
      ...warnIf(
        !mayRespond && readsMove(breaches.shared),
        'the axes are too many for the fit to count how they trade places under "allowed", which can cost a few percent',
        'Take fewer decisions, or merge like plants into one axis with more levels.',
      ),
    ],
  };
}
