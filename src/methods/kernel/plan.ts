/** Refuses what the scheme cannot solve, and chooses the settings from the model. */

import type { z } from 'zod';
import { isBounded, MAX_SCAN_POINTS, searchEvaluations } from '../../decide/controls/search.js';
import { unzoomedWidths } from '../../decide/controls/zoom.js';
import { interpreter } from '../../formula/interpret.js';
import type { Model } from '../../model/model.js';
import type { LoadedModel } from '../../model/source.js';
import { showCount } from '../../phrases.js';
import { clockAt } from '../../simulate/fault.js';
import { type Range, width } from '../../simulate/reach.js';
import type { Planned, Zod } from '../method.js';
import { REFITS } from './normalised.js';
import { runPilot } from './pilot.js';
import { optimalQuantiser, withUnitCovariance } from './quantiser.js';
import { type NormalisedPlan, type Plan, type PrintedPlan, type Scheme, TILE_SIZE } from './scheme.js';
import { buildStep, probeControls } from './step.js';

const MAX_FACTORS = 4;
const MAX_NOISES = 8;
const MAX_QUANTISER = 400;
/** Fewer paths than this along each axis cannot draw a function. */
const MIN_PATHS_PER_AXIS = 12;
/** Paths times steps: the size of the policy, in doubles. */
const STORED = { byDefault: 6e6, atMost: 2 ** 27 };
/** What the default number of paths aims to cost on one core, by dimension. */
const BUDGET_SECONDS = [0, 6, 6, 15, 15];
const TASK = { leastSeconds: 0.01, mostPerStage: 256 };
/** Seconds to read the table once, by dimension, and for one term of the printed sum. */
const LOOKUP_SECONDS = [0, 9e-9, 18e-9, 32e-9, 60e-9];
const TERM_SECONDS = 5e-9;
/** What trying a control costs apart from its quantised step, in reads of the table. */
const LOOKUPS_PER_CONTROL = 3;
/** In units of the lattice's spacing, by dimension: 0.55 hides its pattern, but in space smoothing costs more than that. */
const LATTICE_BANDWIDTH = { least: 0.3, byDefault: [0, 0.55, 0.55, 0.45, 0.45] };
/** The pilot's paths reach 3.3 standard deviations, and 4.6 with their noise multiplied by this. */
const PILOT = { spread: 1.4, reach: 3.3 };
/** What the printed estimator's default radius holds at the centre of the cloud. */
const NEIGHBOURS = 400;

export const settingsShape = (zod: Zod) => ({
  estimator: zod
    .enum(['normalised', 'printed'])
    .optional()
    .describe("`normalised` (default) solves models. `printed` reproduces the paper's equation (3.2)."),
  paths: zod
    .number()
    .int()
    .min(1)
    .max(2 ** 24)
    .optional()
    .describe("Paths in the cloud, at least 12 to the power of the number of factors. Default: some seconds' worth."),
  quantiser: zod
    .number()
    .int()
    .min(1)
    .max(MAX_QUANTISER)
    .optional()
    .describe('Points that stand for the Gaussian: at least two a noise, and even beyond one noise.'),
  bandwidth: zod
    .number()
    .min(1e-4)
    .max(3)
    .optional()
    .describe(
      "The kernel's standard deviation, in distances between paths. For `printed` it is in strides, by default from Silverman's rule.",
    ),
  spread: zod
    .number()
    .min(0.1)
    .max(10)
    .optional()
    .describe("Multiplies the pilot's noise, or for `printed` the stride."),
  radius: zod
    .number()
    .min(1e-6)
    .max(100)
    .optional()
    .describe(
      'For `printed`, how far neighbours may lie, in standard deviations of the cloud. The default keeps their number constant.',
    ),
  scanPoints: zod
    .number()
    .int()
    .min(3)
    .max(MAX_SCAN_POINTS)
    .optional()
    .describe('Controls tried before the search climbs. Raise it for an objective with many peaks.'),
});

export type Settings = z.infer<z.ZodObject<ReturnType<typeof settingsShape>>>;

const clamp = (x: number, low: number, high: number) => Math.max(low, Math.min(high, x));
const rounded = (x: number) => Number(x.toPrecision(2));

function refuseUnsupported({ model, fail }: LoadedModel): void {
  const other = model.controls.length > 0 ? 'regress-later' : 'switching';
  const refuse = (path: string[], cause: string, method = other) =>
    fail(path, `the kernel method ${cause}. Use solver.method: ${method}.`);
  const { horizon, step, substeps } = model.time;
  const { length } = model.factors;
  if (horizon === Infinity) refuse(['time', 'horizon'], 'needs a finite horizon', step === 0 ? 'vfr' : other);
  if (substeps > 1) refuse(['time', 'substeps'], 'decides at every simulation step, so it takes no substeps');
  if (model.axes.length > 0) refuse(['regimes'], 'has no regimes');
  if (model.allowed) refuse(['allowed'], 'has no moves between regimes to allow');
  if (length === 0) refuse(['state'], 'needs at least one factor');
  if (length > MAX_FACTORS) {
    refuse(['state'], `cannot fill ${length} dimensions with paths, only ${MAX_FACTORS}`, 'regress-later');
  }
}

