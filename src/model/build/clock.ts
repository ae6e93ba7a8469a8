/** Elapsed and local time, as formulas of the engine's evenly stepped clock. */
import { add, apply, constant, type Expr, input, mul, readTable } from '../../formula/expr.js';
import type { Table } from '../../formula/scalar-functions.js';
import { DAY_MS, HOUR_MS, YEAR_MS } from '../../tables/dates.js';
import { Calendar, calendarOf } from '../calendar.js';
import type { Adjustments } from '../source.js';
import type { Schedule as Dates } from './time.js';

type Schedule = Dates & Pick<Adjustments, 'span'>;

export const LOCAL_NAMES = ['hour', 'weekday', 'month'] as const;

/** Day 0 of clock readings, 1 January 1970, was a Thursday. */
const FIRST_MONDAY_MS = 4 * DAY_MS;
/** Under a millisecond, and far above the rounding of `t`: keeps 08:00 from falling into hour 7. */
const SLACK_HOURS = 1e-7;

const tableOf = (name: string, interpolation: Table['interpolation'], points: [number, number][]): Table => ({
  name,
  interpolation,
  xs: points.map(([x]) => x),
  ys: points.map(([, y]) => y),
});

/** The moments between which the tables of the clock must hold. */
function spanOf(calendar: Calendar, { steps, span = [Infinity, -Infinity] }: Schedule): [number, number] {
  return [Math.min(calendar.startMs, span[0]), Math.max(calendar.momentOf(steps), span[1])];
}

/** The steps on either side of each change of the clocks, where steps are calendar days. */
function unevenSteps(schedule: Schedule): number[] {
  const calendar = calendarOf(schedule);
  if (!calendar?.zone || !calendar.countsDays) return [];
  const around = calendar.zone
    .changes(...spanOf(calendar, schedule))
    .map((moment) => Math.floor(calendar.stepAt(moment)))
    .flatMap((step) => [step - 1, step, step + 1, step + 2]);
  return [...new Set([0, ...around])]
    .filter((step) => (step >= 0 || schedule.span) && around.length > 0)
    .sort((a, b) => a - b);
}

/** The `t` of formulas. */
export function elapsedTime(schedule: Schedule): Expr {
  const [steps, t] = [unevenSteps(schedule), input('t')];
  if (steps.length === 0) return t;
  const calendar = new Calendar(schedule);
  const lead = (step: number) => calendar.elapsedAt(calendar.momentOf(step) - step * calendar.stepMs);
  const points = steps.map((step): [number, number] => [step * schedule.step, lead(step)]);
  return add(t, readTable(tableOf('t', 'linear', points), t));
}

/** The `T` of formulas. */
export function elapsedHorizon(schedule: Schedule): number {
  const calendar = calendarOf(schedule);
  return calendar?.countsDays ? calendar.elapsedAt(calendar.momentOf(schedule.steps)) : schedule.horizon;
}

/** The length of the present step over the usual length: 25/24 on the day that the clocks go back. */
export function stretch(schedule: Schedule): Expr {
  const steps = unevenSteps(schedule);
  if (steps.length === 0) return constant(1);
  const calendar = new Calendar(schedule);
  const share = (step: number) => (calendar.momentOf(step + 1) - calendar.momentOf(step)) / calendar.stepMs;
  const points = steps.map((step): [number, number] => [step * schedule.step, share(step)]);
  return readTable(tableOf('dt', 'step', points), input('t'));
}

/** Whole local hours since the Monday before the start. */
function hoursSinceMonday(calendar: Calendar, [fromMs, endMs]: [number, number], t: Expr): Expr {
  const { startMs, zone } = calendar;
  const monday = startMs - ((startMs - FIRST_MONDAY_MS) % (7 * DAY_MS));
  const points = [fromMs, ...(zone?.changes(fromMs, endMs) ?? [])].map((moment): [number, number] => [
    calendar.elapsedAt(moment),
    (calendar.clockAt(moment) - moment + startMs - monday) / HOUR_MS + SLACK_HOURS,
  ]);
  const lead = points.length > 1 ? readTable(tableOf('hour', 'step', points), t) : points[0][1];
  return apply('floor', add(mul(t, YEAR_MS / HOUR_MS), lead));
}

function months(calendar: Calendar, [fromMs, endMs]: [number, number]): Table {
  const first = new Date(calendar.clockAt(fromMs));
  const points: [number, number][] = [];
  for (let month = first.getUTCMonth(), moment = -Infinity; moment <= endMs; month++) {
    const clock = Date.UTC(first.getUTCFullYear(), month);
    moment = calendar.zone?.momentOf(clock) ?? clock;
    points.push([calendar.elapsedAt(moment), (month % 12) + 1]);
  }
  return tableOf('month', 'step', points);
}

/** `hour` is 0 to 23, `weekday` 1 (Monday) to 7, and `month` 1 to 12. */
export function localTime(name: (typeof LOCAL_NAMES)[number], schedule: Schedule): Expr {
  const [calendar, t] = [new Calendar(schedule), elapsedTime(schedule)];
  const span = spanOf(calendar, schedule);
  if (name === 'month') return readTable(months(calendar, span), t);
  const hours = hoursSinceMonday(calendar, span, t);
  if (name === 'hour') return apply('mod', hours, 24);
  return add(apply('mod', apply('floor', apply('div', hours, 24)), 7), 1);
}
