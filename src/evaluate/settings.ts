import type { z } from 'zod';

/** Paths are numbered with 32-bit integers. */
export const MAX_PATHS = 1_000_000_000;
const MAX_INNER_PATHS = 65_536;

/** The keys of `evaluate`. Zod is handed in, so that worker threads start without loading it. */
export const evaluateShape = (zod: typeof z) => ({
  paths: zod.int().min(0).max(MAX_PATHS).optional(),
  tolerance: zod.number().positive().optional(),
  varianceReduction: zod.enum(['auto', 'none', 'antithetic', 'martingale']).optional(),
  samplePaths: zod.int().min(0).optional(),
  baselines: zod.boolean().optional(),
  sensitivities: zod.array(zod.string()).optional(),
  sensitivityPaths: zod.int().min(4).max(MAX_PATHS).optional(),
});

export type EvaluateSettings = z.infer<z.ZodObject<ReturnType<typeof evaluateShape>>>;

/** The keys of `bound`. */
export const boundShape = (zod: typeof z) => ({
  paths: zod.int().min(2).max(MAX_PATHS).optional(),
  innerPaths: zod.int().min(4).max(MAX_INNER_PATHS).optional(),
});

export type BoundSettings = z.infer<z.ZodObject<ReturnType<typeof boundShape>>>;
