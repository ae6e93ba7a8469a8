import { MAX_SCAN_POINTS } from '../../decide/controls/search.js';
import type { Zod } from '../method.js';
import { optionalKeys, type SettingsOf } from '../settings.js';

export const MAX_QUANTISER = 400;

export function settingsShape(zod: Zod) {
  const { count, between, oneOf } = optionalKeys(zod);
  return {
    estimator: oneOf('normalised', 'printed').describe(
      "`normalised` (default) solves models. `printed` reproduces the paper's equation (3.2).",
    ),
    paths: count(1, 2 ** 24).describe(
      "Paths in the cloud, at least 12 to the power of the number of factors. Default: some seconds' worth.",
    ),
    quantiser: count(1, MAX_QUANTISER).describe(
      'Points that stand for the Gaussian: at least two a noise, and even beyond one noise.',
    ),
    bandwidth: between(1e-4, 3).describe(
      "The kernel's standard deviation, in distances between paths. For `printed` it is in strides, by default from Silverman's rule.",
    ),
    spread: between(0.1, 10).describe("Multiplies the pilot's noise, or for `printed` the stride."),
    radius: between(1e-6, 100).describe(
      'For `printed`, how far neighbours may lie, in standard deviations of the cloud. The default keeps their number constant.',
    ),
    scanPoints: count(3, MAX_SCAN_POINTS).describe(
      'Controls tried before the search climbs. Raise it for an objective with many peaks.',
    ),
  };
}

export type Settings = SettingsOf<typeof settingsShape>;