/** `evaluations` is how many controls one search tries. */
function defaultQuantiserSize({ factors, time }: Model, noises: number, evaluations: number, isPrinted: boolean) {
  let usual = Math.max(16, 8 * noises);
  if (factors.length === 1 && !isPrinted) usual = 64;
  const fewest = Math.max(6, 2 * noises + 2);
  // Where a costly search leaves few paths to an axis, more paths gain more than a finer step does.
  if (factors.length > 2 && evaluations > 4) usual = fewest;
  // So too in a direction without noise, where the smoothing of many steps adds up.
  else if (noises < factors.length) usual = clamp(2 * Math.round((5 * usual) / time.steps), fewest, usual);
  // Over many steps the quantiser's errors average out; over a few, the step's whole shape matters.
  return Math.min(MAX_QUANTISER, usual * Math.ceil(10 / time.steps));
}

function quantiserFor({ fail }: LoadedModel, noises: number, size: number) {
  if (noises > MAX_NOISES) {
    const cause = `the kernel method quantises at most ${MAX_NOISES} noises, and this model has ${noises}.`;
    fail(['noise'], `${cause} Use solver.method: regress-later.`);
  }
  if (noises > 0 && (size < 2 * noises || (noises > 1 && size % 2 === 1))) {
    const needed = `${noises > 1 ? 'an even number of ' : ''}at least ${2 * noises} points`;
    fail(['solver', 'quantiser'], `this model's noise needs ${needed}. Give that, or leave it out.`);
  }
  return withUnitCovariance(optimalQuantiser(noises, size));
}

function checkedPaths({ model, fail }: LoadedModel, paths: number): number {
  const dimension = model.factors.length;
  const [least, most] = [MIN_PATHS_PER_AXIS ** dimension, Math.floor(STORED.atMost / model.time.steps)];
  const refuse = (cause: string) => fail(['solver', 'paths'], `${cause}, or use solver.method: regress-later.`);
  if (paths < least)
    refuse(`${paths} paths cannot cover ${dimension}-dimensional space. Give at least ${showCount(least)}`);
  if (paths > most) refuse(`the policy would pass 1 GiB. Give at most ${showCount(most)} paths or fewer steps`);
  return paths;
}

function pathsPerTask(paths: number, decisionSeconds: number): number {
  const wanted = Math.max(TASK.leastSeconds / decisionSeconds, paths / TASK.mostPerStage);
  return TILE_SIZE * Math.ceil(wanted / TILE_SIZE);
}

/** What is settled before the estimator is. `evaluations` is how many controls one search tries. */
type Groundwork = Pick<Scheme, 'step' | 'quantiser' | 'search'> & { evaluations: number };
type Choice<Own> = { plan: Own; settings: Settings; decisionSeconds: number; passes: number };

/** A positive factor that spreads by ratios more than by differences. */
function spreadsByRatios(initial: number, intervals: Range[]): boolean {
  const [low, high] = intervals[intervals.length - 1];
  if (initial <= 0 || intervals.some(([least]) => least <= 0)) return false;
  return Math.abs(Math.sqrt(low * high) - initial) < Math.abs((low + high) / 2 - initial);
}

function planNormalised(
  loaded: LoadedModel,
  given: Settings,
  { evaluations, ...shared }: Groundwork,
): Choice<NormalisedPlan> {
  const { model } = loaded;
  const { factors } = model;
  const { steps } = model.time;
  const dimension = factors.length;
  const { bandwidth = LATTICE_BANDWIDTH.byDefault[dimension], spread = PILOT.spread } = given;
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
  const pilot = runPilot(model, shared.step, spread);
  const boxes = pilot.boxes.map((box) => box.map((interval, i) => factors[i].range ?? interval));
  const logarithmic = factors.map(({ initial }, i) =>
    spreadsByRatios(
      initial,
      boxes.map((box) => box[i]),
    ),
  );
  const refitted = factors.map(({ range }, i) => !range && pilot.steered[i]);
  const firstBoxes = boxes.map((box) =>
    box.map(([low, high], i): Range => {
      const [least, most] = (refitted[i] && pilot.tame[i]) || [low, high];
      return [clamp(least, low, high), clamp(most, low, high)];
    }),
  );

  const lookups = evaluations * (shared.quantiser.points.length + LOOKUPS_PER_CONTROL);
  const decisionSeconds = lookups * LOOKUP_SECONDS[dimension] + 1e-8 * 4 ** dimension;
  const passes = 1 + (1 + (refitted.includes(true) ? REFITS : 0)) / 2 ** dimension;
  const dates = Math.max(steps, 16);
  // The last box is about 9 √steps times as wide as a step's standard deviation: this puts 55 paths in each of those.
  const ample = (500 * Math.sqrt(dates)) ** dimension;
  const affordable = BUDGET_SECONDS[dimension] / (passes * steps * decisionSeconds);
  const wanted = Math.min(affordable, ample, STORED.byDefault / dates);
  const paths = checkedPaths(loaded, given.paths ?? Math.max(rounded(wanted), MIN_PATHS_PER_AXIS ** dimension));
  const sizes = { paths, pathsPerTask: pathsPerTask(paths, decisionSeconds), bandwidth };
  return {
    plan: {
      ...shared,
      ...sizes,
      estimator: 'normalised',
      spread,
      reach: pilot.boxes,
      boxes,
      firstBoxes,
      unzoomed: unzoomedWidths(model, model.time, shared.step.next, shared.step.noises),
      logarithmic,
      refitted,
    },
    settings: { paths, bandwidth, spread },
    decisionSeconds,
    passes,
  };
}

