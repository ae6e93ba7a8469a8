/** Chooses the sizes of the dual bound, from the job alone. */

import { dynamicsFormulas, isCertain } from '../../model/model.js';
import { regimeCount } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { PATHS_PER_DRAW } from '../../simulate/random.js';
import { clamp, powerOfTwo, roundCount } from '../../stage/counts.js';
import type { BoundPlan } from '../../stage/plans.js';
import type { BoundSettings } from '../settings.js';

/** By default the bound takes about this long on one core, within these limits. */
const DEFAULT_SECONDS = 4;
const DEFAULT_PATHS = { least: 100, most: 10_000 };
const DEFAULT_INNER_PATHS = { least: 16, most: 256 };
/** Inner paths rise above their least only once the outer ones have this many. */
const AMPLE_PATHS = 4000;
/** The outer path's own work at a date, in inner paths. */
const OUTER_WORK = 3;
const TASK_SECONDS = 0.1;
const LEAST_TASKS = 16;
/** Five tables of values are in use at once, and should stay in the second-level cache. */
const TILE_VALUES = 4096;
const TILE_SIZES = { least: PATHS_PER_DRAW, most: 128 };

/** The bound rests on the model alone, so it serves any method, where these conditions hold. */
export function refuseUnboundable(loaded: LoadedModel): void {
  const { time, controls, factors } = loaded.model;
  const steered = factors.some(({ dynamics }) => dynamicsFormulas(dynamics).some((formula) => formula.reads('level')));
  const needs = [
    [controls.length > 0, 'regimes or stopping as the only decisions, and this model has controls'],
    [!Number.isFinite(time.horizon), 'a finite horizon'],
    [steered, 'factors that no decision moves, and one of these reads a regime'],
    [!time.discountRate.isConstant, 'a constant discount rate'],
  ] as const;
  for (const [unmet, need] of needs)
    if (unmet) loaded.fail(['bound'], `the dual bound needs ${need}. Solve without --bound and the "bound" key.`);
}

/** `innerSeconds` is the time that one inner path takes over all dates. */
export function planBound(loaded: LoadedModel, innerSeconds: number, asked: BoundSettings): BoundPlan {
  const { model } = loaded;
  const affordable = isCertain(model) ? 0 : DEFAULT_SECONDS / innerSeconds;
  const innerPaths = asked.innerPaths ?? powerOfTwo(clamp(affordable / AMPLE_PATHS, DEFAULT_INNER_PATHS));
  if (innerPaths % 4 !== 0)
    loaded.fail(['bound', 'innerPaths'], 'inner paths come in two halves of opposite pairs. Give a multiple of 4.');
  const paths = asked.paths ?? roundCount(clamp(affordable / innerPaths, DEFAULT_PATHS));
  const pathSeconds = (innerPaths + OUTER_WORK) * innerSeconds;
  const room = Math.min(TILE_VALUES / regimeCount(model.axes), paths / LEAST_TASKS, TASK_SECONDS / pathSeconds);
  const tileSize = powerOfTwo(clamp(room, TILE_SIZES));
  const tilesPerTask = Math.ceil(Math.min(TASK_SECONDS / pathSeconds, paths / LEAST_TASKS) / tileSize);
  return { paths, innerPaths, tileSize, tilesPerTask, coreSeconds: paths * pathSeconds };
}
