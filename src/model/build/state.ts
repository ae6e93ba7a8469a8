import type { Expr } from '../../formula/expr.js';
import { describeShape, isMatrix, isVector } from '../../formula/values.js';
import { listOf, quote, showNumber, suggest } from '../../phrases.js';
import { controlsAtStart } from '../controls.js';
import type { Control, Dynamics, Factor, Model } from '../model.js';
import type { KeyPath } from '../source.js';
import { type Layout, MAY_READ } from './names.js';
import type { Group, Reader } from './reader.js';

const DYNAMICS_KEYS = {
  gbm: ['growth', 'volatility'],
  ou: ['reversion', 'mean', 'volatility'],
  euler: ['drift', 'volatility'],
  diffusion: ['drift', 'diffusion'],
  next: ['next'],
};

export function buildNoises(reader: Reader, groups: Group[]): Model['noises'] {
  return groups.flatMap((group) => {
    const written = reader.definition.noise?.[group.name] ?? 'normal';
    return group.components.map(({ name }) => ({ name, type: typeof written === 'string' ? written : written.type }));
  });
}

function dynamicsKind(reader: Reader, path: KeyPath): Dynamics['kind'] {
  const has = (key: string) => reader.has([...path, key]);
  const process = reader.raw([...path, 'process']) as 'gbm' | 'ou' | undefined;
  const kind = process ?? (has('next') ? 'next' : has('diffusion') ? 'diffusion' : has('drift') ? 'euler' : undefined);
  if (!kind)
    reader.fail(
      path,
      'the factor has no dynamics. Give process (gbm or ou), drift with volatility or diffusion, or next.',
      'key',
    );
  const keys = DYNAMICS_KEYS[kind];
  const takes = `${process ? `process: ${process}` : `A factor with ${keys[0]}`} takes ${listOf(keys)}.`;
  for (const key of Object.values(DYNAMICS_KEYS).flat())
    if (!keys.includes(key)) reader.forbid([...path, key], `${key} belongs to another kind of dynamics. ${takes}`);
  const missing = keys.find((key) => !has(key));
  if (missing) reader.fail([...path, missing], `this key is missing. ${takes}`);
  return kind;
}

/** For each component of the factor, its loadings on one named noise. */
function loadingsOn(reader: Reader, path: KeyPath, factor: Group, noise: Group): { noise: number; loading: Expr }[][] {
  const value = reader.value(path, MAY_READ.step);
  const [rows, columns] = [factor.components.length, noise.components.length];
  const spread = (row: Expr[]) => row.map((loading, j) => ({ noise: noise.first + j, loading }));
  if (isMatrix(value)) {
    if (value.length === rows && value[0].length === columns) return value.map(spread);
  } else if (rows === 1 && isVector(value) && value.length === columns) return [spread(value)];
  else if ((columns === 1 || columns === rows) && (!isVector(value) || value.length === rows))
    return factor.components.map((_, i) => [
      { noise: noise.first + (columns === 1 ? 0 : i), loading: isVector(value) ? value[i] : (value as Expr) },
    ]);
  const needed = rows > 1 && columns > 1 ? `a ${rows} by ${columns} matrix` : `${rows * columns}`;
  return reader.fail(
    path,
    `this is ${describeShape(value)}, but ${factor.name} has size ${rows} and ${noise.name} has size ${columns}. Give ${needed} of loadings.`,
  );
}

