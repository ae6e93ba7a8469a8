import { formulaSeconds } from '../../compile/cost.js';
import { hamiltonianOf, isQuadraticInControls } from '../../decide/controls/hamiltonian.js';
import { searchEvaluations } from '../../decide/controls/search.js';
import { truncatedSteps } from '../../model/horizon.js';
import type { LoadedModel } from '../../model/source.js';
import { showCount } from '../../phrases.js';
import { cubicTerms, quadraticTerms } from '../../regression/neighbours/monomials.js';
import { MAX_GIVEN_BEND } from '../../regression/scaling/power.js';
import { generatorOf } from '../../simulate/generator.js';
import { clamp } from '../../stage/counts.js';
import type { Planned } from '../method.js';
import { refuseTraits } from '../refusals.js';
import { chooseRanges, type FactorRange, fastestRate, holdingControls, runningScale } from './ranges.js';
import type { Settings } from './settings.js';

export interface Plan {
  points: number;
  neighbours: number;
  /** The most cubic terms among the regressors. */
  cubics: number;
  /** The most rounds of the search for regressors. */
  rounds: number;
  /** One for each factor, if the user fixed them. */
  powers?: number[];
  /** Whether to try the transforms that the equation itself suggests. */
  refine: boolean;
  ranges: FactorRange[];
  discountRate: number;
  /** The first policy makes the state revert to the centre at this rate, and counts a miss as this running amount. */
  steeringRate: number;
  steeringPenalty: number;
  tolerance: number;
  maxIterations: number;
}

const MAX_DIMENSION = 12;
/** The sparse matrix passes from the workers to the coordinator in every iteration. */
export const MAX_MATRIX_ENTRIES = 20_000_000;
const MAX_SIMULATED_STEPS = 10_000_000;
/** The paper's rule of thumb. */
const NEIGHBOURS_PER_REGRESSOR = 3;
/** In the first policy, holding the state in the range counts this many times as much as the running amount. */
const STEERING_WEIGHT = 100;
/** By default the simulation takes this many steps in the model's shortest time scale, within limits on their total. */
const STEPS_PER_TIME_SCALE = 25;
const DEFAULT_STEPS = { least: 2500, most: 20_000 };

function readPowers(loaded: LoadedModel, ranges: FactorRange[]): number[] {
  const path = ['solver', 'basis', 'powers'];
  const written = loaded.raw(path);
  const formulas = Array.isArray(written)
    ? written.flatMap((_, i) => loaded.formula([...path, i], []))
    : loaded.formula(path, []);
  if (formulas.length !== 1 && formulas.length !== ranges.length)
    loaded.fail(
      path,
      `there are ${formulas.length} powers for ${ranges.length} factors. Give one for each, or one for all.`,
    );
  return ranges.map(({ low, high }, i) => {
    const power = formulas[i % formulas.length].value;
    const { name } = loaded.model.factors[i];
    if (power !== 1 && low <= 0)
      loaded.fail(path, `the range of ${name} reaches 0, so it has no powers. Give it 1, or a positive range.`);
    if (low > 0 && power !== 1 && !(Math.abs(power * Math.log(high / low)) <= MAX_GIVEN_BEND))
      loaded.fail(
        path,
        `the power ${power} crowds every point at one end of the range of ${name}. Give one nearer to 0.`,
      );
    return power;
  });
}

function chooseSizes({ model, fail }: LoadedModel, { basis = {}, ...asked }: Settings) {
  const dimension = model.factors.length;
  const available = cubicTerms(dimension).length;
  if (basis.degree === 2 && basis.cubics)
    fail(['solver', 'basis', 'cubics'], 'degree 2 has no cubic terms. Remove one of the two keys.');
  // In few dimensions all the cubic terms cost little. In more, the paper takes half as many as there are quadratic ones.
  const usual = dimension <= 4 ? available : Math.max(20, Math.ceil((dimension * (dimension + 1)) / 4));
  const cubics = basis.degree === 2 ? 0 : Math.min(basis.cubics ?? usual, available);
  const rounds = asked.rounds ?? 10;
  const regressors = 1 + quadraticTerms(dimension).length + (rounds > 0 ? cubics : 0);
  const points =
    asked.paths ?? Math.max(dimension <= 6 ? Math.min(256 * dimension, 1024) : 2048, 4 * (asked.neighbours ?? 0));
  const neighbours = asked.neighbours ?? Math.min(NEIGHBOURS_PER_REGRESSOR * regressors, points - 1);
  if (points <= regressors)
    fail(
      ['solver', 'paths'],
      `with ${points} points, every local fit of ${regressors} regressors is singular. Give at least ${4 * regressors}.`,
    );
  if (neighbours < regressors)
    fail(
      ['solver', 'neighbours'],
      `with ${neighbours} neighbours, every local fit of ${regressors} regressors is singular. Give about ${NEIGHBOURS_PER_REGRESSOR * regressors}.`,
    );
  if (neighbours >= points)
    fail(
      ['solver', 'neighbours'],
      `${points} points have at most ${points - 1} neighbours each. Give fewer, or raise solver.paths.`,
    );
  if (points * neighbours > MAX_MATRIX_ENTRIES)
    fail(
      ['solver', 'paths'],
      `with ${neighbours} neighbours each, there can be at most ${showCount(Math.floor(MAX_MATRIX_ENTRIES / neighbours))} points. Give fewer.`,
    );
  return { points, neighbours, cubics, rounds, regressors };
}

