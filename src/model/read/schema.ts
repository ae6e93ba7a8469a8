import { z } from 'zod';

const formula = z.union([z.number(), z.string()]).meta({ id: 'formula', description: 'A number or a formula.' });
const vector = z.union([formula, z.array(formula)]);
const values = z
  .union([formula, z.array(vector)])
  .meta({ id: 'values', description: 'A number, a formula, a vector or a matrix.' });
const named = <T extends z.ZodType>(item: T) => z.record(z.string(), item);
const text = z.union([z.string(), z.number()]);
const settings = named(z.unknown());

const time = z
  .strictObject({
    horizon: formula.describe('The end of the problem, or "infinite".'),
    steps: formula.describe('The number of decision dates.'),
    step: formula.describe('The time between decisions: a number, or a duration such as 1d, 1h or 15min.'),
    start: z.string().describe('The date of t = 0, such as 2027-04-01.'),
    end: z.string().describe('The date of the horizon. No decision falls on it.'),
    substeps: formula.describe('Simulation steps per decision. Default 1.'),
    discountRate: formula.describe('Continuously compounded. Default 0.'),
  })
  .partial();

const factor = z.strictObject({
  initial: vector,
  size: formula.optional().describe('Makes the factor a vector.'),
  range: values.optional().describe('[low, high]: where methods that place their own points put them.'),
  process: z.enum(['gbm', 'ou']).optional(),
  growth: vector.optional(),
  reversion: vector.optional(),
  mean: vector.optional(),
  drift: vector.optional(),
  volatility: vector.optional(),
  diffusion: named(values).optional().describe('A loading for each named normal noise.'),
  next: vector.optional().describe('The value one simulation step later.'),
  correlation: values.optional().describe('Within a vector: one number for all pairs, or a matrix.'),
});

const noiseType = z.enum(['normal', 'uniform']);

const axis = z.strictObject({
  from: formula,
  to: formula,
  step: formula.optional(),
  initial: formula,
  moves: vector.optional().describe('any (default), up, down, or a list of changes.'),
  final: vector.optional().describe('Where the axis must end: a value or [low, high].'),
});

const control = z.strictObject({ min: vector, max: vector, values: vector, size: formula }).partial();

const curve = z
  .strictObject({
    points: values.describe('[[x, y], …], where x may be a date.'),
    file: z.string().describe('A CSV or xlsx file, relative to the model.'),
    sheet: text.describe('The name of the sheet in an xlsx file.'),
    column: text.describe('The heading of the values.'),
    interpolation: z.enum(['step', 'linear']),
    dateFormat: z.string().describe('The order of a date, such as DD/MM/YYYY or MM/DD/YYYY.'),
    decimal: z.enum(['.', ',']).describe('The decimal mark, where the file leaves it in doubt.'),
  })
  .partial();

const terms = z
  .strictObject({
    running: formula.describe('Added per unit of time.'),
    switch: formula.describe('Added when the regime changes.'),
    stop: formula.describe('May be taken at a decision, which ends the problem.'),
    terminal: formula.describe('Added at the horizon. Default: stop, else 0.'),
  })
  .partial();

export const modelSchema = z.strictObject({
  $schema: z.string().optional(),
  name: text.optional(),
  description: text.optional(),
  parameters: named(values).optional(),
  time,
  state: named(factor).optional(),
  correlation: z.array(z.strictObject({ between: z.array(z.string()).length(2), value: values })).optional(),
  noise: named(z.union([noiseType, z.strictObject({ type: noiseType, size: formula.optional() })])).optional(),
  regimes: named(axis).optional(),
  allowed: formula.optional().describe('A condition that every move must meet, staying put included.'),
  controls: named(control).optional(),
  curves: named(curve).optional(),
  define: named(values).optional(),
  maximize: terms.optional(),
  minimize: terms.optional(),
  track: z.array(z.string()).optional(),
  solver: settings.optional(),
  evaluate: settings.optional(),
  bound: settings.optional(),
});

/** A model as a plain object: what a model file holds. */
export type ModelDefinition = z.infer<typeof modelSchema>;

/** The JSON Schema of a model file, for editors. As in the loader, a number in the settings may be a formula. */
export function modelJsonSchema(sections: Record<'solver' | 'evaluate' | 'bound', z.ZodType>): object {
  const optional = Object.fromEntries(Object.entries(sections).map(([name, schema]) => [name, schema.optional()]));
  return z.toJSONSchema(modelSchema.extend(optional).meta({ title: 'Switchyard model' }), {
    io: 'input',
    target: 'draft-7',
    override: ({ jsonSchema, path }) => {
      const isNumber = jsonSchema.type === 'number' || jsonSchema.type === 'integer';
      if (isNumber && Object.hasOwn(sections, path[1]))
        Object.assign(jsonSchema, { type: [jsonSchema.type, 'string'] });
    },
  });
}
