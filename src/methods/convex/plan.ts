import { curvature } from '../../formula/curvature.js';
import { derivative } from '../../formula/derivative.js';
import type { Expr } from '../../formula/expr.js';
import { truncatedSteps } from '../../model/horizon.js';
import { dynamicsReadRegime } from '../../model/model.js';
import type { LoadedModel } from '../../model/source.js';
import { PLANE_BATCH } from '../../regression/cone/envelope.js';
import { transitionOf } from '../../simulate/transition.js';
import { roundUp } from '../../stage/counts.js';
import { finestAffordable, limitBytes } from '../../stage/sizes.js';
import type { Json } from '../../stage/stage.js';
import type { Planned } from '../method.js';
import { refuseOtherKeys } from '../settings.js';
import {
  checkAffineDynamics,
  checkConvexRewards,
  checkStationary,
  positiveFactors,
  viableMoves,
} from './hypotheses.js';
import type { Settings } from './settings.js';

export type AdaptiveBasis = { type: 'adaptive'; intercepts: number; span: number };
export type FixedBasis = { type: 'fixed'; features: Expr[]; hinges: number };

export interface Plan
  extends Required<Omit<Settings, 'basis' | 'iteration' | 'iterations'>>,
    Pick<Settings, 'iterations'> {
  basis: AdaptiveBasis | FixedBasis;
  /** For each regime, the regimes that it may move to. */
  moves: number[][];
  /** Over one decision step. */
  discount: number;
}

/** Seconds to evaluate one plane at one point, for each of its coefficients. */
const COEFFICIENT_SECONDS = 0.12e-9;
/** The default number of tangents is cut until one iteration takes about this long. */
const ITERATION_SECONDS = 0.6;
const USUAL_ITERATIONS = 12;
const USUAL_SWEEPS = 16;
/** The share of the adaptive dictionary that gets a weight above 0. */
const USED_SHARE = 0.5;
const MAX_BYTES = 2 ** 31;

function* defaultTangents(factors: number): Generator<number> {
  let count = [PLANE_BATCH, 256, 768][factors] ?? 2048;
  for (; count > 256; count -= 128) yield count;
  yield count;
}

/** The regimes that some move leads to, ascending: those that need a continuation value. */
export const heldRegimes = (moves: readonly number[][]) => [...new Set(moves.flat())].sort((a, b) => a - b);

function chooseBasis(loaded: LoadedModel, given: NonNullable<Settings['basis']>, draws: number): Plan['basis'] {
  const { model } = loaded;
  const type = given.type ?? (given.features || given.hinges !== undefined ? 'fixed' : 'adaptive');
  refuseOtherKeys(loaded, given, type, type === 'fixed' ? ['features', 'hinges'] : ['intercepts', 'span']);
  if (type === 'adaptive') {
    const directions = Math.min(draws, model.factors.length, 4);
    const { intercepts = [1, 25, 49, 65, 81][directions], span = draws <= 1 ? 3 : draws === 2 ? 2.5 : 2.2 } = given;
    return { type, intercepts, span };
  }
  const features = (given.features ?? []).flatMap((_, i) => {
    const path = ['solver', 'basis', 'features', i];
    const formulas = loaded.formula(path, ['state']);
    if (!formulas.every((formula) => curvature(formula, positiveFactors(model)).convex)) {
      loaded.fail(path, 'this feature cannot be shown to be convex in the state. Rewrite it or remove it.');
    }
    return formulas;
  });
  return { type, features, hinges: given.hinges ?? (given.features ? 0 : Math.min(32 * model.factors.length, 128)) };
}

/** A path that never comes back leaves few samples near the initial state, and the fit converges to a wrong value. */
function refuseWandering({ model, fail }: LoadedModel, next: readonly Expr[]): void {
  const wandering = model.factors.find(({ dynamics }, i) => {
    const slopes = next.map((_, j) => derivative([next[i]], 'state', j)[0]);
    // A slope of 1 is no sign of wandering where another factor pulls this one back.
    const standsAlone = slopes.every((slope, j) => j === i || slope.is(0));
    const moves = next[i].kind !== 'state';
    return dynamics.kind === 'gbm' || (moves && standsAlone && slopes[i].isConstant && Math.abs(slopes[i].value) >= 1);
  });
  if (!wandering) return;
  const cause = `${wandering.name} does not revert to a mean, so one long path misses the states that matter.`;
  fail(['solver', 'sampling'], `${cause} Use sampling: independent.`);
}

