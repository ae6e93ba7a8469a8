import type { z } from 'zod';
import { MEMORY_MODES } from '../../../simulate/paths/path-memory.js';
import type { Zod } from '../../method.js';

/** Paths are numbered in 32 bits. */
const MAX_PATHS = 1e9;

export function settingsShape(zod: Zod) {
  const formula = zod.union([zod.number(), zod.string()]);
  const cells = zod.int().min(1).max(4096);
  return {
    iteration: zod.enum(['value', 'pathwise']).optional(),
    paths: zod.int().min(1).max(MAX_PATHS).optional(),
    basis: zod
      .strictObject({
        type: zod.enum(['automatic', 'local', 'polynomial']).optional(),
        degree: zod.int().min(0).max(12).optional(),
        cells: zod.union([cells, zod.array(cells)]).optional(),
        features: zod.array(formula).min(1).optional(),
      })
      .optional(),
    split: zod.enum(['blocks', 'cells']).optional(),
    memory: zod.enum(MEMORY_MODES).optional(),
    truncate: zod.strictObject({ low: formula.optional(), high: formula.optional() }).optional(),
    localize: zod.number().gt(0).lt(0.5).optional(),
    horizon: zod.number().positive().optional(),
    horizonTolerance: zod.number().gt(0).lt(1).optional(),
  };
}

export type Settings = z.infer<z.ZodObject<ReturnType<typeof settingsShape>>>;
