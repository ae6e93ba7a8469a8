/** How a method declares its keys under `solver`, and the keys that several read alike. */
import type { z } from 'zod';
import type { LoadedModel } from '../model/source.js';
import type { Zod } from './method.js';

/** The settings that a method's `settingsShape` admits. */
export type SettingsOf<Shape extends (zod: Zod) => z.ZodRawShape> = z.infer<z.ZodObject<ReturnType<Shape>>>;

/** Every key is optional, since its default follows from the model. `.describe()` gives it its line in the manual. */
export const optionalKeys = (zod: Zod) => ({
  count: (least: number, most: number) => zod.int().min(least).max(most).optional(),
  between: (least: number, most: number) => zod.number().min(least).max(most).optional(),
  oneOf: <const Name extends string>(...names: Name[]) => zod.enum(names).optional(),
  /** One number for all components, or a list of them. */
  oneOrEach: (each: z.ZodNumber) => zod.union([each, zod.array(each)]).optional(),
  positive: zod.number().positive().optional(),
  flag: zod.boolean().optional(),
});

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
