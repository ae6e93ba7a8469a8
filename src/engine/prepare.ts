import seedrandom from 'seedrandom';
import { z } from 'zod';
import { loadMethod, METHOD_NAMES } from '../methods/registry.js';
import { loadModel } from '../model/load.js';
import type { Model } from '../model/model.js';
import { refuseUnlistable } from '../model/moves.js';
import { hasContinuous } from '../model/regimes.js';
import type { ModelSource } from '../model/source.js';
import type { Job } from '../stage/job.js';
import { sentences } from '../warnings.js';
import { planJudging } from './judging.js';
import { planRefinement, refuseUnrefinable, toleranceShape } from './tolerance.js';

const DEFAULT_SEED = 1;

export const sharedSolverShape = {
  method: z
    .enum(METHOD_NAMES)
    .optional()
    .describe(
      'Default: `vfr` in continuous time, `regress-later` with controls, else `switching`. `convex` and `kernel` run only when named.',
    ),
  seed: z
    .union([z.number(), z.string()])
    .optional()
    .describe('A number or any text, from which all random numbers follow. Default: 1.'),
  ...toleranceShape,
};

function defaultMethod(model: Model): string {
  if (model.time.step === 0) return 'vfr';
  return model.controls.length > 0 ? 'regress-later' : 'switching';
}

function keyFromSeed(seed: number | string): number[] {
  // The terminator keeps seeds such as "1" and "11" apart: the generator repeats a short seed to fill its key.
  const generator = seedrandom(`${seed}\0`);
  return Array.from({ length: 4 }, () => generator.int32() >>> 0);
}

/** Checks a model and fills in every setting. The job depends on the source alone, and on `adapt`. */
export async function prepareJob(source: ModelSource, adapt = (model: Model) => model): Promise<Job> {
  const read = await loadModel(source);
  const written = { ...read, model: adapt(read.model) };
  const shared = written.section('solver', z.looseObject(sharedSolverShape));
  const { method: name = defaultMethod(written.model), seed = DEFAULT_SEED } = shared;
  const method = await loadMethod(name);
  const ownShape = method.settingsShape(z);
  // The methods for an infinite horizon have no bound, and read a number under this key as their residual.
  const refines = shared.tolerance !== undefined && !('tolerance' in ownShape && typeof shared.tolerance === 'number');
  if (refines) refuseUnrefinable(written);
  const solver = written.section('solver', z.strictObject({ ...sharedSolverShape, ...ownShape }));
  if (hasContinuous(written.model.axes) && !method.withLevelGrids)
    written.fail(
      ['solver', 'method'],
      `${name} takes no continuous axis. Use "switching" without controls, or make the level a factor.`,
    );
  const loaded = method.withLevelGrids?.(written, solver) ?? written;
  const { model } = loaded;
  if (name !== 'switching')
    refuseUnlistable(loaded, 'Take a longer step or fewer axes, or use solver.method: switching.');
  const usual = method.plan(loaded, solver);
  const coarser = refines && method.coarser?.(solver, usual);
  const planned = coarser ? method.plan(loaded, coarser) : usual;
  if (refines) refuseUnrefinable(loaded, planned.cost.isSampled);
  const solving = { method: name, solver, planned, refines };
  const judging = await planJudging(loaded, solving);
  const { tolerance, workLimit } = shared;
  const refining = refines && { tolerance: Number(tolerance) || tolerance, workLimit };
  const job = {
    model,
    method: name,
    plan: planned.plan,
    timeline: planned.timeline,
    ...judging,
    key: keyFromSeed(seed),
    settings: { solver: { method: name, ...planned.settings, ...refining, seed }, ...judging.settings },
    curves: loaded.curves,
    warnings: [...loaded.warnings, ...sentences(planned.warnings)],
  };
  return { ...job, refinement: await planRefinement(loaded, method, solving, job) };
}
