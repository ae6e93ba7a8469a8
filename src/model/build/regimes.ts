import { isMatrix } from '../../formula/values.js';
import { LIMITS } from '../../limits.js';
import { nearest, quote, showCount, showNumber } from '../../phrases.js';
import type { Axis, Component } from '../model.js';
import { describeGrid, type Grid, indexOfLevel, levelAt, placeOnGrid } from '../regimes.js';
import type { KeyPath } from '../source.js';
import { buildContinuousAxis } from './continuous.js';
import { type Group, type Reader, wholeNumber } from './reader.js';

/** The place of each key of an axis, and its number for one axis of a vector. */
interface AxisKeys {
  at(key: string): KeyPath;
  number(key: string): number | undefined;
}

const NUMBER_KEYS = ['from', 'to', 'step', 'initial', 'delay'];
const MOVE_WORDS = ['any', 'up', 'down'] as const;

/** The least power of ten that makes all the values whole, if they have at most 14 digits. */
function decimalScale(values: number[]): number | undefined {
  const decimals = values.map((value) => Number(value.toPrecision(15)));
  const largest = decimals.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  for (let scale = 1; scale === 1 || (largest * scale < 1e14 && scale < 1e22); scale *= 10)
    if (decimals.every((value) => Math.round(value * scale) / scale === value)) return scale;
  return undefined;
}

/** The advice to take the longest step of which all the lengths are multiples. */
function suggestStep(lengths: number[]): string {
  const scale = decimalScale(lengths);
  if (!scale) return 'Choose a step that divides it.';
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  return `Use step: ${lengths.map((length) => Math.round(Math.abs(length) * scale)).reduce(divisor) / scale}.`;
}

function buildGrid(reader: Reader, { at, number }: AxisKeys): Grid {
  const [from = 0, to = 0, step = 1] = ['from', 'to', 'step'].map(number);
  if (step <= 0) reader.fail(at('step'), `${showNumber(step)} is out of range. It must be above 0.`);
  if (to < from) reader.fail(at('to'), `${showNumber(to)} is below from, ${showNumber(from)}. Swap them.`);
  const scale = decimalScale([from, to, step]);
  const whole = (value: number, by = scale) => (by ? Math.round(value * by) + 0 : value);
  const intervals = wholeNumber((whole(to) - whole(from)) / whole(step));
  if (intervals === undefined)
    reader.fail(
      at('step'),
      `steps of ${showNumber(step)} from ${showNumber(from)} miss ${showNumber(to)}. ${suggestStep([step, to - from])}`,
    );
  const size = intervals + 1;
  if (size > LIMITS.regimes) {
    const cause = `this makes ${showCount(size)} regimes, over the limit of ${showCount(LIMITS.regimes)} for one axis`;
    reader.fail(at('step').slice(0, -1), `${cause}. Take a longer step.`, 'key');
  }
  if (scale || intervals === 0) return { size, origin: whole(from), stride: whole(step), scale: scale ?? 1 };
  // A step such as 1/3 is no decimal: dividing last still makes both ends exact.
  const endScale = decimalScale([from, to]);
  const [first, last] = [whole(from, endScale), whole(to, endScale)];
  return { size, origin: first * intervals, stride: last - first, scale: intervals * (endScale ?? 1) };
}

/** A list serves every axis of a vector, and a matrix has a row for each. */
function readChanges(reader: Reader, path: KeyPath, { group, position }: Component): number[] {
  const value = reader.value(path);
  if (position === undefined || !isMatrix(value)) return reader.numbers(path);
  const size = reader.number(['regimes', group, 'size']);
  if (value.length !== size)
    reader.fail(
      path,
      `this has ${value.length} rows, but ${group} has size ${size}. Give a row for each, or one list for all.`,
    );
  return value[position].map((change) => change.value);
}

function buildMoves(reader: Reader, path: KeyPath, grid: Grid, component: Component): Axis['moves'] {
  const written = reader.raw(path) ?? 'any';
  const word = MOVE_WORDS.find((known) => known === written);
  if (word) return word;
  if (
    typeof written === 'string' &&
    /^\p{L}+$/u.test(written) &&
    !reader.has(['parameters', written]) &&
    !reader.has(['define', written])
  ) {
    const meant = nearest(written, [...MOVE_WORDS, ...Object.keys(reader.definition.parameters ?? {})]);
    reader.fail(
      path,
      `unknown value ${quote(written)}. ${meant ? `Did you mean "${meant}"?` : 'Use any, up, down or a list of changes.'}`,
    );
  }
  const step = grid.stride / grid.scale;
  const changes = readChanges(reader, path, component);
  const moves = changes.map(
    (change, i) =>
      wholeNumber(change / step) ??
      reader.fail(
        [...path, i],
        `a move of ${showNumber(change)} is not a multiple of the step, ${showNumber(step)}. ${suggestStep([step, ...changes])}`,
      ),
  );
  return [...new Set(moves)];
}

