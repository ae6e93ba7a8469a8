import seedrandom from 'seedrandom';
import { z } from 'zod';
import { planEvaluation } from '../evaluate/plan.js';
import { boundShape, evaluateShape } from '../evaluate/settings.js';
import { loadMartingales, loadMethod, METHOD_NAMES } from '../methods/registry.js';
import { loadModel } from '../model/load.js';
import type { Model } from '../model/model.js';
import { refuseUnlistable } from '../model/moves.js';
import { hasContinuous } from '../model/regimes.js';
import type { ModelSource } from '../model/source.js';
import type { Job } from '../stage/job.js';
import { sentences } from '../warnings.js';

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
  const solver = written.section('solver', z.strictObject({ ...method.settingsShape(z), ...sharedSolverShape }));
  if (hasContinuous(written.model.axes) && !method.withLevelGrids)
    written.fail(
      ['solver', 'method'],
      `${name} takes no continuous axis. Use "switching" without controls, or make the level a factor.`,
    );
  const loaded = method.withLevelGrids?.(written, solver) ?? written;
  const { model } = loaded;
  refuseUnlistable(loaded, 'Take a longer step or fewer axes.');
  const planned = method.plan(loaded, solver);
  const { plan, settings, timeline, cost, warnings } = planned;
  const asked = loaded.section('evaluate', z.strictObject(evaluateShape(z)));
  const bounding =
    loaded.raw(['bound']) === undefined ? undefined : loaded.section('bound', z.strictObject(boundShape(z)));
  const own = name === 'switching' ? { solver, planned } : undefined;
  const { valueFit, bound } = own || bounding ? (await loadMartingales()).planMartingales(loaded, own, bounding) : {};
  // The bound needs its fit in any case, so the control variate then has it for nothing.
  const evaluation = planEvaluation(loaded, timeline, cost, asked, valueFit && (bound ? 0 : valueFit.cost.coreSeconds));
  const second = bound || evaluation.guided ? valueFit : undefined;
  const secondSeconds = second?.cost.coreSeconds ?? 0;
  return {
    model,
    method: name,
    plan,
    timeline,
    evaluation: evaluation.plan,
    valueFit: second && { method: 'switching', plan: second.plan, coreSeconds: secondSeconds },
    bound,
    key: keyFromSeed(seed),
    settings: {
      solver: { method: name, ...settings, seed },
      evaluate: evaluation.settings,
      ...(bound && { bound: { paths: bound.paths, innerPaths: bound.innerPaths } }),
    },
    cost: {
      coreSeconds: {
        backward: cost.coreSeconds,
        evaluate: evaluation.coreSeconds + (bound ? 0 : secondSeconds),
        bound: bound ? bound.coreSeconds + secondSeconds : 0,
      },
      memoryBytes: Math.max(cost.memoryBytes, second?.cost.memoryBytes ?? 0),
      policyBytes: cost.policyBytes,
    },
    curves: loaded.curves,
    warnings: [...loaded.warnings, ...sentences(warnings)],
  };
}
