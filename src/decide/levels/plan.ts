/** Gives each continuous axis its feasible levels and the size of its grid. */

import { constant } from '../../formula/expr.js';
import { axesRead } from '../../formula/graph.js';
import {
  type Axis,
  type Continuum,
  type FeasibleLevels,
  isCertain,
  type Model,
  type Timeline,
} from '../../model/model.js';
import { regimeCount, withSizes } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { clamp } from '../../stage/counts.js';
import { finestAffordable } from '../../stage/sizes.js';
import { sentences, warnIf } from '../../warnings.js';
import { AxisLimits } from './axis-limits.js';
import { searchSeconds } from './cost.js';
import { feasibleSets, movesSampled } from './feasible.js';
import { pinsOf } from './pins.js';
import { refuseFallingNext, refuseInfeasible } from './refusal.js';

/**
 * Interpolation blurs the level a little at each date. For a store that cycles, that costs a share of the value of less
 * than 1 / (6 × intervals² × the share of the range that one move spans). A grid aims at `blur`, and is then made coarser
 * until one path's searches take `seconds`. A fit on one factor needs far fewer paths, and so affords more.
 */
const RANDOM_GRIDS = {
  oneFactor: { blur: 1.5e-4, least: 72, most: 720, seconds: 6e-3 },
  several: { blur: 6e-4, least: 40, most: 480, seconds: 2.5e-3 },
};
/** A step in a ratchet leaves a kink at every whole number of moves from it. To show those, a move spans this many intervals. */
const INTERVALS_PER_MOVE = 14;
/** With nothing random there is one path, whose value has kinks all over. It gets the finer of these two grids, each within its time. */
const CERTAIN_GRIDS = [
  { intervals: 4800, seconds: 0.8 },
  { intervals: 360, seconds: 8 },
];
/** Whatever the time, a grid keeps this many intervals, and more where a move would span too few, by the number of continuous axes. */
const FEWEST = { intervals: 12, perMove: 2, mostByAxes: [48, 32, 12] };
const COARSER = 0.9;
/** A grid may be this much finer than wanted, to put the limits of a move on its points. */
const LEEWAY = 1.35;

/** Halves every spacing. */
export const withHalvedGrids = (model: Model): Model => ({
  ...model,
  axes: model.axes.map((axis) =>
    axis.continuous ? { ...axis, size: 2 * axis.size - 1, continuous: { ...axis.continuous, isHalved: true } } : axis,
  ),
});

const reachOf = ({ continuous }: Axis) => continuous?.feasible?.reach ?? 0;

/** Ever coarser grids. The one on which a move spans the most intervals gives way first. */
function* coarsening(model: Model): Generator<Model> {
  yield model;
  const own = model.axes.filter(({ continuous }) => continuous);
  const limits = { least: FEWEST.intervals, most: FEWEST.mostByAxes[own.length - 1] };
  const fewest = (axis: Axis) => Math.ceil(clamp(FEWEST.perMove / reachOf(axis), limits));
  const [finest] = own
    .filter((axis) => axis.size - 1 > fewest(axis))
    .sort((x, y) => reachOf(y) * y.size - reachOf(x) * x.size);
  if (!finest) return;
  const coarser = 1 + Math.max(fewest(finest), Math.floor(COARSER * (finest.size - 1)));
  yield* coarsening(withSizes(model, (size, a) => (model.axes[a] === finest ? coarser : size)));
}

/** Takes the grids down to what the time for one path allows. */
export const withAffordableGrids = (model: Model, { steps }: Timeline, pathSeconds: number) =>
  finestAffordable(pathSeconds, (own) => steps * searchSeconds(own).grid, coarsening(model));