function buildDynamics(reader: Reader, group: Group, layout: Layout): Dynamics[] {
  const path = ['state', group.name];
  const kind = dynamicsKind(reader, path);
  const read = (key: string) =>
    reader.perComponent([...path, key], group, key === 'next' ? MAY_READ.next : MAY_READ.step);
  if (kind === 'next') {
    if (layout.schedule.step === 0)
      reader.forbid(
        [...path, 'next'],
        'continuous time has no next step. Give time.step, or use drift and volatility.',
      );
    return read('next').map((next) => ({ kind, next }));
  }
  if (kind === 'diffusion') {
    const byNoise = Object.keys(reader.raw([...path, kind]) as object).map((name) => {
      const at = [...path, kind, name];
      const noise = layout.noise.find((other) => other.name === name);
      const known = layout.noise.map((other) => other.name);
      if (!noise)
        reader.fail(
          at,
          `unknown noise ${quote(name)}. ${known.length > 0 ? suggest(name, known) : 'Declare it under noise.'}`,
          'key',
        );
      if (buildNoises(reader, [noise])[0].type !== 'normal')
        reader.fail(
          at,
          `a diffusion needs a normal noise, and ${name} is uniform. Make it normal, or use next.`,
          'key',
        );
      return loadingsOn(reader, at, group, noise);
    });
    const loadingsOf = (i: number) => byNoise.flatMap((rows) => rows[i]).filter(({ loading }) => !loading.is(0));
    return read('drift').map((drift, i) => ({ kind, drift, loadings: loadingsOf(i) }));
  }
  const volatility = read('volatility');
  if (kind === 'euler') return read('drift').map((drift, i) => ({ kind, drift, volatility: volatility[i] }));
  if (volatility.some((node) => node.isConstant && node.value < 0))
    reader.fail([...path, 'volatility'], 'a volatility cannot be negative. Give 0 or more.');
  if (kind === 'gbm') return read('growth').map((growth, i) => ({ kind, growth, volatility: volatility[i] }));
  const mean = read('mean');
  return read('reversion').map((reversion, i) => ({ kind, reversion, mean: mean[i], volatility: volatility[i] }));
}

function buildRanges(reader: Reader, group: Group): [number, number][] | undefined {
  const path = ['state', group.name, 'range'];
  const written = reader.raw(path);
  if (written === undefined) return undefined;
  const ends = Array.isArray(written)
    ? written.map((_, end) => reader.numberPerComponent([...path, end], group))
    : reader.numbers(path).map((end) => group.components.map(() => end));
  if (ends.length !== 2) reader.fail(path, 'a range has two ends. Write [low, high].');
  return ends[0].map((low, i) => {
    const high = ends[1][i];
    if (low >= high) reader.fail(path, `${showNumber(low)} is not below ${showNumber(high)}. Write [low, high].`);
    return [low, high];
  });
}

export function buildFactors(reader: Reader, layout: Layout): Factor[] {
  return layout.state.flatMap((group) => {
    const initialPath = ['state', group.name, 'initial'];
    const initial = reader.numberPerComponent(initialPath, group);
    const dynamics = buildDynamics(reader, group, layout);
    if (dynamics[0].kind === 'gbm' && initial.some((value) => value < 0))
      reader.fail(
        initialPath,
        'a gbm cannot be negative. For a factor that can, use process: ou, or drift and volatility.',
      );
    const ranges = buildRanges(reader, group);
    return group.components.map((component, i) => ({
      ...component,
      initial: initial[i],
      ...(ranges && { range: ranges[i] }),
      dynamics: dynamics[i],
    }));
  });
}

export function buildControls(reader: Reader, groups: Group[], factors: Factor[]): Control[] {
  return groups.flatMap((group): Control[] => {
    const at = (key: string) => ['controls', group.name, key];
    const isListed = reader.has(at('values'));
    const wrong = ['min', 'max'].find((key) => reader.has(at(key)) === isListed);
    if (wrong) reader.fail(at(wrong), 'a control takes both min and max, or else values. Give one form.', 'key');
    if (isListed) {
      const values = [...new Set(reader.numbers(at('values')))];
      const ordered = values.toSorted((a, b) => a - b);
      return group.components.map((component) => ({
        ...component,
        min: ordered[0],
        max: ordered[values.length - 1],
        values,
      }));
    }
    const [lows, highs] = ['min', 'max'].map((key) => reader.perComponent(at(key), group, MAY_READ.controlBound));
    return group.components.map((component, i) => {
      const bounds: Control['bounds'] = [lows[i], highs[i]];
      const moving = { ...component, min: 0, max: 1, bounds };
      const [fixed] = controlsAtStart({ controls: [moving], factors });
      const isFixed = bounds.every((bound) => bound.isConstant);
      for (const key of ['min', 'max'] as const)
        if (!Number.isFinite(fixed[key]))
          reader.fail(at(key), `this is ${fixed[key]}${isFixed ? '' : ' at the start'}. Give a finite bound.`);
      if (fixed.min > fixed.max) {
        const remedy = isFixed ? '. Swap them.' : ', at the start. Change a bound, or the initial state.';
        reader.fail(at('max'), `${showNumber(fixed.max)} is below min, ${showNumber(fixed.min)}${remedy}`);
      }
      return isFixed ? fixed : moving;
    });
  });
}
