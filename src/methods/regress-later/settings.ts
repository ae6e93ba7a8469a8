import { MAX_SCAN_POINTS } from '../../decide/controls/search.js';
import type { BasisChoice } from '../../regression/product/families.js';
import type { Space } from '../../regression/scaling/logarithm.js';
import type { Range } from '../../simulate/reach.js';
import type { Job } from '../../stage/job.js';
import type { Zod } from '../method.js';
import { horizonToleranceShape, optionalKeys, type SettingsOf } from '../settings.js';

export function settingsShape(zod: Zod) {
  const { count, oneOf, oneOrEach, positive, flag } = optionalKeys(zod);
  const measureType = zod.enum(['uniform', 'gaussian', 'fitted']);
  const basis = zod.strictObject({
    type: oneOf('polynomial', 'orthonormal', 'local', 'radial').describe(
      "`local` is affine on equal hypercubes. `polynomial` takes monomials, `orthonormal` Legendre's or Hermite's polynomials, and `radial` Gaussian bumps on an affine function.",
    ),
    degree: count(0, 16).describe('The total degree. `local` takes 1, or 0 for constants.'),
    cells: oneOrEach(zod.int().min(1).max(100_000)).describe(
      'For `local`, the cells along each feature: one number, or a list.',
    ),
    centres: count(1, 900).describe('For `radial`, the number of bumps.'),
    width: positive.describe("For `radial`, a bump's width in spacings of the centres."),
    features: zod
      .array(zod.union([zod.string(), zod.number()]))
      .min(1)
      .optional()
      .describe('Formulas of state and time to fit on. Default: the factors.'),
  });
  const measure = zod.strictObject({
    type: measureType.describe("The measure's name, where a `mean` or `deviation` goes with it."),
    mean: oneOrEach(zod.number()).describe(
      "The Gaussian's mean, in logarithms for a `logarithmic` factor. Default: the centre of the range.",
    ),
    deviation: oneOrEach(zod.number().positive()).describe(
      'Its standard deviation, likewise. Default: a sixth of the range.',
    ),
  });
  return {
    iteration: oneOf('value', 'pathwise').describe(
      "`value` (default), or `pathwise` for the paper's performance iteration.",
    ),
    paths: count(16, 100_000_000).describe(
      "Training points at each date, rounded up to a multiple of a local basis's cells. Default: up to 128 a cell, or some thousands for a global basis.",
    ),
    basis: basis.optional().describe('The functions of the state that are fitted.'),
    split: oneOf('blocks', 'cells').describe(
      'A task takes `blocks` of points, or draws those of its own `cells`. Default: `cells` for a local basis on the state.',
    ),
    measure: zod
      .union([measureType, measure])
      .optional()
      .describe(
        'Where points lie within the ranges: `uniform`, `gaussian`, or `fitted` to where the last policy went. Default: `fitted` for the default basis on three factors or more, unless the value is quadratic; else `uniform`.',
      ),
    logarithmic: zod
      .array(zod.string())
      .optional()
      .describe(
        'Factors to sample and fit in logarithms. Default: random ones that grow in proportion to themselves, or none if the basis is named without `features`.',
      ),
    refits: count(0, 20).describe('Passes after the first, under `fitted`. Default: 3.'),
    sampling: oneOf('sobol', 'random').describe('How points are drawn. Default: `sobol`, up to 32 factors.'),
    gram: oneOf('sampled', 'exact').describe(
      "`sampled` (default) is least squares on the points. `exact` is the paper's estimator.",
    ),
    truncation: zod
      .union([zod.boolean(), zod.number().positive()])
      .optional()
      .describe(
        "For value iteration: a limit on the value's size, `true` (default) for the limits that the formulas prove, or `false`.",
      ),
    controlVariate: flag.describe(
      "Whether pathwise iteration takes off each step's surprise in the fitted value. Default: `true`.",
    ),
    expectation: oneOf('closed-form', 'quadrature').describe(
      "How a step's expectation is taken. Default: `closed-form` where it applies.",
    ),
    nodes: count(1, 4096).describe(
      'The most nodes in a quadrature. Default: as few as are exact for a polynomial, else 16 to 256.',
    ),
    scanPoints: count(3, MAX_SCAN_POINTS).describe(
      'Controls tried before the search climbs. Default: 17, 49 and 125 for one, two and three controls.',
    ),
    horizonTolerance: horizonToleranceShape(zod),
  };
}

export type Settings = SettingsOf<typeof settingsShape>;

/** `mean` and `deviation` are by factor, and only for `gaussian`. Absent, they follow the ranges. */
export type MeasureChoice = { type: 'uniform' | 'gaussian' | 'fitted'; mean?: number[]; deviation?: number[] };

export interface Plan
  extends Required<Omit<Settings, 'basis' | 'measure' | 'logarithmic' | 'horizonTolerance'>>,
    Space {
  basis: BasisChoice;
  measure: MeasureChoice;
  /** In coordinates, as measures are. */
  ranges: Range[];
  /** The paths of the last survey, which checks the fit. */
  checkPaths: number;
  /** How many times finer than usual the search for controls ends. */
  zoom: number;
  /** A task takes a run of training points. Under `split: cells` they are those of whole cells. */
  pointsPerTask: number;
  /** By feature: the nodes to a cell in the table of expectations, if there is one. */
  tableNodes?: number[];
}

/** What this method needs of a job. */
export type Problem = Pick<Job<Plan>, 'model' | 'timeline' | 'plan' | 'key'>;
