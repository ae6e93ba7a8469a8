/** Refuses what the scheme cannot solve, and chooses the settings from the model. */

import { isBounded, searchEvaluations } from '../../decide/controls/search.js';
import { unzoomedWidths } from '../../decide/controls/zoom.js';
import { interpreter } from '../../formula/interpret.js';
import { onSettings } from '../../model/controls.js';
import { initialState, type Model, START_CLOCK } from '../../model/model.js';
import type { LoadedModel } from '../../model/source.js';
import { showCount } from '../../phrases.js';
import { branchJumps, jumpWarnings, withOutcomes } from '../../regression/expectation/jumps.js';
import { optimalQuantiser, withGaussianTails, withUnitCovariance } from '../../regression/expectation/quantiser.js';
import { width } from '../../simulate/reach.js';
import { buildTransition } from '../../simulate/transition.js';
import { clamp, toDigits } from '../../stage/counts.js';
import { affordable, limitBytes, pointsPerTask } from '../../stage/sizes.js';
import type { Planned } from '../method.js';
import { refuseTraits } from '../refusals.js';
import { chooseBoxes, PILOT_DEVIATIONS, refitsOf } from './normalised/boxes.js';
import { FINER, type NormalisedPlan, type Plan, type PrintedPlan, type Scheme, TILE_SIZE } from './scheme.js';
import { MAX_QUANTISER, type Settings } from './settings.js';
import { buildStep, probeControls, quantised } from './step.js';

const MAX_FACTORS = 4;
const MAX_NOISES = 8;
/** A quantiser in space of up to this many points is checked against a finer one. */
const MOST_DOUBTED = 64;
/** Fewer paths than this along each axis cannot draw a function. */
const MIN_PATHS_PER_AXIS = 12;
/** Paths times steps: the size of the policy by default, in doubles. */
const DEFAULT_STORED = 6e6;
const MAX_POLICY_BYTES = 2 ** 30;
/** What the default number of paths aims to cost on one core, by dimension. */
const BUDGET_SECONDS = [0, 6, 6, 15, 15];
const LEAST_TASK_SECONDS = 0.01;
/** Seconds to read the table once, by dimension, and for one term of the printed sum. */
const LOOKUP_SECONDS = [0, 9e-9, 18e-9, 32e-9, 60e-9];
const TERM_SECONDS = 5e-9;
/** What trying a control costs apart from its quantised step, in reads of the table. */
const LOOKUPS_PER_CONTROL = 3;
/** In units of the lattice's spacing, by dimension: 0.55 hides its pattern, but in space smoothing costs more than that. */
const LATTICE_BANDWIDTH = { least: 0.3, byDefault: [0, 0.55, 0.55, 0.45, 0.45] };
/** With their noise multiplied by this, the pilot's paths reach 4.6 standard deviations. */
const DEFAULT_SPREAD = 1.4;
/** What the printed estimator's default radius holds at the centre of the cloud. */
const NEIGHBOURS = 400;

const rounded = toDigits(2);

/** `evaluations` is how many controls one search tries. */
function defaultQuantiserSize({ factors, time }: Model, noises: number, evaluations: number, isPrinted: boolean) {
  let usual = Math.max(16, 8 * noises);
  if (factors.length === 1 && !isPrinted) usual = 64;
  const fewest = Math.max(6, 2 * noises + 2);
  // Where a costly search leaves few paths to an axis, more paths gain more than a finer step does.
  if (factors.length > 2 && evaluations > 4) usual = fewest;
  // So too in a direction without noise, where the smoothing of many steps adds up.
  else if (noises < factors.length)
    usual = clamp(2 * Math.round((5 * usual) / time.steps), { least: fewest, most: usual });
  // Over many steps the quantiser's errors average out; over a few, the step's whole shape matters.
  return Math.min(MAX_QUANTISER, usual * Math.ceil(10 / time.steps));
}

function quantiserFor({ fail }: LoadedModel, noises: number, size: number, isPrinted: boolean) {
  if (noises > MAX_NOISES) {
    const cause = `the kernel method quantises at most ${MAX_NOISES} noises, and this model has ${noises}.`;
    fail(['noise'], `${cause} Use solver.method: regress-later.`);
  }
  if (noises > 0 && (size < 2 * noises || (noises > 1 && size % 2 === 1))) {
    const needed = `${noises > 1 ? 'an even number of ' : ''}at least ${2 * noises} points`;
    fail(['solver', 'quantiser'], `this model's noise needs ${needed}. Give that, or leave it out.`);
  }
  return (isPrinted ? withUnitCovariance : withGaussianTails)(optimalQuantiser(noises, size));
}

