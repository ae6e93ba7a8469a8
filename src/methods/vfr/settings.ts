import type { Zod } from '../method.js';
import { optionalKeys, type SettingsOf } from '../settings.js';

export function settingsShape(zod: Zod) {
  const { count, between, positive, flag } = optionalKeys(zod);
  return {
    paths: count(16, 100_000).describe(
      'Sobol points. Default: 256 a factor up to 1,024, and 2,048 from seven factors; at least four times a given `neighbours`.',
    ),
    neighbours: count(2, 5000).describe(
      'Points in each local fit. More are steadier and less exact. Default: three times the regressors.',
    ),
    rounds: count(0, 100).describe(
      'The most rounds of the search for regressors. 0 solves once, with quadratics and no retries. Default: 10.',
    ),
    basis: zod
      .strictObject({
        type: zod.literal('local').optional().describe('The only kind that this method has.'),
        degree: count(2, 3).describe('2 leaves out the cubic terms.'),
        cubics: count(0, 1000).describe(
          'The most cubic terms. Default: all up to four factors; then d(d + 1)/4 for d factors, and at least 20.',
        ),
        refine: flag.describe(
          'Also tries the bends with which one global quadratic best meets the equation. Default: `true`.',
        ),
        powers: zod
          .unknown()
          .optional()
          .describe('The power that bends each factor, or one for all; 0 is the logarithm. Default: searched for.'),
      })
      .optional()
      .describe('The regressors of each local fit.'),
    tolerance: between(1e-12, 0.1).describe(
      'Policy iteration ends when the value changes by less than this share of its largest size. Default: 1e-6.',
    ),
    maxIterations: count(1, 10_000).describe('The most iterations in each solve. Default: 60.'),
    timeStep: positive.describe(
      "The step on which the policy is simulated; the fit has none. Default: from the drift's fastest rate, for at least 2,500 steps.",
    ),
    horizonTolerance: zod
      .number()
      .positive()
      .lt(1)
      .optional()
      .describe('The simulation ends when the discount factor falls to this. Default: 0.001.'),
  };
}

export type Settings = SettingsOf<typeof settingsShape>;
