import { MAX_PLANES } from '../../regression/cone/envelope.js';
import type { Zod } from '../method.js';
import { optionalKeys, type SettingsOf } from '../settings.js';

export function settingsShape(zod: Zod) {
  const { count, oneOf, positive } = optionalKeys(zod);
  return {
    iteration: zod.literal('value').optional().describe('The only kind that this method has.'),
    paths: count(2, 1_000_000).describe('The number of samples.'),
    sampling: oneOf('independent', 'path').describe(
      "`independent` (default) ends each sample's own path at a geometric time, and is uniform on a `range`. `path` follows one long path in the initial regime, and needs a state that reverts.",
    ),
    successors: count(1, 1024).describe(
      'Next states for each sample; 1 on a path. From 16 up they are antithetic, with exact variances.',
    ),
    tangents: count(1, MAX_PLANES).describe("Planes that hold each regime's value, rounded up to a multiple of 32."),
    basis: zod
      .strictObject({
        type: oneOf('adaptive', 'fixed').describe(
          '`adaptive` (default) is the value itself, one step on. `fixed` is a constant, each factor with both signs, `features` and `hinges`; it has no sweeps, so it takes more iterations.',
        ),
        intercepts: count(1, 512).describe('For `adaptive`, the number of evenly spaced draws of that step.'),
        span: zod
          .number()
          .positive()
          .max(8)
          .optional()
          .describe('Those draws reach this many standard deviations each way.'),
        features: zod.array(zod.unknown()).max(512).optional().describe('For `fixed`, convex formulas.'),
        hinges: count(0, 512).describe('For `fixed`, the number of functions `max(0, affine)` through random samples.'),
      })
      .optional()
      .describe('The dictionary of convex functions.'),
    sweeps: count(0, 100_000).describe(
      "The most sweeps in one iteration. 0 gives the paper's plain iteration, damped only if it stalls.",
    ),
    tolerance: positive.describe('The residual at which to stop.'),
    maxIterations: count(1, 1_000_000).describe('Reaching this many iterations is an error.'),
    iterations: count(1, 1_000_000).describe('Runs exactly this many. A residual above `tolerance` is then a warning.'),
  };
}

export type Settings = SettingsOf<typeof settingsShape>;
