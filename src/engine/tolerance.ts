/** Reads `solver.tolerance`, and plans the finer fits that it may come to need. */
import { z } from 'zod';
import { SwitchyardError } from '../errors.js';
import { unmetNeed } from '../evaluate/bound/plan.js';
import type { Method, Planned } from '../methods/method.js';
import type { LoadedModel } from '../model/source.js';
import type { Job, JsonObject, Refinement, Rung } from '../stage/job.js';
import { planJudging, type Solving } from './judging.js';
import { fitSeconds, workOf } from './value-fit.js';

/** In seconds of one core, and in multiples of the work of the same job without a tolerance. */
const DEFAULT_WORK_LIMIT = { seconds: 300, jobs: 30 };
const MAX_FINER_FITS = 8;
/** Every worker holds the policy, and the coordinator two of them. */
const MAX_POLICY_BYTES = 512 * 2 ** 20;

export const toleranceShape = {
  tolerance: z
    .union([z.number(), z.string()])
    .optional()
    .describe(
      'Refines until `interval` is at most this wide: a share of the value, such as `0.1%`, or an amount of money.',
    ),
  workLimit: z
    .number()
    .positive()
    .optional()
    .describe(
      "The most estimated work that a tolerance may take, in seconds of one core. Default: 300, or 30 times the job's own.",
    ),
};

export type ToleranceSettings = z.infer<z.ZodObject<typeof toleranceShape>>;

export function refuseUnrefinable(loaded: LoadedModel, isSampled = false): void {
  const need = unmetNeed(loaded.model, isSampled);
  const remedy = "Use evaluate.tolerance, which limits the standard error of the policy's value.";
  if (need) loaded.fail(['solver', 'tolerance'], `a tolerance rests on the dual bound, which needs ${need}. ${remedy}`);
}

function readTolerance(loaded: LoadedModel, written: number | string): Refinement['tolerance'] {
  const [, digits, percent] = /^\s*(\d*\.?\d*(?:e[-+]?\d+)?)\s*(%?)\s*$/i.exec(String(written)) ?? [];
  const size = Number(digits);
  if (!(size > 0 && size < Infinity))
    loaded.fail(['solver', 'tolerance'], 'a tolerance is above 0. Give a share such as 0.1%, or money such as 250.');
  return percent ? { amount: 0, share: size / 100 } : { amount: size, share: 0 };
}

const morePaths = (asked: object, { settings: { paths } }: Planned<unknown>) =>
  typeof paths === 'number' ? { ...asked, paths: 3 * paths } : undefined;

export async function planRefinement(
  loaded: LoadedModel,
  method: Method,
  first: Solving & { solver: ToleranceSettings },
  job: Pick<Job, 'cost' | 'settings'>,
): Promise<Refinement | undefined> {
  const { solver } = first;
  if (!first.refines || solver.tolerance === undefined) {
    if (solver.workLimit)
      loaded.fail(['solver', 'workLimit'], 'only a tolerance has a limit. Give solver.tolerance, or remove this.');
    return undefined;
  }
  const tolerance = readTolerance(loaded, solver.tolerance);
  const { workLimit = Math.max(DEFAULT_WORK_LIMIT.seconds, Math.ceil(DEFAULT_WORK_LIMIT.jobs * workOf(job))) } = solver;
  const finer: Rung[] = [];
  for (let { planned } = first; finer.length < MAX_FINER_FITS; ) {
    const settings = (method.finer ? method.finer(solver, planned) : morePaths(solver, planned)) as
      | typeof solver
      | undefined;
    if (!settings) break;
    try {
      const laid = method.withLevelGrids?.(loaded, settings) ?? loaded;
      planned = method.plan(laid, settings);
      const { valueFit, bound, cost } = await planJudging(laid, { ...first, solver: settings, planned });
      if (fitSeconds({ cost, valueFit }) > workLimit || cost.policyBytes > MAX_POLICY_BYTES) break;
      const used: JsonObject = { ...job.settings.solver, ...planned.settings };
      const sizes = laid === loaded ? undefined : laid.model.axes.map(({ size }) => size);
      finer.push({ plan: planned.plan, valueFit, bound, cost, solver: used, ...(sizes && { sizes }) });
    } catch (error) {
      // The ladder ends at the first fit that is past one of the method's limits.
      if (error instanceof SwitchyardError) break;
      throw error;
    }
  }
  return { tolerance, workLimit, finer };
}