/** For each axis of the group, one value or [low, high]. Either end may be a vector. */
function readFinal(reader: Reader, path: KeyPath, group: Group): number[][] | undefined {
  if (!reader.has(path)) return undefined;
  if (reader.definition.time.horizon === 'infinite')
    reader.fail(path, 'an infinite horizon has no end. Remove final, or give a horizon.', 'key');
  const read = (): number[][] => {
    const written = reader.raw(path);
    if (group.size && Array.isArray(written) && written.some((_, i) => Array.isArray(reader.value([...path, i]))))
      return written.map((_, end) => reader.numberPerComponent([...path, end], group));
    const numbers = reader.numbers(path);
    if (numbers.length !== group.size) return numbers.map((end) => group.components.map(() => end));
    const [a, b] = numbers;
    if (group.size === 2 && a < b) {
      const remedy = `Write [[${a}, ${b}], [${a}, ${b}]] for one value each, or [[${a}, ${a}], [${b}, ${b}]] for a range.`;
      reader.fail(path, `on two axes, this could be a range or a value for each. ${remedy}`);
    }
    return [numbers];
  };
  const ends = read();
  if (ends.length > 2 || ends[0].some((low, i) => low > ends[1]?.[i]))
    reader.fail(
      path,
      `final is one value${group.size ? ', a value for each axis,' : ''} or a range. Write [low, high].`,
    );
  return group.components.map((_, i) => ends.map((end) => end[i]));
}

function buildDiscreteAxis(reader: Reader, keys: AxisKeys, component: Component, ends?: number[]): Axis {
  const { at, number } = keys;
  const grid = buildGrid(reader, keys);
  const indexAt = (key: string, level: number) => {
    const closest = Math.max(0, Math.min(grid.size - 1, Math.round(placeOnGrid(grid, level))));
    const remedy = `The nearest point is ${showNumber(levelAt(grid, closest))}.`;
    return (
      indexOfLevel(grid, level) ??
      reader.fail(at(key), `${showNumber(level)} is not on the grid, ${describeGrid(grid)}. ${remedy}`)
    );
  };
  const delay = wholeNumber(number('delay') ?? 0) ?? -1;
  if (delay < 0) reader.fail(at('delay'), 'a delay counts decisions. Give a whole number, 0 or more.');
  const axis: Axis = {
    ...(component.position === undefined ? { name: component.name } : component),
    ...grid,
    initial: indexAt('initial', number('initial') as number),
    moves: buildMoves(reader, at('moves'), grid, component),
    ...(delay > 0 && { delay }),
  };
  if (!ends) return axis;
  if (ends.length === 1) return { ...axis, final: [indexAt('final', ends[0]), indexAt('final', ends[0])] };
  const [low, high] = ends.map((level) => indexOfLevel(grid, level) ?? placeOnGrid(grid, level));
  const final: [number, number] = [Math.max(0, Math.ceil(low)), Math.min(grid.size - 1, Math.floor(high))];
  if (final[0] > final[1])
    reader.fail(at('final'), `this range holds no point of the grid, ${describeGrid(grid)}. Widen it.`);
  return { ...axis, final };
}

function buildGroup(reader: Reader, group: Group): Axis[] {
  const at = (key: string) => ['regimes', group.name, key];
  const ends = readFinal(reader, at('final'), group);
  if (reader.has(at('change'))) {
    for (const key of ['size', 'delay'])
      reader.forbid(at(key), `a continuous axis has no ${key}. Give step and moves in place of change.`);
    return [buildContinuousAxis(reader, group.name, ends?.[0])];
  }
  for (const key of ['within', 'next'])
    reader.forbid(at(key), `only a continuous axis has ${key}. Give change: {min, max} in place of step and moves.`);
  const values = new Map(
    NUMBER_KEYS.map((key) => [key, reader.has(at(key)) ? reader.numberPerComponent(at(key), group) : []]),
  );
  return group.components.map((component, i) =>
    buildDiscreteAxis(reader, { at, number: (key) => values.get(key)?.[i] }, component, ends?.[i]),
  );
}

export const buildAxes = (reader: Reader, groups: Group[]) => groups.flatMap((group) => buildGroup(reader, group));
