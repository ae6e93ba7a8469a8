import type { z } from 'zod';

/** Paths are numbered with 32-bit integers. */
export const MAX_PATHS = 1_000_000_000;
export const MAX_INNER_PATHS = 65_536;

/** The keys of `evaluate`. Zod is handed in, so that worker threads start without loading it. */
export const evaluateShape = (zod: typeof z) => ({
  paths: zod
    .int()
    .min(0)
    .max(MAX_PATHS)
    .optional()
    .describe('Fresh paths for the policy; 0 skips the simulation. With a tolerance, the most to simulate.'),
  tolerance: zod
    .number()
    .positive()
    .optional()
    .describe("Simulates in rounds until the standard error is at most this, in the model's money."),
  varianceReduction: zod
    .enum(['auto', 'none', 'antithetic', 'martingale'])
    .optional()
    .describe("`auto` (default), `none`, `antithetic` or `martingale`. The result's `settings` name the one that ran."),
  check: zod
    .boolean()
    .optional()
    .describe('`false` skips the small dual bound that checks the result, as `--no-check` does. Default: `true`.'),
  samplePaths: zod.int().min(0).optional().describe('Whole paths to keep for the report and for `export paths`.'),
  baselines: zod
    .boolean()
    .optional()
    .describe('`false` skips the baselines. `true` insists, and gives the reason where there are none.'),
  sensitivities: zod.array(zod.string()).optional().describe('A list of names, as `--sensitivity` takes.'),
  sensitivityPaths: zod.int().min(4).max(MAX_PATHS).optional().describe('Paths for each sensitivity.'),
});

export type EvaluateSettings = z.infer<z.ZodObject<ReturnType<typeof evaluateShape>>>;

/** The keys of `bound`. */
export const boundShape = (zod: typeof z) => ({
  paths: zod.int().min(2).max(MAX_PATHS).optional().describe("Outer paths. More shrink the bound's standard error."),
  innerPaths: zod
    .int()
    .min(4)
    .max(MAX_INNER_PATHS)
    .optional()
    .describe('Successors at each date of each outer path, a multiple of 4. More tighten the bound.'),
});

export type BoundSettings = z.infer<z.ZodObject<ReturnType<typeof boundShape>>>;