function defaultGrids(model: Model, timeline: Timeline): Model {
  const within = (seconds: number, intervalsOf: (a: number) => number) =>
    withAffordableGrids(
      withSizes(model, (_, a) => 1 + intervalsOf(a)),
      timeline,
      seconds,
    );
  if (isCertain(model))
    return CERTAIN_GRIDS.map(({ intervals, seconds }) => within(seconds, () => intervals)).reduce((finest, own) =>
      regimeCount(own.axes) > regimeCount(finest.axes) ? own : finest,
    );
  const { blur, seconds, ...limits } = RANDOM_GRIDS[model.factors.length > 1 ? 'several' : 'oneFactor'];
  return within(seconds, (a) => {
    const { feasible, pins } = model.axes[a].continuous as Continuum;
    const { reach, options } = feasible as FeasibleLevels;
    const forJumps = pins?.lists.flat().some(({ jumps }) => jumps) ? INTERVALS_PER_MOVE / reach : 0;
    return clamp(Math.ceil(Math.max(Math.sqrt(1 / (6 * blur * reach * options)), forJumps)), limits);
  });
}

/** A contract in round numbers has a grid on which every limit is a point, and nothing is lost to interpolation. */
function aligned(limits: AxisLimits, intervals: number): number {
  const { model, continuum } = limits;
  // A loss or an inflow takes the level off any grid, so the points would be spent in vain.
  if (!isCertain(model) && model.axes.some(({ continuous }) => continuous?.next)) return intervals;
  const { from, to } = continuum;
  const shares = [...new Set(movesSampled(limits).flat(2))].map((change) => change / (to - from));
  const fits = (count: number) => shares.every((share) => Math.abs(share * count - Math.round(share * count)) < 1e-9);
  for (let count = intervals; count <= LEEWAY * intervals; count++) if (fits(count)) return count;
  return intervals;
}

/** Feasible levels are exact axis by axis. Where axes are tied to each other or to the state, the edge that they share is known only at the grid's points. */
export function mayRuleOutCells({ axes, allowed = constant(1) }: Model): boolean {
  const own = axes.flatMap(({ continuous }, a) => (continuous ? [{ ...continuous, a }] : []));
  const ties = (indices: number[]) => own.filter(({ a }) => indices.includes(a)).length > 1;
  const isTied =
    (allowed.reads('state') && own.some(({ a }) => axesRead([allowed]).includes(a))) ||
    ties(axesRead([allowed])) ||
    own.some(({ a, min, max, next = min }) => ties([a, ...axesRead([min, max, next])]));
  return isTied && own.some(({ a, from, to, within: [low, high] }) => axes[a].final || !low.is(from) || !high.is(to));
}

/** `points` are those of each continuous axis in turn. */
export const withPoints = (model: Model, points: readonly number[]) =>
  withSizes(model, (_, a) => points[model.axes.slice(0, a).filter(({ continuous }) => continuous).length]);

export function layGrids(loaded: LoadedModel, timeline: Timeline, points?: readonly number[]): LoadedModel {
  const warnings = [...loaded.warnings];
  const limits = loaded.model.axes.map(({ continuous }, a) => continuous && new AxisLimits(loaded.model, timeline, a));
  const axes = loaded.model.axes.map((axis, a) => {
    const own = limits[a];
    if (!own) return axis;
    refuseFallingNext(loaded, own);
    const sets = feasibleSets(own);
    refuseInfeasible(loaded, own, sets);
    const cause = `The feasible levels of ${axis.name} fall into many separate ranges, and only the widest are used, so the value and the bound may be too low`;
    warnings.push(
      ...sentences(warnIf(sets.isTrimmed, cause, 'Let the limits vary without steps, or use a discrete axis.')),
    );
    return { ...axis, continuous: { ...own.continuum, feasible: sets.table, pins: pinsOf(own) } };
  });
  const ranged = { ...loaded.model, axes };
  const model = points
    ? withPoints(ranged, points)
    : withSizes(defaultGrids(ranged, timeline), (size, a) => 1 + aligned(limits[a] as AxisLimits, size - 1));
  const rebuild: LoadedModel['rebuild'] = (adjustments) => {
    const rebuilt = loaded.rebuild(adjustments);
    const laid = rebuilt.axes.map((axis, a) => {
      const { size, continuous } = model.axes[a];
      return axis.continuous
        ? { ...axis, size, continuous: { ...axis.continuous, feasible: continuous?.feasible, pins: continuous?.pins } }
        : axis;
    });
    return { ...rebuilt, axes: laid };
  };
  return { ...loaded, model, warnings, rebuild };
}