function checkedPaths(loaded: LoadedModel, paths: number): number {
  const { factors, time } = loaded.model;
  const at = ['solver', 'paths'];
  const [least, other] = [MIN_PATHS_PER_AXIS ** factors.length, 'or use solver.method: regress-later.'];
  if (paths < least)
    loaded.fail(
      at,
      `${paths} paths cannot cover ${factors.length}-dimensional space. Give at least ${showCount(least)}, ${other}`,
    );
  limitBytes(loaded, at, 'the policy', 8 * paths * time.steps, MAX_POLICY_BYTES, `Give fewer paths or steps, ${other}`);
  return paths;
}

/** What is settled before the estimator is. `evaluations` is how many controls one search tries. */
type Groundwork = Pick<Scheme, 'step' | 'quantiser' | 'finerQuantiser' | 'search'> & { evaluations: number };
type Chosen<Own> = { plan: Omit<Own, 'pathsPerTask'>; settings: Settings; decisionSeconds: number; passes: number };

function planNormalised(
  loaded: LoadedModel,
  given: Settings,
  { evaluations, ...shared }: Groundwork,
): Chosen<NormalisedPlan> {
  const { model } = loaded;
  const { factors } = model;
  const { steps } = model.time;
  const dimension = factors.length;
  const { bandwidth = LATTICE_BANDWIDTH.byDefault[dimension], spread = DEFAULT_SPREAD } = given;
  if (given.radius !== undefined) loaded.fail(['solver', 'radius'], 'only estimator: printed has a radius. Remove it.');
  if (bandwidth < LATTICE_BANDWIDTH.least) {
    const cause = 'a point would have next to no neighbours, as this is in units of the distance between paths.';
    loaded.fail(['solver', 'bandwidth'], `${cause} Give at least ${LATTICE_BANDWIDTH.least}.`);
  }
  for (const { range, initial, group } of factors) {
    if (range && (initial < range[0] || initial > range[1])) {
      loaded.fail(['state', group, 'range'], `the cloud would miss the initial value, ${initial}. Widen the range.`);
    }
  }
  const ground = chooseBoxes(model, shared.step, spread);

  const lookups = evaluations * (shared.quantiser.points.length + LOOKUPS_PER_CONTROL);
  const decisionSeconds = lookups * LOOKUP_SECONDS[dimension] + 1e-8 * 4 ** dimension;
  const passes = 1 + (1 + refitsOf(ground) + (shared.finerQuantiser ? FINER : 0)) / 2 ** dimension;
  const dates = Math.max(steps, 16);
  // The last box is about 9 √steps times as wide as a step's standard deviation: this puts 55 paths in each of those.
  const ample = (500 * Math.sqrt(dates)) ** dimension;
  const limits = { least: MIN_PATHS_PER_AXIS ** dimension, most: Math.min(ample, DEFAULT_STORED / dates) };
  const usual = affordable(BUDGET_SECONDS[dimension], passes * steps * decisionSeconds, limits, rounded);
  const paths = checkedPaths(loaded, given.paths ?? usual);
  const unzoomed = unzoomedWidths(model, model.time, shared.step.next, shared.step.noises);
  return {
    plan: { ...shared, paths, bandwidth, ...ground, estimator: 'normalised', spread, unzoomed },
    settings: { paths, bandwidth, spread },
    decisionSeconds,
    passes,
  };
}

/** By factor: the largest root mean square of a first step, or more if the walk needs that to keep up with the state. */
function stridesOf(model: Model, { step, quantiser }: Pick<Scheme, 'step' | 'quantiser'>): number[] {
  const advance = interpreter(onSettings(model, quantised(step).next));
  const state = initialState(model);
  const landings = probeControls(model.controls).map((control) =>
    quantiser.points.map((noise) => advance({ ...START_CLOCK, state, control, noise })),
  );
  const last = chooseBoxes(model, step, 1).reach[model.time.steps];
  return state.map((initial, i) => {
    const squares = landings.map((ends) =>
      ends.reduce((sum, x, j) => sum + quantiser.weights[j] * (x[i] - initial) ** 2, 0),
    );
    const keepingUp = width(last[i]) / (2 * PILOT_DEVIATIONS * DEFAULT_SPREAD * Math.sqrt(model.time.steps));
    return Math.max(Math.sqrt(Math.max(0, ...squares.filter(Number.isFinite))), keepingUp);
  });
}

