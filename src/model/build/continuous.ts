import { constant, type Expr } from '../../formula/expr.js';
import { axesMoved, topological } from '../../formula/graph.js';
import { isVector } from '../../formula/values.js';
import { showNumber } from '../../phrases.js';
import type { Axis, Model } from '../model.js';
import type { KeyPath } from '../source.js';
import { MAY_READ } from './names.js';
import type { Reader } from './reader.js';

/** The grid of levels is a product over the axes, and so is the number of moves tried from each of its points. */
const MAX_CONTINUOUS_AXES = 3;

function buildWithin(reader: Reader, path: KeyPath, from: number, to: number): [Expr, Expr] {
  if (!reader.has(path)) return [constant(from), constant(to)];
  const ends = reader.value(path, MAY_READ.within);
  if (!isVector(ends) || ends.length !== 2) reader.fail(path, 'within is a range. Write [low, high].');
  return [ends[0], ends[1]];
}

/** `ends` are those of `final` as written. */
export function buildContinuousAxis(reader: Reader, name: string, ends?: number[]): Axis {
  const at = (...keys: string[]) => ['regimes', name, ...keys];
  for (const key of ['step', 'moves'])
    reader.forbid(at(key), `an axis with change takes any level, and so has no ${key}. Remove one of the two.`);
  const [from, to, initial] = ['from', 'to', 'initial'].map((key) => reader.number(at(key)));
  if (to <= from) reader.fail(at('to'), `${showNumber(to)} is not above from, ${showNumber(from)}. Raise it.`);
  const range = `the axis's range, ${showNumber(from)} to ${showNumber(to)}`;
  if (initial < from || initial > to)
    reader.fail(at('initial'), `${showNumber(initial)} is outside ${range}. Give a level within it.`);
  const final: Axis['final'] = ends && [Math.max(ends[0], from), Math.min(ends[1] ?? ends[0], to)];
  if (final && final[0] > final[1]) reader.fail(at('final'), `this is outside ${range}. Give a level within it.`);
  const [min, max] = ['min', 'max'].map((key) => reader.scalar(at('change', key), MAY_READ.change));
  const continuous = {
    from,
    to,
    min,
    max,
    within: buildWithin(reader, at('within'), from, to),
    ...(reader.has(at('next')) && { next: reader.scalar(at('next'), MAY_READ.amount) }),
  };
  return { name, size: 1, origin: 0, stride: 1, scale: 1, initial, moves: [0], ...(final && { final }), continuous };
}

/** Refuses what no continuous axis can mean. A move is chosen on the discrete axes first, then on these in their order. */
export function checkContinuousAxes(reader: Reader, { axes, allowed }: Model): void {
  const flowing = axes.flatMap(({ continuous }, a) => (continuous ? [a] : []));
  for (const [count, a] of flowing.entries()) {
    const { name, continuous } = axes[a];
    if (count === MAX_CONTINUOUS_AXES)
      reader.fail(['regimes', name], `at most ${count} axes can be continuous. Join stores that move alike.`, 'key');
    for (const key of ['min', 'max'] as const) {
      const later = continuous && axesMoved(continuous[key]).find((other) => other >= a && axes[other].continuous);
      if (later === undefined) continue;
      const remedy = later === a ? 'Use the level before the move.' : `Declare ${axes[later].name} first.`;
      reader.fail(
        ['regimes', name, 'change', key],
        `this reads the move of ${axes[later].name}, which is not chosen yet. ${remedy}`,
      );
    }
  }
  const rounded = topological(allowed ? [allowed] : [])
    .filter(({ op }) => ['floor', 'ceil', 'round', 'mod'].includes(op))
    .flatMap(axesMoved)
    .find((a) => axes[a].continuous);
  if (rounded !== undefined)
    reader.fail(
      ['allowed'],
      `this rounds the move of ${axes[rounded].name}, which is continuous. For whole lots, give it step and moves in place of change.`,
    );
}
