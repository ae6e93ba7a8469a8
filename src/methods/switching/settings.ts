import { MEMORY_MODES } from '../../simulate/paths/path-memory.js';
import type { Zod } from '../method.js';
import { horizonToleranceShape, optionalKeys, type SettingsOf } from '../settings.js';

/** Paths are numbered in 32 bits. */
const MAX_PATHS = 1e9;

export function settingsShape(zod: Zod) {
  const { count, oneOf, oneOrEach, positive } = optionalKeys(zod);
  const formula = zod.union([zod.number(), zod.string()]);
  const cells = zod.int().min(1).max(4096);
  const points = zod.int().min(2).max(10_001);
  return {
    regimes: oneOf('table', 'sampled').describe(
      '`table` fits each regime, and `sampled` state and regime together. Default: `table` while that is affordable.',
    ),
    iteration: oneOf('value', 'pathwise').describe(
      "`pathwise` fits what each path went on to earn, and `value` the next date's fitted value. The default basis takes `value` except with over 12 unlike factors and over 100 dates.",
    ),
    paths: count(1, MAX_PATHS).describe(
      "Training paths, or the points of hypercubes at a date. Default: a few seconds' worth, or one where nothing is random.",
    ),
    basis: zod
      .strictObject({
        type: oneOf('automatic', 'learned', 'local', 'polynomial').describe(
          '`learned` is a small network, `local` a polynomial on each cell, and `polynomial` a single one. `automatic` (default) is `learned` from three factors on, and otherwise `local` on features read from the model.',
        ),
        degree: count(0, 12).describe("The polynomial's degree; 0 gives constants. Default for `local`: 1."),
        cells: oneOrEach(cells).describe('The cells along each feature: one number, or a list.'),
        features: zod
          .array(formula)
          .min(1)
          .optional()
          .describe(
            'Formulas of state and time to fit on. Default: the factors. A learned basis takes them as extra inputs.',
          ),
        width: count(1, 256).describe('The units in each layer of a learned basis. Default: 32.'),
        layers: count(1, 4).describe('The hidden layers of a learned basis. Default: 2.'),
      })
      .optional()
      .describe('The functions of the state that are fitted.'),
    split: oneOf('blocks', 'cells').describe(
      "A task takes `blocks` of paths or a run of `cells`. `cells` needs value iteration, and is the default for hypercubes, and once a block's sums pass 1 MiB.",
    ),
    memory: zod
      .enum(MEMORY_MODES)
      .optional()
      .describe(
        'How paths are kept. Default: `bridge` where it applies, else `store` while the paths are small, else `checkpoint`.',
      ),
    truncate: zod
      .strictObject({
        low: formula.optional().describe('The floor, a formula of state, regime and time.'),
        high: formula.optional().describe('The ceiling, likewise.'),
      })
      .optional()
      .describe('Limits on the fitted value of going on. Default: a floor of 0 for an option that cannot lose.'),
    localize: zod
      .number()
      .gt(0)
      .lt(0.5)
      .optional()
      .describe(
        'A probability. The fit sees each factor clamped to its quantiles that far from either end. Default: off.',
      ),
    levels: oneOrEach(points).describe(
      'The points in the grid of each continuous axis: one number, or a list. Default: from its limits.',
    ),
    horizon: positive.describe('The time at which to cut an infinite horizon.'),
    horizonTolerance: horizonToleranceShape(zod),
  };
}

export type Settings = SettingsOf<typeof settingsShape>;
