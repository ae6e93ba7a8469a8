/** Refuses a contract whose continuous limits cannot all be met, and says where they clash. */
import { showStep } from '../../model/calendar.js';
import { discretePart, initialRegime, meetsFinal } from '../../model/regimes.js';
import type { LoadedModel } from '../../model/source.js';
import { listOf, quote, showRounded } from '../../phrases.js';
import type { AxisLimits } from './axis-limits.js';
import { type FeasibleSets, probesOver } from './feasible.js';
import { TOLERANCE } from './rules.js';
import type { Range } from './state-bounds.js';

const DIGITS = 9;
/** `next` is checked to rise on this many dates. */
const CHECKED_DATES = 50;

const showRange = (range: Range) => [...new Set(range.map((level) => showRounded(level, DIGITS)))].join(' to ');
const join = (x: Range | undefined, y: Range): Range => (x ? [Math.min(x[0], y[0]), Math.max(x[1], y[1])] : y);
const hullOf = (ranges: Iterable<Range>) => [...ranges].reduce<Range | undefined>(join, undefined);

/** The first limit that cannot be met even in the best of states. `reach` is absent where no move is left. */
interface Clash {
  key: 'within' | 'next' | 'final' | 'change';
  step: number;
  needs: Range;
  reach?: Range;
}

function firstClash(limits: AxisLimits): Clash | undefined {
  const { model, timeline, continuum, a } = limits;
  const whole: Range = [continuum.from, continuum.to];
  const discrete = discretePart(model.axes);
  const { initial, final = whole } = model.axes[a];
  const slack = TOLERANCE * limits.magnitude;
  const overlap = (x: Range, y: Range): Range | undefined => {
    const [low, high] = [Math.max(x[0], y[0]), Math.min(x[1], y[1])];
    return low <= high + slack ? [low, Math.max(low, high)] : undefined;
  };
  let reach = new Map<number, Range>([[initialRegime(discrete), [initial, initial]]]);
  for (let step = 0; step < timeline.steps; step++) {
    const within = limits.within(step);
    const later = new Map<number, Range>();
    let [moved, carried]: (Range | undefined)[] = [];
    for (const [regime, range] of reach) {
      for (const move of limits.moves[regime]) {
        const jumps = limits.jumps(step, move).filter((level) => level > range[0] && level < range[1]);
        const levels = [...probesOver(range), ...jumps].flatMap((level) => {
          const [low, high] = limits.window(step, move, level);
          return low <= high ? limits.accepted(step, move, level, [low, high]) : [];
        });
        if (levels.length === 0) continue;
        const ends: Range = [Math.min(...levels), Math.max(...levels)];
        moved = join(moved, overlap(ends, whole) ?? ends);
        const held = overlap(ends, within);
        if (!held) continue;
        const next: Range = [limits.next(step, move, held[0])[0], limits.next(step, move, held[1])[1]];
        carried = join(carried, next);
        const kept = overlap(next, whole);
        if (kept) later.set(move.regime, join(later.get(move.regime), kept));
      }
    }
    if (!moved) return { key: 'change', step, needs: hullOf(reach.values()) as Range };
    if (!carried) return { key: 'within', step, needs: within, reach: moved };
    if (later.size === 0) return { key: 'next', step: step + 1, needs: whole, reach: carried };
    reach = later;
  }
  const ends = hullOf([...reach].flatMap(([regime, range]) => (meetsFinal(discrete, regime) ? [range] : [])));
  return ends && !overlap(ends, final) ? { key: 'final', step: timeline.steps, needs: final, reach: ends } : undefined;
}

/** The limits as the user wrote them, but for one. */
function showLimits(loaded: LoadedModel, name: string, but?: string): string {
  const keys = ['initial', 'change.min', 'change.max', 'within', 'next', 'final'].filter((key) => key !== but);
  const paths = [...keys.map((key) => ['regimes', name, ...key.split('.')]), ['allowed']];
  const show = (written: unknown): string =>
    Array.isArray(written)
      ? `[${written.map(show).join(', ')}]`
      : typeof written === 'string'
        ? quote(written)
        : String(written);
  return listOf(
    paths.flatMap((path, i) =>
      loaded.raw(path) === undefined ? [] : `${keys[i] ?? path[0]} ${show(loaded.raw(path))}`,
    ),
  );
}

function refuseClash(loaded: LoadedModel, name: string, { key, step, needs, reach }: Clash): never {
  const when = showStep(loaded.model.time, step);
  const [low, high] = needs.map((level) => showRounded(level, DIGITS));
  const cause = !reach
    ? `no move is left ${when}, from any level of ${name} that can be reached by then (${showRange(needs)})`
    : needs[0] > needs[1]
      ? `${name} must be at least ${low} and at most ${high} ${when}, when it can reach ${showRange(reach)}`
      : `${name} must ${key === 'final' ? 'end' : 'be'} at ${showRange(needs)} ${when}, but can reach only ${showRange(reach)}`;
  return loaded.fail(
    ['regimes', name, key],
    `the contract is infeasible: ${cause}. That clashes with ${showLimits(loaded, name, key === 'next' ? undefined : key)}. Loosen one of these, or allow more time.`,
  );
}

export function refuseInfeasible(loaded: LoadedModel, limits: AxisLimits, { ranges }: FeasibleSets): void {
  const { model, continuum, a } = limits;
  const { name, initial } = model.axes[a];
  const slack = TOLERANCE * limits.magnitude;
  const atStart = ranges[0][initialRegime(discretePart(model.axes))];
  if (atStart.some(([low, high]) => initial >= low - slack && initial <= high + slack)) return;
  const clash = firstClash(limits);
  if (clash) refuseClash(loaded, name, clash);

  const step = Math.max(
    0,
    ranges.findLastIndex((byRegime) => byRegime.flat().length === 0),
  );
  const levels = step === 0 && atStart.length > 0 ? `only from ${listOf(atStart.map(showRange))}` : 'from no level';
  const isRandom = continuum.next?.reads('state');
  const remedy = isRandom
    ? `Every limit must hold in every state: keep next within ${showRange([continuum.from, continuum.to])} with min() and max(), or turn a limit into a penalty.`
    : 'Loosen one of these.';
  loaded.fail(
    isRandom ? ['regimes', name, 'next'] : ['regimes', name],
    `the contract is infeasible: ${showStep(model.time, step)} the later limits are sure to be met ${levels} of ${name}. These clash: ${showLimits(loaded, name)}. ${remedy}`,
  );
}

/** The feasible levels are found by bisection, which needs this. */
export function refuseFallingNext(loaded: LoadedModel, limits: AxisLimits): void {
  const { model, timeline, continuum, a } = limits;
  if (!continuum.next) return;
  const levels = probesOver([continuum.from, continuum.to]);
  for (let step = 0; step < timeline.steps; step += Math.ceil(timeline.steps / CHECKED_DATES)) {
    for (const [move] of limits.moves.filter((moves) => moves.length > 0)) {
      const lowest = levels.map((level) => limits.next(step, move, level)[0]);
      const falls = lowest.findIndex((next, i) => next < lowest[i - 1] - TOLERANCE * limits.magnitude);
      if (falls < 0 || !Number.isFinite(lowest[falls]) || continuum.next.reads('state')) continue;
      const where = `from ${showRange([levels[falls - 1], levels[falls]])} ${showStep(model.time, step)}`;
      loaded.fail(
        ['regimes', model.axes[a].name, 'next'],
        `this falls as the level rises ${where}. Give the whole level at the next decision, not its change.`,
      );
    }
  }
}
