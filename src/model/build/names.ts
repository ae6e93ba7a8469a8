import { constant, INPUT_KINDS, type InputKind, input, mul } from '../../formula/expr.js';
import type { Site } from '../../formula/values.js';
import { LIMITS } from '../../limits.js';
import { showCount } from '../../phrases.js';
import type { Adjustments } from '../source.js';
import { elapsedHorizon, elapsedTime, LOCAL_NAMES, localTime, stretch } from './clock.js';
import type { CurveFiles } from './curve-points.js';
import { buildCurve } from './curves.js';
import type { Group, Reader } from './reader.js';
import type { Curve } from './scope.js';
import { buildSchedule, type Schedule } from './time.js';

const CLOCK: InputKind[] = ['t', 'n', 'k'];

/** What the formulas in each part of a model may read. */
export const MAY_READ = {
  amount: ['state', 'level', ...CLOCK],
  move: ['state', 'level', 'toLevel', 'change', ...CLOCK],
  change: ['level', 'toLevel', 'change', ...CLOCK],
  within: CLOCK,
  step: ['state', 'level', 'control', ...CLOCK],
  next: ['state', 'level', 'control', 'noise', ...CLOCK],
  controlBound: ['state', ...CLOCK],
  discountRate: ['state', 'control', ...CLOCK],
} satisfies Record<string, InputKind[]>;

export interface Layout {
  schedule: Schedule;
  state: Group[];
  noise: Group[];
  controls: Group[];
  regimes: Group[];
}

function once<T>(compute: () => T): () => T {
  let result: T | undefined;
  return () => (result ??= compute());
}

function layOut(reader: Reader, section: 'state' | 'noise' | 'controls' | 'regimes'): Group[] {
  let count = 0;
  return Object.keys(reader.definition[section] ?? {}).map((name) => {
    const sizePath = [section, name, 'size'];
    const size = reader.has(sizePath) ? reader.count(sizePath, LIMITS.components) : undefined;
    const components = size
      ? Array.from({ length: size }, (_, position) => ({ name: `${name}[${position}]`, group: name, position }))
      : [{ name, group: name }];
    count += components.length;
    if (count > LIMITS.components)
      reader.fail(
        [section, name],
        `${section} comes to over ${showCount(LIMITS.components)} numbers, the limit. Use fewer.`,
      );
    return { name, size, first: count - components.length, components };
  });
}

const inputsOf = ({ size, first, components }: Group, kind: InputKind) =>
  size ? components.map((_, i) => input(kind, first + i)) : input(kind, first);

function declareInputs(reader: Reader, section: 'state' | 'noise' | 'controls', kind: InputKind): () => Group[] {
  const groups = once(() => layOut(reader, section));
  Object.keys(reader.definition[section] ?? {}).forEach((name, g) => {
    reader.scope.declare(section, name, { kind, build: () => inputsOf(groups()[g], kind) });
  });
  return groups;
}

function provideClock({ scope, definition: { time } }: Reader, schedule: () => Schedule): void {
  const isInfinite = time.horizon === 'infinite';
  const needSteps = (site: Site) => {
    if (isInfinite && time.step === undefined)
      site.fail('continuous time has no steps. Give time.step, or do without this name.');
  };
  scope.provide('pi', { build: () => constant(Math.PI) });
  scope.provide('t', { kind: 't', build: () => (time.zone === undefined ? input('t') : elapsedTime(schedule())) });
  scope.provide('T', {
    build: (site) =>
      isInfinite
        ? site.fail('the horizon is infinite, so T has no value. Do without it.')
        : constant(elapsedHorizon(schedule())),
  });
  scope.provide('dt', {
    build(site) {
      needSteps(site);
      return mul(schedule().step / schedule().substeps, stretch(schedule()));
    },
  });
  for (const kind of ['n', 'k'] as const)
    scope.provide(kind, {
      kind,
      build(site) {
        needSteps(site);
        return input(kind);
      },
    });
}

/** These names came after models that use them for their own ends, and so give way. */
function provideLocalTime({ scope }: Reader, schedule: () => Schedule): void {
  for (const name of LOCAL_NAMES.filter((name) => !scope.knows(name)))
    scope.provide(name, {
      kind: 't',
      build: (site) =>
        schedule().startMs === undefined
          ? site.fail(
              `${name} needs a calendar. Give time a start, an end and a step, or declare ${name} under define.`,
            )
          : localTime(name, schedule()),
    });
}

/** Gives every name of the model its meaning, and checks each, used or not. */
export function declareNames(reader: Reader, files: CurveFiles, adjust: Adjustments = {}): Layout {
  const { scope, definition } = reader;
  const namesIn = (section: 'parameters' | 'regimes' | 'curves' | 'define') => Object.keys(definition[section] ?? {});
  const schedule = once(() => buildSchedule(reader));
  const clockSchedule = () => ({ ...schedule(), span: adjust.span });
  provideClock(reader, clockSchedule);
  const { parameter = (_, value) => value, table = (same) => same } = adjust;
  for (const name of namesIn('parameters'))
    scope.declare('parameters', name, { build: () => parameter(name, reader.value(['parameters', name])) });
  const state = declareInputs(reader, 'state', 'state');
  const noise = declareInputs(reader, 'noise', 'noise');
  const controls = declareInputs(reader, 'controls', 'control');
  const regimes = once(() => layOut(reader, 'regimes'));
  reader.axisGroups = regimes;
  namesIn('regimes').forEach((name, g) => {
    const meaning = (kind: InputKind) => ({ kind, build: () => inputsOf(regimes()[g], kind) });
    scope.declare('regimes', name, meaning('level'));
    scope.provide(`to.${name}`, meaning('toLevel'));
    scope.provide(`change.${name}`, meaning('change'));
  });
  const adjusted =
    (curve: Curve): Curve =>
    (x, site) =>
      table(curve(x, site));
  for (const name of namesIn('curves'))
    scope.declare('curves', name, { isCurve: true, build: () => adjusted(buildCurve(reader, name, files)) });
  for (const name of namesIn('define'))
    scope.declare('define', name, { build: () => scope.value(['define', name], INPUT_KINDS) });
  provideLocalTime(reader, clockSchedule);

  for (const name of namesIn('parameters')) scope.check(name);
  const layout = { schedule: schedule(), state: state(), noise: noise(), controls: controls(), regimes: regimes() };
  for (const name of [...namesIn('curves'), ...namesIn('define')]) scope.check(name);
  return layout;
}
