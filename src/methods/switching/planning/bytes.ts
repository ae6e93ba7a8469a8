/** What a fit takes in memory, and its limits. */

import type { Timeline } from '../../../model/model.js';
import type { LoadedModel } from '../../../model/source.js';
import type { FitShape } from '../../../regression/cells/basis.js';
import { fitLayout, type NetworkShape } from '../../../regression/learned/network.js';
import { MAX_ARRAY_BYTES } from '../../../stage/limits.js';
import { limitBytes } from '../../../stage/sizes.js';
import type { Cost } from '../../method.js';

const LIMIT_BYTES = { policy: MAX_ARRAY_BYTES, sums: 2 ** 29, block: 2 ** 30, paths: 2 ** 42 };

/** The doubles of one date's coefficients, and of the sums that they come from. */
export const fitDoubles = (shape: FitShape | NetworkShape) =>
  'cells' in shape
    ? { policy: shape.cells * shape.coefficientsPerCell, sums: shape.cells * shape.sumsPerCell }
    : { policy: fitLayout(shape).length, sums: shape.functions * (shape.functions + shape.targets) };

/** Refuses a fit that is past a limit, and returns its part of a `Cost`. A fit that keeps no paths holds only its sums. */
export function checkedBytes(
  loaded: LoadedModel,
  { steps }: Timeline,
  shape: FitShape | NetworkShape,
  kept?: { paths: number; blockSize: number; pathBytes: number },
): Pick<Cost, 'memoryBytes' | 'policyBytes'> {
  const { policy, sums } = fitDoubles(shape);
  const { paths = 0, blockSize = 0, pathBytes = 0 } = kept ?? {};
  const bytes = { policy: 8 * steps * policy, sums: 8 * sums, block: blockSize * pathBytes, paths: paths * pathBytes };
  const fewer = 'Use fewer cells, functions, regimes or steps.';
  const parts = [
    ['policy', 'basis', 'the fitted policy', fewer],
    ['sums', 'basis', "one step's regression", fewer],
    ['block', 'memory', 'the smallest block of paths', 'Use memory: checkpoint, or fewer steps or factors.'],
    ['paths', 'paths', 'the paths', 'Use fewer paths, or memory: checkpoint.'],
  ] as const;
  for (const [part, key, what, remedy] of parts)
    limitBytes(loaded, ['solver', key], what, bytes[part], LIMIT_BYTES[part], remedy);
  return { memoryBytes: kept ? bytes.paths : bytes.sums, policyBytes: bytes.policy };
}