/** By factor: the largest root mean square of a first step, or more if the walk needs that to keep up with the state. */
function stridesOf(model: Model, { step, quantiser }: Pick<Scheme, 'step' | 'quantiser'>): number[] {
  const advance = interpreter(step.next);
  const state = model.factors.map(({ initial }) => initial);
  const landings = probeControls(model.controls).map((control) =>
    quantiser.points.map((noise) => advance({ ...clockAt(model.time, 0), state, control, noise })),
  );
  const last = runPilot(model, step, 1).boxes[model.time.steps];
  return state.map((initial, i) => {
    const squares = landings.map((ends) =>
      ends.reduce((sum, x, j) => sum + quantiser.weights[j] * (x[i] - initial) ** 2, 0),
    );
    const keepingUp = width(last[i]) / (2 * PILOT.reach * PILOT.spread * Math.sqrt(model.time.steps));
    return Math.max(Math.sqrt(Math.max(0, ...squares.filter(Number.isFinite))), keepingUp);
  });
}

function planPrinted(
  loaded: LoadedModel,
  given: Settings,
  { evaluations, ...shared }: Groundwork,
): Choice<PrintedPlan> {
  const { model } = loaded;
  const dimension = model.factors.length;
  const landings = evaluations * shared.quantiser.points.length;
  const affordable = BUDGET_SECONDS[dimension] / (model.time.steps * landings * NEIGHBOURS * TERM_SECONDS);
  const least = Math.max(2 * NEIGHBOURS, MIN_PATHS_PER_AXIS ** dimension);
  const paths = checkedPaths(loaded, given.paths ?? Math.max(rounded(Math.min(affordable, 1e5)), least));
  // The share of a standard Gaussian within a small radius r of its centre is this times r ^ dimension.
  const central = [0, Math.sqrt(2 / Math.PI), 1 / 2, Math.sqrt(2 / Math.PI) / 3, 1 / 8][dimension];
  const { spread = 1, radius = rounded((NEIGHBOURS / paths / central) ** (1 / dimension)) } = given;
  const neighbours = clamp(paths * central * radius ** dimension, 1, paths);
  // Silverman's rule, for a density estimated from the neighbours' increments.
  const { bandwidth = rounded((4 / (dimension + 2) / neighbours) ** (1 / (dimension + 4))) } = given;
  const strides = stridesOf(model, shared).map((stride) => spread * stride);
  const decisionSeconds = landings * neighbours * TERM_SECONDS;
  const sizes = { paths, pathsPerTask: pathsPerTask(paths, decisionSeconds), bandwidth };
  return {
    plan: { ...shared, ...sizes, estimator: 'printed', radius, strides },
    settings: { paths, bandwidth, spread, radius },
    decisionSeconds,
    passes: 1,
  };
}

export function plan(loaded: LoadedModel, given: Settings): Planned<Plan> {
  refuseUnsupported(loaded);
  const { model } = loaded;
  const { steps } = model.time;
  const step = buildStep(model);
  const bounded = model.controls.filter(isBounded).length;
  const { estimator = 'normalised', scanPoints = [3, 9, 25, 27][bounded] ?? 8 * bounded } = given;
  const search = { scanPoints, tolerance: 1 / 128 };
  const evaluations = searchEvaluations(model.controls, search);
  const size = given.quantiser ?? defaultQuantiserSize(model, step.noises, evaluations, estimator === 'printed');
  const quantiser = quantiserFor(loaded, step.noises, size);
  const planEstimator = estimator === 'printed' ? planPrinted : planNormalised;
  const { plan, settings, decisionSeconds, passes } = planEstimator(loaded, given, {
    step,
    quantiser,
    search,
    evaluations,
  });
  const stored = plan.paths * steps;
  return {
    plan,
    settings: { estimator, ...settings, quantiser: quantiser.points.length, ...(bounded > 0 && { scanPoints }) },
    timeline: { steps, step: model.time.step, substeps: 1 },
    cost: {
      coreSeconds: passes * stored * decisionSeconds,
      decisionSeconds,
      memoryBytes: 16 * stored,
      policyBytes: 8 * stored,
    },
  };
}
