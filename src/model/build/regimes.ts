import { LIMITS } from '../../limits.js';
import { nearest, quote, showCount, showNumber } from '../../phrases.js';
import type { Axis } from '../model.js';
import { levelAt } from '../regimes.js';
import type { KeyPath } from '../source.js';
import { buildContinuousAxis } from './continuous.js';
import { type Reader, wholeNumber } from './reader.js';

type Grid = Pick<Axis, 'size' | 'origin' | 'stride' | 'scale' | 'continuous'>;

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

/** The grid index at which an axis has this level, if there is one. */
export function indexOfLevel(grid: Grid, level: number): number | undefined {
  if (grid.continuous) return level >= grid.continuous.from && level <= grid.continuous.to ? level : undefined;
  const index = Math.round((level * grid.scale - grid.origin) / grid.stride) + 0;
  const error = Math.abs(levelAt(grid, index) - level);
  const isOnGrid = error <= (1e-9 * grid.stride) / grid.scale + 1e-14 * Math.abs(level);
  return isOnGrid && index >= 0 && index < grid.size ? index : undefined;
}

export const describeGrid = (grid: Grid) =>
  grid.continuous
    ? `${showNumber(grid.continuous.from)} to ${showNumber(grid.continuous.to)}`
    : `${showNumber(levelAt(grid, 0))} to ${showNumber(levelAt(grid, grid.size - 1))} in steps of ${showNumber(grid.stride / grid.scale)}`;

function buildGrid(reader: Reader, at: (key: string) => KeyPath): Grid {
  const [from, to] = [reader.number(at('from')), reader.number(at('to'))];
  const step = reader.has(at('step')) ? reader.positive(at('step')) : 1;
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
  if (scale || intervals === 0) return { size, origin: whole(from), stride: whole(step), scale: scale ?? 1 };
  // A step such as 1/3 is no decimal: dividing last still makes both ends exact.
  const endScale = decimalScale([from, to]);
  const [first, last] = [whole(from, endScale), whole(to, endScale)];
  return { size, origin: first * intervals, stride: last - first, scale: intervals * (endScale ?? 1) };
}

function buildMoves(reader: Reader, path: KeyPath, grid: Grid): Axis['moves'] {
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
  const changes = reader.numbers(path);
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

function readFinal(reader: Reader, path: KeyPath): number[] | undefined {
  if (!reader.has(path)) return undefined;
  if (reader.definition.time.horizon === 'infinite')
    reader.fail(path, 'an infinite horizon has no end. Remove final, or give a horizon.', 'key');
  const ends = reader.numbers(path);
  if (ends.length > 2 || ends[0] > ends[1]) reader.fail(path, 'final is one value or a range. Write [low, high].');
  return ends;
}

function buildAxis(reader: Reader, name: string): Axis {
  const at = (key: string) => ['regimes', name, key];
  const ends = readFinal(reader, at('final'));
  if (reader.has(at('change'))) return buildContinuousAxis(reader, name, ends);
  for (const key of ['within', 'next'])
    if (reader.has(at(key)))
      reader.fail(
        at(key),
        `only a continuous axis has ${key}. Give change: {min, max} in place of step and moves.`,
        'key',
      );
  const grid = buildGrid(reader, at);
  const indexAt = (key: string, level: number) => {
    const closest = Math.max(0, Math.min(grid.size - 1, Math.round((level * grid.scale - grid.origin) / grid.stride)));
    const remedy = `The nearest point is ${showNumber(levelAt(grid, closest))}.`;
    return (
      indexOfLevel(grid, level) ??
      reader.fail(at(key), `${showNumber(level)} is not on the grid, ${describeGrid(grid)}. ${remedy}`)
    );
  };
  const axis: Axis = {
    name,
    ...grid,
    initial: indexAt('initial', reader.number(at('initial'))),
    moves: buildMoves(reader, at('moves'), grid),
  };
  if (!ends) return axis;
  if (ends.length === 1) return { ...axis, final: [indexAt('final', ends[0]), indexAt('final', ends[0])] };
  const [low, high] = ends.map(
    (level) => indexOfLevel(grid, level) ?? (level * grid.scale - grid.origin) / grid.stride,
  );
  const final: [number, number] = [Math.max(0, Math.ceil(low)), Math.min(grid.size - 1, Math.floor(high))];
  if (final[0] > final[1])
    reader.fail(at('final'), `this range holds no point of the grid, ${describeGrid(grid)}. Widen it.`);
  return { ...axis, final };
}

export function buildAxes(reader: Reader): Axis[] {
  let regimes = 1;
  return Object.keys(reader.definition.regimes ?? {}).map((name) => {
    const axis = buildAxis(reader, name);
    regimes *= axis.size;
    if (regimes > LIMITS.regimes)
      reader.fail(
        ['regimes', name],
        `this makes ${showCount(regimes)} regimes, over the limit of ${showCount(LIMITS.regimes)}. Take a longer step or fewer axes.`,
        'key',
      );
    return axis;
  });
}