export function plan(loaded: LoadedModel, given: Settings): Planned<Plan> {
  const { model } = loaded;
  const { step, substeps, discountRate } = model.time;
  checkStationary(loaded);
  const timeline = { steps: truncatedSteps(loaded, step), step, substeps };
  const moves = viableMoves(loaded);
  checkAffineDynamics(loaded);
  checkConvexRewards(loaded, moves);
  if (given.iterations && given.maxIterations && given.iterations > given.maxIterations) {
    loaded.fail(['solver', 'iterations'], 'this is above solver.maxIterations. Remove one of the two.');
  }

  const discount = Math.exp(-discountRate.value * step);
  const { draws, next } = transitionOf({ model, timeline });
  const basis = chooseBasis(loaded, given.basis ?? {}, draws.length * substeps);
  const adaptive = basis.type === 'adaptive';
  if (!adaptive && given.sweeps) {
    loaded.fail(['solver', 'sweeps'], 'sweeps need the adaptive dictionary. Remove this, or change solver.basis.');
  }
  const intercepts = adaptive ? basis.intercepts : 0;
  const [factors, regimes] = [model.factors.length, heldRegimes(moves).length];
  const {
    sampling = 'independent',
    paths = adaptive ? 1024 : 2048,
    // Balanced draws have light tails, which biases the value by an amount that falls as 1 / successors.
    successors = sampling === 'path' ? 1 : factors <= 2 ? 128 : 64,
    sweeps = adaptive ? Math.min(Math.ceil(1 / (1 - discount)), 300) : 0,
    tolerance = 1e-3,
    maxIterations = given.iterations ?? (sweeps > 0 ? 200 : Math.min(200 + 3 * timeline.steps, 1_000_000)),
  } = given;
  if (sampling === 'path') refuseWandering(loaded, next);
  if (sampling === 'path' && successors !== 1) {
    const remedy = 'Remove this, or use sampling: independent.';
    loaded.fail(['solver', 'successors'], `on one long path each sample has one successor. ${remedy}`);
  }

  const planeSeconds = COEFFICIENT_SECONDS * (factors + 1);
  const iterationSeconds = (planes: number) => {
    const surveyed = (planes + paths) * intercepts + paths * successors;
    const swept = Math.min(sweeps, USUAL_SWEEPS) * planes * intercepts * USED_SHARE;
    return regimes * (surveyed + swept) * planes * planeSeconds;
  };
  const usual = finestAffordable(ITERATION_SECONDS, iterationSeconds, defaultTangents(factors));
  const tangents = roundUp(given.tangents ?? usual, PLANE_BATCH);

  const policyBytes = 8 * moves.length * tangents * (factors + 1);
  const successorBytes = 8 * paths * successors * (factors * (dynamicsReadRegime(model) ? regimes : 1));
  const drawBytes = 8 * paths * successors * draws.length * substeps;
  const memoryBytes = 6 * policyBytes + successorBytes + drawBytes + 8 * regimes * (tangents + paths) * intercepts;
  const fewer = 'Use fewer paths, successors, tangents or regimes, or solver.method: switching.';
  limitBytes(loaded, ['solver'], 'these settings', memoryBytes, MAX_BYTES, fewer);

  const { iterations } = given;
  const shared = { paths, sampling, successors, tangents, sweeps, tolerance, maxIterations };
  const chosen = iterations ? { ...shared, iterations } : shared;
  const expectedIterations = iterations ?? (sweeps > 0 ? USUAL_ITERATIONS : timeline.steps);
  return {
    plan: { ...chosen, basis, moves, discount },
    settings: { ...chosen, basis: adaptive ? basis : { ...basis, features: (given.basis?.features ?? []) as Json } },
    timeline,
    cost: {
      coreSeconds: expectedIterations * iterationSeconds(tangents),
      decisionSeconds: (moves.flat().length / moves.length) * tangents * planeSeconds,
      memoryBytes,
      policyBytes,
    },
  };
}