/** The largest of 1, 2, 5, 10, … times a power of ten that is at most `step`. */
function roundStep(step: number): number {
  const [digits, exponent] = step.toExponential().split('e');
  return Number(`${[5, 2, 1].find((digit) => digit <= Number(digits))}e${exponent}`);
}

export function plan(loaded: LoadedModel, asked: Settings): Planned<Plan> {
  refuseTraits(loaded, 'vfr', ['dates', 'regimes', 'allowed', 'stop', 'noFactors', 'clock'], MAX_DIMENSION);
  const { model } = loaded;
  const { tolerance = 1e-6, maxIterations = 60, horizonTolerance = 1e-3 } = asked;
  // This also refuses a discount rate that is not a positive constant.
  truncatedSteps(loaded, 1, horizonTolerance);
  const discountRate = model.time.discountRate.value;
  const generator = generatorOf(model);
  const held = holdingControls(model, generator);
  const ranges = chooseRanges(model, generator, held, discountRate);
  const { regressors, ...sizes } = chooseSizes(loaded, asked);
  const { points, neighbours, cubics, rounds } = sizes;
  const powers = asked.basis?.powers === undefined ? undefined : readPowers(loaded, ranges);
  const refine = asked.basis?.refine ?? true;

  const horizon = -Math.log(horizonTolerance) / discountRate;
  const steeringRate = Math.max(fastestRate(model, generator, held), discountRate);
  const steeringPenalty = STEERING_WEIGHT * runningScale(model, held, ranges);
  const resolving = horizon * STEPS_PER_TIME_SCALE * steeringRate;
  const timeStep = asked.timeStep ?? roundStep(horizon / clamp(resolving, DEFAULT_STEPS));
  const steps = truncatedSteps(loaded, timeStep, horizonTolerance);
  if (steps > MAX_SIMULATED_STEPS)
    loaded.fail(
      ['solver', 'timeStep'],
      `a simulated path would take over ${showCount(MAX_SIMULATED_STEPS)} steps. Give a longer step.`,
    );

  const hamiltonian = hamiltonianOf(model, generator);
  const quadratic = isQuadraticInControls(hamiltonian, model.controls);
  const searchSeconds = searchEvaluations(model.controls, { quadratic }) * formulaSeconds([hamiltonian]) * 0.3;
  const iterationSeconds = searchSeconds + 1e-5 + neighbours * (2e-9 * regressors + 1e-7);
  const factorSeconds = regressors * regressors * (1.5e-10 * neighbours + 3e-10 * regressors);
  const solves = 1 + Math.min(rounds, 2);
  const outside = model.factors.filter(({ initial }, i) => initial < ranges[i].low || initial > ranges[i].high);
  return {
    plan: { ...sizes, powers, refine, ranges, discountRate, steeringRate, steeringPenalty, tolerance, maxIterations },
    settings: {
      paths: points,
      neighbours,
      rounds,
      basis: { type: 'local', cubics, powers, refine },
      tolerance,
      maxIterations,
      timeStep,
      horizonTolerance,
    },
    timeline: { steps, step: timeStep, substeps: 1 },
    cost: {
      coreSeconds: 2 * points * (solves * factorSeconds + (8 + 3 * solves) * iterationSeconds),
      decisionSeconds: searchSeconds + 5e-7 + 2e-8 * regressors + points * (1e-9 + 2.5e-10 * ranges.length),
      memoryBytes: points * (8 * regressors * regressors + 32 * neighbours),
      policyBytes: 8 * points * (regressors + ranges.length + 1),
    },
    warnings: outside.map(({ name }) => ({
      cause: `the initial ${name} lies outside its range, so the value is extrapolated`,
      remedy: 'Widen the range.',
    })),
  };
}
