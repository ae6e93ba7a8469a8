import type { LoadedModel } from './source.js';

export const DEFAULT_HORIZON_TOLERANCE = 1e-4;

/**
 * How many steps of an infinite horizon to keep: enough for the discount factor to fall to `tolerance`, which is then
 * the share of a steady income's value that is left out.
 */
export function truncatedSteps(loaded: LoadedModel, step: number, tolerance = DEFAULT_HORIZON_TOLERANCE): number {
  const rate = loaded.model.time.discountRate;
  if (!rate.isConstant || rate.value <= 0) {
    loaded.fail(['time', 'discountRate'], 'an infinite horizon needs a constant discount rate above 0. Give one.');
  }
  return Math.max(1, Math.ceil(-Math.log(tolerance) / (rate.value * step) - 1e-9));
}