function planPrinted(
  loaded: LoadedModel,
  given: Settings,
  { evaluations, ...shared }: Groundwork,
): Chosen<PrintedPlan> {
  const { model } = loaded;
  const dimension = model.factors.length;
  const landings = evaluations * shared.quantiser.points.length;
  const limits = { least: Math.max(2 * NEIGHBOURS, MIN_PATHS_PER_AXIS ** dimension), most: 1e5 };
  const pathSeconds = model.time.steps * landings * NEIGHBOURS * TERM_SECONDS;
  const usual = affordable(BUDGET_SECONDS[dimension], pathSeconds, limits, rounded);
  const paths = checkedPaths(loaded, given.paths ?? usual);
  // The share of a standard Gaussian within a small radius r of its centre is this times r ^ dimension.
  const central = [0, Math.sqrt(2 / Math.PI), 1 / 2, Math.sqrt(2 / Math.PI) / 3, 1 / 8][dimension];
  const { spread = 1, radius = rounded((NEIGHBOURS / paths / central) ** (1 / dimension)) } = given;
  const neighbours = clamp(paths * central * radius ** dimension, { least: 1, most: paths });
  // Silverman's rule, for a density estimated from the neighbours' increments.
  const { bandwidth = rounded((4 / (dimension + 2) / neighbours) ** (1 / (dimension + 4))) } = given;
  const strides = stridesOf(model, shared).map((stride) => spread * stride);
  const decisionSeconds = landings * neighbours * TERM_SECONDS;
  return {
    plan: { ...shared, paths, bandwidth, estimator: 'printed', radius, strides },
    settings: { paths, bandwidth, spread, radius },
    decisionSeconds,
    passes: 1,
  };
}

export function plan(loaded: LoadedModel, given: Settings): Planned<Plan> {
  refuseTraits(loaded, 'kernel', ['infiniteHorizon', 'substeps', 'regimes', 'allowed', 'noFactors'], MAX_FACTORS);
  const { model } = loaded;
  const { steps } = model.time;
  const step = buildStep(model);
  const bounded = model.controls.filter(isBounded).length;
  const { estimator = 'normalised', scanPoints = [3, 9, 25, 27][bounded] ?? 8 * bounded } = given;
  const search = { scanPoints, tolerance: 1 / 128 };
  const evaluations = searchEvaluations(model.controls, search);
  const { noises, outcomes = [] } = step.branched ?? { noises: step.noises };
  const size = given.quantiser ?? defaultQuantiserSize(model, noises, evaluations, estimator === 'printed');
  const joined = (count: number) => {
    const gaussian = quantiserFor(loaded, noises, count, estimator === 'printed');
    const { nodes, weights } = withOutcomes({ nodes: gaussian.points, weights: gaussian.weights }, outcomes);
    return { points: nodes, weights };
  };
  const quantiser = joined(size);
  const finerQuantiser =
    noises > 1 && estimator !== 'printed' && size <= MOST_DOUBTED ? joined(FINER * size) : undefined;
  const planEstimator = estimator === 'printed' ? planPrinted : planNormalised;
  const groundwork = { step, quantiser, finerQuantiser, search, evaluations };
  const { plan, settings, decisionSeconds, passes } = planEstimator(loaded, given, groundwork);
  const branched = branchJumps(buildTransition(model, model.time.step));
  const stored = plan.paths * steps;
  return {
    plan: { ...plan, pathsPerTask: pointsPerTask(plan.paths, decisionSeconds, TILE_SIZE, LEAST_TASK_SECONDS) },
    settings: { estimator, ...settings, quantiser: noises > 0 ? size : 1, ...(bounded > 0 && { scanPoints }) },
    timeline: { steps, step: model.time.step, substeps: 1 },
    cost: {
      coreSeconds: passes * stored * decisionSeconds,
      decisionSeconds,
      memoryBytes: 16 * stored,
      policyBytes: 8 * stored,
    },
    warnings: jumpWarnings(model, branched, 'use solver.method: regress-later.'),
  };
}
