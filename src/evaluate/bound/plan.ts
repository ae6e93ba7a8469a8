/** Chooses the sizes of the dual bound, from the job alone. */

import { pathsToShare } from '../../decide/levels/cost.js';
import { dynamicsReadRegime, isCertain, type Model, type Timeline } from '../../model/model.js';
import { hasContinuous, regimeCount } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { strataFor, successorCount } from '../../regression/expectation/step-rule.js';
import { PATHS_PER_DRAW } from '../../simulate/random.js';
import { clamp, powerOfTwo, roundUp } from '../../stage/counts.js';
import type { BoundPlan } from '../../stage/plans.js';
import { affordable, doublings, finestAffordable } from '../../stage/sizes.js';
import type { BoundSettings } from '../settings.js';

/** A bound of full size takes about this long on one core. */
const FULL_SECONDS = 4;
const PATHS = { least: { full: 100, check: PATHS_PER_DRAW }, most: 10_000 };
/** A continuous axis makes a path dear. Where the few that it affords leave more than this standard error, as a share of the value, it takes up to this many. */
const ON_LEVELS = { paths: 512, needlessStderr: 7e-4 };
/** A check that cannot afford this many outer paths halves its inner ones. */
const SCARCE_PATHS = 32;
/** Of default paths, those that are run before any more are found needless. Each is a multiple of every tile. */
const FIRST_PATHS = { full: 2048, check: 256 };
/** Inner paths rise above their least only once the outer ones are ample. Quadrature needs far fewer. */
const INNER_PATHS = { least: 16, most: 256, perDraw: 8, mostByQuadrature: 64 };
const AMPLE_PATHS = { full: 4000, check: 250, checkByQuadrature: 1000 };
/** The outer path's own work at a date, in inner paths. */
const OUTER_WORK = 4;
const TASK_SECONDS = 0.1;
const LEAST_TASKS = 8;
/** Several tables of values are in use at once, and should stay in the second-level cache. */
const TILE_VALUES = 4096;
const TILE_SIZES = { least: PATHS_PER_DRAW, most: 128 };

/** The bound rests on the model alone, so it serves any method, where these conditions hold. Returns the first that does not. */
export function unmetNeed(model: Model, isSampled = false): string | undefined {
  const { time, controls } = model;
  const needs = [
    [controls.length > 0, 'regimes or stopping as the only decisions, and this model has controls'],
    [!Number.isFinite(time.horizon), 'a finite horizon'],
    [dynamicsReadRegime(model), 'factors that no decision moves, and one of these reads a regime'],
    [!time.discountRate.isConstant, 'a constant discount rate'],
    [isSampled, 'a table of regimes, and those of this model are sampled'],
  ] as const;
  return needs.find(([unmet]) => unmet)?.[1];
}

/** The fit that supplies the martingale. `innerSeconds` is the time that one successor takes over all dates. */
export interface Martingale {
  timeline: Timeline;
  innerSeconds: number;
  isPolicyFit: boolean;
}

/** The rough time of one outer path on one core. */
export const outerSeconds = (model: Model, timeline: Timeline, innerSeconds: number, innerPaths: number) =>
  (successorCount(model, timeline, innerPaths) + OUTER_WORK) * innerSeconds;

export const pathsPerTask = (paths: number, pathSeconds: number, tileSize: number) =>
  tileSize * Math.ceil(Math.min(TASK_SECONDS / pathSeconds, paths / LEAST_TASKS) / tileSize);

/** With `checkSeconds`, a small bound that aims to take no longer. */
export function planBound(
  loaded: LoadedModel,
  { timeline, innerSeconds, isPolicyFit }: Martingale,
  asked: BoundSettings,
  checkSeconds?: number,
): BoundPlan {
  const { model } = loaded;
  const size = checkSeconds === undefined ? 'full' : 'check';
  const seconds = isCertain(model) ? 0 : (checkSeconds ?? FULL_SECONDS);
  const pathSecondsWith = (innerPaths: number) => outerSeconds(model, timeline, innerSeconds, innerPaths);
  const draws = strataFor(model, timeline)?.reduce((most, { free }) => Math.max(most, free.length), 1);
  const ample = AMPLE_PATHS[draws && size === 'check' ? 'checkByQuadrature' : size];
  const most = draws ? draws * INNER_PATHS.mostByQuadrature : INNER_PATHS.most;
  const candidates = doublings(draws ? draws * INNER_PATHS.perDraw : INNER_PATHS.least, most);
  let byDefault = finestAffordable(seconds, (inner) => ample * pathSecondsWith(inner), candidates);
  if (checkSeconds !== undefined && SCARCE_PATHS * pathSecondsWith(byDefault) > checkSeconds) byDefault /= 2;
  const { innerPaths = byDefault } = asked;
  if (innerPaths % 4 !== 0)
    loaded.fail(['bound', 'innerPaths'], 'inner paths come in two halves of opposite pairs. Give a multiple of 4.');
  const pathSeconds = pathSecondsWith(innerPaths);
  const limits = { least: isCertain(model) ? 2 : PATHS.least[size], most: PATHS.most };
  const round = (count: number) => (count < 100 ? Math.floor(count) : 50 * Math.floor(count / 50));
  const paths = asked.paths ?? affordable(seconds, pathSeconds, limits, round);
  // Between the points of a continuous axis the policy takes levels that the table does not hold.
  const valuesPolicy = isPolicyFit && !hasContinuous(model.axes);
  const room = Math.min(TILE_VALUES / regimeCount(model.axes), paths / LEAST_TASKS, TASK_SECONDS / pathSeconds);
  const tileSize = powerOfTwo(clamp(Math.max(room, Math.min(pathsToShare(model), paths / 2)), TILE_SIZES));
  const firstPaths = asked.paths ?? Math.min(FIRST_PATHS[size], paths);
  const plan = {
    paths,
    firstPaths,
    innerPaths,
    tileSize,
    innerSeconds,
    coreSeconds: paths * pathSeconds,
    valuesPolicy,
  };
  const isScarce =
    hasContinuous(model.axes) && size === 'full' && !asked.paths && !isCertain(model) && paths < ON_LEVELS.paths;
  return isScarce ? { ...plan, ...ON_LEVELS, firstPaths: roundUp(paths, tileSize) } : plan;
}
