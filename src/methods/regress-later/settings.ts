import type { z } from 'zod';
import { MAX_SCAN_POINTS } from '../../decide/controls/search.js';
import type { Expr } from '../../formula/expr.js';
import type { Range } from '../../simulate/reach.js';
import type { Job } from '../../stage/job.js';
import type { Zod } from '../method.js';

export function settingsShape(zod: Zod) {
  const whole = (min: number, max: number) => zod.int().min(min).max(max);
  const perComponent = (each: z.ZodNumber) => zod.union([each, zod.array(each)]).optional();
  const measureType = zod.enum(['uniform', 'gaussian', 'fitted']);
  const basis = zod.strictObject({
    type: zod.enum(['polynomial', 'orthonormal', 'local', 'radial']).optional(),
    degree: whole(0, 16).optional(),
    cells: perComponent(whole(1, 100_000)),
    centres: whole(1, 900).optional(),
    width: zod.number().positive().optional(),
    features: zod
      .array(zod.union([zod.string(), zod.number()]))
      .min(1)
      .optional(),
  });
  const measure = zod.strictObject({
    type: measureType,
    mean: perComponent(zod.number()),
    deviation: perComponent(zod.number().positive()),
  });
  return {
    iteration: zod.enum(['value', 'pathwise']).optional(),
    paths: whole(16, 100_000_000).optional(),
    basis: basis.optional(),
    split: zod.enum(['blocks', 'cells']).optional(),
    measure: zod.union([measureType, measure]).optional(),
    logarithmic: zod.array(zod.string()).optional(),
    refits: whole(0, 20).optional(),
    sampling: zod.enum(['sobol', 'random']).optional(),
    gram: zod.enum(['sampled', 'exact']).optional(),
    truncation: zod.union([zod.boolean(), zod.number().positive()]).optional(),
    controlVariate: zod.boolean().optional(),
    expectation: zod.enum(['closed-form', 'quadrature']).optional(),
    nodes: whole(1, 4096).optional(),
    scanPoints: whole(3, MAX_SCAN_POINTS).optional(),
    horizonTolerance: zod.number().gt(0).lt(1).optional(),
  };
}

export type Settings = z.infer<z.ZodObject<ReturnType<typeof settingsShape>>>;

export type BasisChoice =
  | { type: 'polynomial' | 'orthonormal'; degree: number }
  | { type: 'local'; degree: number; cells: number[] }
  | { type: 'radial'; centres: number; width: number };

/** `mean` and `deviation` are by factor, and only for `gaussian`. Absent, they follow the ranges. */
export type MeasureChoice = { type: 'uniform' | 'gaussian' | 'fitted'; mean?: number[]; deviation?: number[] };

export interface Plan extends Required<Omit<Settings, 'basis' | 'measure' | 'logarithmic' | 'horizonTolerance'>> {
  basis: BasisChoice;
  /** The arguments of the basis functions. Absent where they are the factors' coordinates. */
  features?: Expr[];
  measure: MeasureChoice;
  /** By factor: whether its coordinate is its logarithm. Ranges, measures and default features are in coordinates. */
  logarithmic: boolean[];
  ranges: Range[];
  /** How many times finer than usual the search for controls ends. */
  zoom: number;
  /** A task takes a run of training points. Under `split: cells` they are those of whole cells. */
  pointsPerTask: number;
  /** By feature: the nodes to a cell in the table of expectations, if there is one. */
  tableNodes?: number[];
}

/** What this method needs of a job. */
export type Problem = Pick<Job<Plan>, 'model' | 'timeline' | 'plan' | 'key'>;
