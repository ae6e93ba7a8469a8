/** The lie of the land: where the factors can go, and how far one period's noise carries them. */

import { apply, constant, type Expr, input } from '../../../formula/expr.js';
import { interpreter } from '../../../formula/interpret.js';
import { STATE_LIMIT } from '../../../formula/interval.js';
import type { Control, Model, Timeline } from '../../../model/model.js';
import { levelAt } from '../../../model/regimes.js';
import { clockAt } from '../../../simulate/fault.js';
import { PathTile } from '../../../simulate/path-tile.js';
import { stream } from '../../../simulate/random.js';
import { controlAt, extent, PILOT_KEY, type Range } from '../../../simulate/reach.js';
import { Simulator } from '../../../simulate/simulator.js';
import { featuresOf, fromCoordinate, type Space, toCoordinate } from '../coordinates.js';
import { featureRanges } from '../measure.js';
import { Period } from '../structure.js';

export interface Dated {
  model: Model;
  timeline: Timeline;
}

export interface Terrain extends Dated {
  period: Period;
  space: Space;
  features: Expr[];
  ranges: Range[];
  /** By feature: its range in standard deviations of a typical period. Infinite without noise. */
  stepsAcross: number[];
}

const PILOT_PATHS = 2048;
const PROBES = 15;

/** Evenly scattered in [0, 1), and unrelated from one axis to the next. */
export const scatter = (index: number, axis: number) => (0.5 + (index + 1) * Math.log(2 * axis + 3) * Math.SQRT2) % 1;

/** An interval's ends get a twelfth of the pilot each, as they reach furthest. */
const pilotControl = (control: Control, unit: number) =>
  controlAt(control, control.values ? unit : Math.max(1.2 * unit - 0.1, 0));

/** Scattered dates, regimes and controls, with the noise at its centre. */
function probe({ model, timeline }: Dated, period: Period, index: number) {
  const { controls, axes } = model;
  return {
    ...clockAt(timeline, Math.floor((index / PROBES) * timeline.steps) * timeline.substeps),
    control: controls.map((control, c) => pilotControl(control, scatter(index, c))),
    level: axes.map((axis, a) => levelAt(axis, Math.floor(scatter(index, controls.length + a) * axis.size))),
    noise: period.transition.draws.map((type): number => (type === 'normal' ? 0 : 0.5)),
  };
}

/** Positive factors that are random, and whose next value is in proportion to their present one. */
export function growsByRatios(dated: Dated, period: Period): boolean[] {
  const { factors } = dated.model;
  const initials = factors.map(({ initial }) => initial);
  return factors.map(({ initial, range }, i) => {
    const next = period.transition.next[i];
    if (initial <= 0 || (range && range[0] <= 0) || !next.reads('noise')) return false;
    const advance = interpreter([next]);
    return Array.from({ length: PROBES }, (_, index) => probe(dated, period, index)).every((point) => {
      const noise = point.noise.map((centre) => centre + 0.3);
      const [once, twice] = [1, 2].map(
        (times) => advance({ ...point, noise, state: initials.with(i, times * initial) })[0],
      );
      return once > 0 && Math.abs(twice - 2 * once) <= 1e-9 * once;
    });
  });
}

/** No range is left without width. */
export function withRoom([low, high]: Range): Range {
  const room = 1e-3 * (Math.abs(low) || 1);
  return high - low > 1e-6 * room ? [low, high] : [low - room, high + room];
}

/** The factors' reach as [factor][step], when each path keeps its own controls and regime. */
export function reachOf({ model, timeline }: Dated, period: Period, space: Space): Range[][] {
  const { controls, axes } = model;
  // A path that breaks stays put. If the model is to blame, training says where.
  const factors = model.factors.map((factor, i) => {
    const next = period.transition.next[i];
    const sound = apply(
      'and',
      apply('lt', space.logarithmic[i] ? 0 : -STATE_LIMIT, next),
      apply('lt', next, STATE_LIMIT),
    );
    return { ...factor, dynamics: { kind: 'next', next: apply('if', sound, next, input('state', i)) } as const };
  });
  const noises = period.transition.draws.map((type) => ({ name: '', type }));
  const time = { ...model.time, discountRate: constant(0) };
  const job = {
    model: { ...model, factors, noises, time, correlations: [], terms: {}, tracks: [] },
    timeline,
    key: PILOT_KEY,
  };
  const tile = new PathTile(job, PILOT_PATHS);
  const { state, control, nextRegime } = tile.decision;
  const fill = (column: Float64Array, axis: number, value: (unit: number) => number) =>
    column.set(column.map((_, path) => value(scatter(path, axis))));
  for (const [c, own] of controls.entries()) fill(tile.column(control, c), c, (unit) => pilotControl(own, unit));
  for (const [a, { size }] of axes.entries())
    fill(tile.column(nextRegime, a), controls.length + a, (unit) => Math.floor(unit * size));
  const reach = factors.map((): Range[] => []);
  const settled = () => {
    for (const [i, byDate] of reach.entries())
      byDate.push(extent(tile.column(state, i)).map((end) => toCoordinate(space, i, end)) as Range);
  };
  const batch = { stream: stream('pilot'), first: 0, count: PILOT_PATHS, pairing: 'none' } as const;
  new Simulator(job, tile).run({ decide() {} }, batch, { settled });
  return reach;
}

export function terrainOf(dated: Dated, space: Space, ranges: Range[]): Terrain {
  const { model, timeline } = dated;
  const period = new Period(model, timeline);
  const features = featuresOf(model, space);
  const [advance, measure] = [interpreter(period.transition.next), interpreter(features)];
  const deviations = Array.from({ length: PROBES }, (_, index) => {
    const point = probe(dated, period, index);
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
  const box = featureRanges(
    { model, timeline, plan: space },
    ranges.map(([low, high]) => ({ low, high })),
    timeline.steps,
  );
  // A probe that lands on a clamp sees no noise.
  const median = (i: number) => {
    const seen = deviations.map((row) => row[i]).filter((deviation) => deviation > 0);
    return seen.sort((a, b) => a - b)[seen.length >> 1] ?? 0;
  };
  const stepsAcross = box.map(({ low, high }, i) => (high - low) / median(i));
  return { model, timeline, period, space, features, ranges, stepsAcross };
}
