/** Settings that several methods read alike. */
import type { LoadedModel } from '../model/source.js';
import type { Zod } from './method.js';

export const horizonToleranceShape = (zod: Zod) =>
  zod
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe('An infinite horizon is cut where the discounted rewards fall to this share. Default: 0.0001.');

/** The formulas of `solver.basis.features`, one for each component. */
export const namedFeatures = (loaded: LoadedModel, features?: readonly unknown[]) =>
  features?.flatMap((_, i) => loaded.formula(['solver', 'basis', 'features', i], ['state', 't', 'n', 'k']));
