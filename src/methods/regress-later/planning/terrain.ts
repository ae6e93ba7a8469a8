/** The lie of the land: where the factors can go, and how far one period's noise carries them. */

import type { Expr } from '../../../formula/expr.js';
import { interpreter } from '../../../formula/interpret.js';
import { onSettings } from '../../../model/controls.js';
import type { Dated } from '../../../model/model.js';
import { featuresOf, fromCoordinate, rangeInCoordinates, type Space } from '../../../regression/scaling/logarithm.js';
import { Pilot } from '../../../simulate/pilot.js';
import { PROBES, pilotControl, probe, scatter } from '../../../simulate/probes.js';
import { overTime, type Range } from '../../../simulate/reach.js';
import { median } from '../../../vectors.js';
import { featureRanges } from '../measure.js';
import { Period } from '../structure.js';

export interface Terrain extends Dated {
  period: Period;
  space: Space;
  features: Expr[];
  ranges: Range[];
  /** By feature: its range in standard deviations of a typical period. Infinite without noise. */
  stepsAcross: number[];
}

const PILOT_PATHS = 2048;

/** No range is left without width. */
export function withRoom([low, high]: Range): Range {
  const room = 1e-3 * (Math.abs(low) || 1);
  return high - low > 1e-6 * room ? [low, high] : [low - room, high + room];
}

/** The factors' reach in coordinates, as [factor][step], when each path keeps its own controls and regime. */
export function reachOf(dated: Dated, { transition }: Period, space: Space): Range[][] {
  const { controls, axes, factors } = dated.model;
  const pilot = new Pilot({ ...dated, transition, positive: space.logarithmic }, PILOT_PATHS);
  for (let path = 0; path < PILOT_PATHS; path++) {
    for (const [c, own] of controls.entries()) pilot.control[c][path] = pilotControl(own, scatter(path, c));
    for (const [a, { size }] of axes.entries())
      pilot.regime[a][path] = Math.floor(scatter(path, controls.length + a) * size);
  }
  const boxes = pilot.reach();
  return factors.map((_, i) => overTime(boxes, i).map((range) => rangeInCoordinates(space, i, range)));
}

export function terrainOf(dated: Dated, space: Space, ranges: Range[]): Terrain {
  const { model, timeline } = dated;
  const period = new Period(model, timeline);
  const features = featuresOf(model, space);
  const [advance, measure] = [interpreter(onSettings(model, period.transition.next)), interpreter(features)];
  const deviations = Array.from({ length: PROBES }, (_, index) => {
    const point = probe(dated, period.transition, index);
    const unit = (i: number) => scatter(index, model.controls.length + model.axes.length + i);
    const state = ranges.map(([low, high], i) => fromCoordinate(space, i, low + unit(i) * (high - low)));
    const gaps = period.draws.map((draw) => {
      const reach = period.transition.draws[draw] === 'normal' ? 1 : Math.sqrt(1 / 12);
      const [up, down] = [reach, -reach].map((shift) =>
        measure({
          ...point,
          state: advance({ ...point, state, noise: point.noise.with(draw, point.noise[draw] + shift) }),
        }),
      );
      return up.map((x, i) => (x - down[i]) / 2 || 0);
    });
    return features.map((_, i) => Math.hypot(...gaps.map((gap) => gap[i])) * Math.sqrt(timeline.substeps));
  });
  const uniform = ranges.map(([low, high]) => ({ low, high }));
  const box = featureRanges({ timeline, plan: space }, uniform, timeline.steps);
  // A probe that lands on a clamp sees no noise.
  const typical = (i: number) => median(Float64Array.from(deviations, (row) => row[i]).filter((x) => x > 0)) ?? 0;
  const stepsAcross = box.map(({ low, high }, i) => (high - low) / typical(i));
  return { model, timeline, period, space, features, ranges, stepsAcross };
}
