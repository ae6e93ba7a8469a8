import seedrandom from 'seedrandom';
import { z } from 'zod';
import { planEvaluation } from '../evaluate/plan.js';
import { evaluateShape } from '../evaluate/settings.js';
import type { Job } from '../job/job.js';
import { loadModel } from '../model/load.js';
import type { Model } from '../model/model.js';
import type { ModelSource } from '../model/source.js';
import { loadMethod, METHOD_NAMES } from './registry.js';

const DEFAULT_SEED = 1;

export const sharedSolverShape = {
  method: z.enum(METHOD_NAMES).optional(),
  seed: z.union([z.number(), z.string()]).optional(),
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

/** Checks a model and fills in every setting. The job depends on the source alone. */
export async function prepareJob(source: ModelSource): Promise<Job> {
  const loaded = await loadModel(source);
  const { model } = loaded;
  const shared = loaded.section('solver', z.looseObject(sharedSolverShape));
  const { method: name = defaultMethod(model), seed = DEFAULT_SEED } = shared;
  const method = await loadMethod(name);
  const solver = loaded.section('solver', z.strictObject({ ...method.settingsShape(z), ...sharedSolverShape }));
  const { plan, settings, timeline, cost, warnings = [] } = method.plan(loaded, solver);
  const asked = loaded.section('evaluate', z.strictObject(evaluateShape(z)));
  const evaluation = planEvaluation(loaded, timeline, cost, asked);
  return {
    model,
    method: name,
    plan,
    timeline,
    evaluation: evaluation.plan,
    key: keyFromSeed(seed),
    settings: { solver: { method: name, ...settings, seed }, evaluate: evaluation.settings },
    cost: {
      coreSeconds: { backward: cost.coreSeconds, evaluate: evaluation.coreSeconds, bound: 0 },
      memoryBytes: cost.memoryBytes,
      policyBytes: cost.policyBytes,
    },
    warnings: [...loaded.warnings, ...warnings],
  };
}
