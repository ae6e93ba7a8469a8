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
    horizon: formula.describe('The end of the problem, or `infinite`.'),
    steps: formula.describe('The number of decision dates.'),
    step: formula.describe(
      'The time between decisions: a number, or a duration in `w`, `d`, `h`, `min` or `s`. A calendar needs a duration.',
    ),
    start: z.string().describe('The date of `t = 0`, such as `2027-04-01` or `2027-04-01T06:00`.'),
    end: z.string().describe('The date of the horizon, a whole number of steps after `start`.'),
    zone: z
      .string()
      .describe(
        'An IANA name such as `Europe/Berlin`, which makes `start` and `end` local times. Default: every day has 24 hours.',
      ),
    substeps: formula.describe('Simulation steps for each decision. Default: 1.'),
    discountRate: formula.describe(
      'Continuously compounded, for a unit of `t`. Only `kernel` and `regress-later` let it vary. Default: 0.',
    ),
  })
  .partial();

const factor = z.strictObject({
  initial: vector.describe('The value at time 0.'),
  size: formula
    .optional()
    .describe('Makes the factor a vector. `initial` and each coefficient then take a vector, or one value for all.'),
  range: values
    .optional()
    .describe(
      '`[low, high]`: where a method that places its own points puts them. It never clamps. Default: from a pilot simulation.',
    ),
  process: z.enum(['gbm', 'ou']).optional().describe('`gbm` is geometric Brownian motion, and `ou` reverts to a mean.'),
  growth: vector.optional().describe('The growth rate of a `gbm`.'),
  reversion: vector.optional().describe('The rate at which an `ou` reverts.'),
  mean: vector.optional().describe('The level to which an `ou` reverts.'),
  drift: vector.optional().describe('The expected change for a unit of time.'),
  volatility: vector.optional().describe("The size of the factor's own noise. It may be 0."),
  diffusion: named(values).optional().describe('A loading for each named normal noise.'),
  next: vector.optional().describe('The value one simulation step later.'),
  correlation: values.optional().describe('Within a vector: one number for all pairs, or a matrix.'),
});

const noiseType = z.enum(['normal', 'uniform']);

const axis = z.strictObject({
  size: formula.optional().describe('Makes a vector of axes. The other keys then take a vector, or one value for all.'),
  from: vector.describe('The lowest level.'),
  to: vector.describe('The highest level.'),
  step: vector.optional().describe("The grid's spacing. Default: 1."),
  initial: vector.describe('The level at time 0.'),
  moves: values.optional().describe('`any` (default), `up`, `down`, or a list of changes, each a multiple of `step`.'),
  final: values.optional().describe('Where the axis must end: a value or [low, high].'),
  delay: vector.optional().describe('The decisions from a move until it comes into service. Default: 0.'),
  change: z
    .strictObject({
      min: formula.describe('The lowest change: a formula of time, the levels before the move, and earlier moves.'),
      max: formula.describe('The highest change, likewise.'),
    })
    .optional()
    .describe('Limits on a move. They make the axis continuous, with no `step` or `moves`.'),
  within: vector.optional().describe('With `change`: [low, high] for the level after the move, as formulas of time.'),
  next: formula
    .optional()
    .describe('With `change`: the level at the next decision, from the levels after the move, time and the state.'),
});

const control = z
  .strictObject({
    min: vector.describe('The lowest value. It may read the state and time.'),
    max: vector.describe('The highest value. It may read the state and time.'),
    values: vector.describe('The choices, in place of `min` and `max`.'),
    size: formula.describe('Makes the control a vector.'),
  })
  .partial();

const curve = z
  .strictObject({
    points: values.describe('`[[x, y], …]` in any order, where x may be a date.'),
    file: z
      .string()
      .describe('In place of `points`: a CSV or xlsx file, relative to the model. Its first column is x.'),
    sheet: text.describe('The name of the sheet, if several hold data.'),
    column: text.describe('The heading of the values, if several columns hold numbers.'),
    interpolation: z
      .enum(['step', 'linear'])
      .describe('`step` (default) holds a value until the next x. `linear` joins the points.'),
    dateFormat: z
      .string()
      .describe('`DD/MM/YYYY`, `MM/DD/YYYY` or `YY/MM/DD`, where the dates leave their order in doubt.'),
    dates: text.describe('The heading of the dates, if several columns hold some.'),
    where: named(z.union([z.string(), z.number(), z.boolean()])).describe('`{heading: value}`: keeps only those rows.'),
    zone: z
      .string()
      .describe('The zone of stamps that name none, or an offset such as `UTC+10`. Default: `time.zone`.'),
    stamps: z
      .enum(['start', 'end'])
      .describe('Which end of its interval a stamp names. Default: `end` under a heading that says so, else `start`.'),
    resample: z.enum(['mean']).describe('`mean` gives each step the time-weighted mean of the points in it.'),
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
  $schema: z.string().optional().describe('The path of the JSON Schema, for editors.'),
  name: text.optional().describe("A title. Default: the file's name."),
  description: text.optional().describe('Text for people.'),
  parameters: named(values).optional().describe('Named constants: numbers, vectors and matrices.'),
  time: time.describe('The horizon, the decision dates and the discount rate.'),
  state: named(factor).optional().describe('The random factors.'),
  correlation: z
    .array(
      z.strictObject({
        between: z
          .array(z.string())
          .length(2)
          .describe('Two factors: scalars, items such as `stock[0]`, or whole vectors.'),
        value: values.describe('One number, or a matrix between vectors.'),
      }),
    )
    .optional()
    .describe('Correlations between factors. A pair left out has 0.'),
  noise: named(
    z.union([
      noiseType,
      z.strictObject({
        type: noiseType.describe('A standard `normal`, or `uniform` between 0 and 1.'),
        size: formula.optional().describe('Makes the noise a vector.'),
      }),
    ]),
  )
    .optional()
    .describe('Named random draws, each a type or `{type, size}`.'),
  regimes: named(axis).optional().describe('The axes of the discrete state that decisions set.'),
  allowed: formula.optional().describe('A condition that every move must meet, staying put included.'),
  controls: named(control).optional().describe('Continuous decisions.'),
  curves: named(curve).optional().describe('Market data and tables.'),
  define: named(values).optional().describe('Named formulas.'),
  maximize: terms.optional().describe('The terms of a total to maximise.'),
  minimize: terms.optional().describe('The same terms, for a total to minimise.'),
  track: z.array(z.string()).optional().describe('Names or formulas to record when the policy is simulated.'),
  solver: settings.optional().describe('How the policy is fitted.'),
  evaluate: settings.optional().describe('How the policy is simulated on fresh paths.'),
  bound: settings.optional().describe('The sizes of the dual bound. Giving this key turns it on.'),
});

/** A model as a plain object: what a model file holds. */
export type ModelDefinition = z.infer<typeof modelSchema>;

/** The JSON Schema of a model file, for editors. As in the loader, a number in the settings may be a formula. */
export function modelJsonSchema(sections: Record<'solver' | 'evaluate' | 'bound', z.ZodType>): object {
  const optional = Object.fromEntries(
    Object.entries(sections).map(([name, schema]) => [
      name,
      schema.optional().meta({ ...modelSchema.shape[name as keyof typeof sections].meta() }),
    ]),
  );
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
