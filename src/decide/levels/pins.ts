/**
 * Finds the levels at which a date's value bends sharply or jumps. Interpolation across one would blur it again at every
 * date, so the grid has a point there.
 */
import { constant, type Expr, input } from '../../formula/expr.js';
import { inputsRead, substitute } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import type { Pin, Pins } from '../../model/model.js';
import type { AxisLimits } from './axis-limits.js';
import { type Break, breaksOf, inLevels, levelsOfBreak } from './breaks.js';
import { edge } from './feasible.js';

const MAX_PINS = 16;
/** Shares of an axis's magnitude: the distance within which two pins are one, and that at which a break is tested. */
const [SAME, TESTED] = [2 ** -50, 2 ** -30];

/** The pins of a date at these breaks, where time, the discrete axes and this one's level settle them. */
function pinsAtBreaks(limits: AxisLimits, all: Break[]): (n: number) => Pin[] {
  const { model, continuum, magnitude, a } = limits;
  const continuousRead = (gap: Expr, kind: 'level' | 'toLevel') =>
    inputsRead([gap], kind).filter((other) => model.axes[other].continuous);
  const finders = all
    .filter(({ gap }) => !gap.reads('state') && continuousRead(gap, 'toLevel').length === 0)
    .filter(({ gap }) => continuousRead(gap, 'level').length === 1)
    .map(({ gap, jumps }) => {
      const roots = levelsOfBreak({ gap, jumps: false }, { kind: 'level', a }, magnitude);
      const moves = limits.moves
        .flat()
        .slice(0, gap.reads('toLevel', 'change') || inputsRead([gap], 'level').length > 1 ? undefined : 1);
      const [rootsAt, gapAt] = [interpreter(roots), interpreter([gap])];
      const find = (n: number) =>
        moves.flatMap((move) => {
          const inputs = (level: number) => limits.inputs(n, move, level, level, [continuum.from, continuum.to]);
          const isAbove = (level: number) => gapAt(inputs(level))[0] > 0;
          return rootsAt(inputs(continuum.from))
            .filter((root) => isAbove(root - TESTED * magnitude) !== isAbove(root + TESTED * magnitude))
            .map((level) => ({ level, jumps }));
        });
      const fixed = gap.reads('t', 'n', 'k') ? undefined : find(0);
      return (n: number) => fixed ?? find(n);
    });
  return (n) => finders.flatMap((find) => find(n));
}

/** How a pin of the horizon is reached from earlier dates: by the least move at each, by the greatest, or by none. */
type Course = 'least' | 'most' | 'none';

/** The level from which a course leads to `aim` at the next date. Absent if there is none, or if the state decides it. */
function origin(limits: AxisLimits, n: number, course: Course, aim: number): number | undefined {
  const { continuum, magnitude } = limits;
  const moves = limits.moves[0];
  const reached = (level: number) => {
    const ends = moves.map((move) => {
      const [least, most] = limits.window(n, move, level);
      return limits.next(n, move, { least, most, none: level }[course]);
    });
    const levels = ends.map(([low, high]) => (low === high ? low : Number.NaN));
    return course === 'least' ? Math.min(...levels) : Math.max(...levels);
  };
  if (!(reached(continuum.from) < aim && reached(continuum.to) >= aim)) return undefined;
  return edge((level) => reached(level) >= aim, continuum.to, continuum.from, magnitude);
}

/** [date] A break in the terminal amount shows earlier at the last levels from which it can be reached, and fades once every level can. */
function terminalPins(limits: AxisLimits): Pin[][] {
  const { model, timeline, a } = limits;
  const breaks = breaksOf([model.terms.terminal ?? constant(0)], { kind: 'level', a });
  const last = distinct(limits, pinsAtBreaks(limits, breaks)(timeline.steps));
  let traced = last.map(({ level, jumps }) => ({
    jumps,
    levels: new Map((['most', 'least', 'none'] as const).map((course) => [course, level])),
  }));
  const pins = [last];
  for (let n = timeline.steps - 1; n >= 0; n--) {
    for (const { levels } of traced) {
      for (const [course, aim] of levels) {
        const level = origin(limits, n, course, aim);
        if (level === undefined) levels.delete(course);
        else levels.set(course, level);
      }
    }
    traced = traced.filter(({ levels }) => levels.has('least') || levels.has('most'));
    pins.push(
      traced.flatMap(({ jumps, levels }) =>
        [...levels].map(([course, level]) => ({ level, jumps: jumps && course !== 'none' })),
      ),
    );
  }
  return pins.reverse();
}

/** Of two pins in one place a jump is kept. */
function distinct({ continuum, magnitude }: AxisLimits, pins: Pin[]): Pin[] {
  const kept: Pin[] = [];
  for (const pin of pins.toSorted((x, y) => Number(y.jumps) - Number(x.jumps))) {
    const near = (pin.jumps ? SAME : TESTED) * magnitude;
    const isNew = kept.every(({ level }) => Math.abs(level - pin.level) > near);
    if (isNew && pin.level > continuum.from && pin.level < continuum.to && kept.length < MAX_PINS) kept.push(pin);
  }
  return kept;
}

/** Absent where no date has any. */
export function pinsOf(limits: AxisLimits): Pins | undefined {
  const { model, continuum, timeline, a } = limits;
  const { axes, terms, allowed } = model;
  const breaksIn = (formulas: (Expr | undefined)[]) =>
    breaksOf(
      inLevels(
        axes,
        formulas.filter((formula) => formula !== undefined),
      ),
      { kind: 'level', a },
    );
  // What reads the level after a move shows at the same level before it, for a holder who stays.
  const staying = (formula?: Expr) =>
    formula && substitute(inLevels(axes, [formula]), { toLevel: { [a]: input('level', a), length: a + 1 } })[0];
  const ofDate = pinsAtBreaks(limits, [
    ...breaksIn([continuum.min, continuum.max, allowed]).filter(({ jumps }) => jumps),
    ...breaksIn([terms.stop, terms.running, staying(terms.switch)]),
  ]);
  const lists = new Map<string, number>();
  const listAt = terminalPins(limits).map((ofHorizon, n) => {
    const key = JSON.stringify(distinct(limits, [...(n < timeline.steps ? ofDate(n) : []), ...ofHorizon]));
    return lists.get(key) ?? lists.set(key, lists.size).size - 1;
  });
  return lists.size === 1 && lists.has('[]')
    ? undefined
    : { listAt, lists: [...lists.keys()].map((key) => JSON.parse(key)) };
}
