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

/** A key of `oneOrEach` as a list, with an entry for each of `count` features or factors. */
export function listOfEach(
  loaded: LoadedModel,
  key: string,
  given: number | number[],
  count: number,
  of: 'features' | 'factors',
): number[] {
  if (typeof given === 'number') return Array<number>(count).fill(given);
  const cause = `the list has ${given.length} numbers, and the ${of === 'features' ? 'basis' : 'state'} has ${count} ${of}`;
  return given.length === count ? given : refuseKey(loaded, key, `${cause}. Give one for each, or one for all.`);
}

/** `key` is a path under `solver`, with dots. */
export const refuseKey = (loaded: LoadedModel, key: string, causeAndRemedy: string): never =>
  loaded.fail(['solver', ...key.split('.')], causeAndRemedy);

/** Refuses those keys of `solver.basis` that belong to other types than this. */
export function refuseOtherKeys(loaded: LoadedModel, given: object, type: string, own: readonly string[]): void {
  for (const key of Object.keys(given).filter((key) => key !== 'type' && !own.includes(key)))
    refuseKey(loaded, `basis.${key}`, `the ${type} basis has no ${key}. Remove it, or change the type.`);
}
