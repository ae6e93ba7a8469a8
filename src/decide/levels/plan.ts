/** Gives each continuous axis its feasible levels and the size of its grid. */

import { constant, type Expr } from '../../formula/expr.js';
import { inputsRead } from '../../formula/graph.js';
import { type Axis, isCertain, type Model, type Timeline } from '../../model/model.js';
import { regimeCount, withSizes } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { clamp } from '../../stage/counts.js';
import { AxisLimits } from './axis-limits.js';
import { breaksOf } from './breaks.js';
import { searchSeconds } from './cost.js';
import { feasibleSets, movesSampled } from './feasible.js';
import { refuseFallingNext, refuseInfeasible } from './refusal.js';

/**
 * Interpolation blurs the level a little at each date. For a store that cycles, that costs a share of the value of about
 * 1 / (6 × intervals² × the share of the range that one move spans). The default grid aims at this.
 */
const BLUR = 3e-4;
const INTERVALS = { least: 48, most: 480 };
const CERTAIN_INTERVALS = 4800;
/** A grid is made coarser, down to the fewest intervals, until one path's searches take no longer than this. */
const PATH_SECONDS = { random: 2.5e-3, certain: 0.8 };
const FEWEST_INTERVALS = 12;
const COARSER = 0.9;
/** A grid may be this much finer than wanted, to put the limits of a move on its points. */
const LEEWAY = 1.35;

/** Halves every spacing. */
export const finerSize = (size: number) => 2 * size - 1;

/** Takes every grid down to what the time for one path allows. */
export function affordable(model: Model, timeline: Timeline, pathSeconds: number): Model {
  const coarser = withSizes(model, (size) =>
    Math.min(size, 1 + Math.max(FEWEST_INTERVALS, Math.floor(COARSER * (size - 1)))),
  );
  const seconds = timeline.steps * searchSeconds(model).grid;
  const isDone = seconds <= pathSeconds || regimeCount(coarser.axes) === regimeCount(model.axes);
  return isDone ? model : affordable(coarser, timeline, pathSeconds);
}

/** A contract in round numbers has a grid on which every limit is a point, and nothing is lost to interpolation. */
function aligned(limits: AxisLimits, intervals: number): number {
  const { from, to } = limits.continuum;
  const shares = [...new Set(movesSampled(limits).flat(2))].map((change) => change / (to - from));
  const fits = (count: number) => shares.every((share) => Math.abs(share * count - Math.round(share * count)) < 1e-9);
  for (let count = intervals; count <= LEEWAY * intervals; count++) if (fits(count)) return count;
  return intervals;
}

/** Feasible levels are exact axis by axis. Where axes are tied to each other or to the state, the edge that they share is known only at the grid's points. */
function mayRuleOutCells(axes: readonly Axis[], allowed = constant(1)): boolean {
  const own = axes.flatMap(({ continuous }, a) => (continuous ? [{ ...continuous, a }] : []));
  const read = (formulas: Expr[]) =>
    (['level', 'toLevel', 'change'] as const).flatMap((kind) => inputsRead(formulas, kind));
  const ties = (indices: number[]) => own.filter(({ a }) => indices.includes(a)).length > 1;
  const isTied =
    (allowed.reads('state') && own.some(({ a }) => read([allowed]).includes(a))) ||
    ties(read([allowed])) ||
    own.some(({ a, min, max, next = min }) => ties([a, ...read([min, max, next])]));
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
    if (sets.isTrimmed)
      warnings.push(
        `The feasible levels of ${axis.name} fall into many separate ranges, and only the widest are used, so the value and the bound may be too low. Let the limits vary without steps, or use a discrete axis.`,
      );
    const { terminal } = loaded.model.terms;
    if (terminal && breaksOf([terminal], { kind: 'level', a }).length > 0)
      warnings.push(
        `The terminal amount has a kink or a jump in ${axis.name}, and is known only at the points of the grid. Unless it falls on one, the value and the bound may be too low. State a target as final, or raise solver.levels and compare.`,
      );
    const wanted = clamp(Math.ceil(Math.sqrt(1 / (6 * BLUR * sets.table.reach * sets.table.options))), INTERVALS);
    const isAlone = limits.filter(Boolean).length === 1;
    const size = 1 + (isCertain(loaded.model) ? CERTAIN_INTERVALS : isAlone ? wanted : INTERVALS.least);
    return { ...axis, size, continuous: { ...own.continuum, feasible: sets.table } };
  });
  if (mayRuleOutCells(axes, loaded.model.allowed))
    warnings.push(
      'The continuous axes are limited by each other or by the state, and must meet a final level or a range. Near the edge of what is feasible, whole cells of their grid are ruled out, so the value and the bound may be too low. Raise solver.levels and compare.',
    );
  const ample = { ...loaded.model, axes };
  const model = points
    ? withPoints(ample, points)
    : withSizes(
        affordable(ample, timeline, PATH_SECONDS[isCertain(ample) ? 'certain' : 'random']),
        (size, a) => 1 + aligned(limits[a] as AxisLimits, size - 1),
      );
  const rebuild: LoadedModel['rebuild'] = (adjustments) => {
    const rebuilt = loaded.rebuild(adjustments);
    const laid = rebuilt.axes.map((axis, a) => {
      const { size, continuous } = model.axes[a];
      return axis.continuous
        ? { ...axis, size, continuous: { ...axis.continuous, feasible: continuous?.feasible } }
        : axis;
    });
    return { ...rebuilt, axes: laid };
  };
  return { ...loaded, model, warnings, rebuild };
}
