import { z } from 'zod';
import { boundShape, evaluateShape } from '../evaluate/settings.js';
import { loadMethod, METHOD_NAMES } from '../methods/registry.js';
import { modelJsonSchema } from '../model/read/schema.js';
import { sharedSolverShape } from './prepare.js';

/** The JSON Schema of a model file with every method's settings, made from the validators themselves. */
export async function jsonSchemaText(): Promise<string> {
  const solverOf = async (name: string) =>
    z.strictObject({
      ...sharedSolverShape,
      ...(await loadMethod(name)).settingsShape(z),
      method: z.literal(name).optional(),
    });
  const schema = modelJsonSchema({
    solver: z.union(await Promise.all(METHOD_NAMES.map(solverOf))),
    evaluate: z.strictObject(evaluateShape(z)),
    bound: z.strictObject(boundShape(z)),
  });
  return `${JSON.stringify(schema, null, 2)}\n`;
}
