/** A run's results as rows, for CSV files. */

import { calendarOf } from '../model/calendar.js';
import { declaredAxes } from '../model/pipeline.js';
import { gridIndices, levelAt, levelsAtIndices, regimeCount } from '../model/regimes.js';
import type { Records, Series } from '../simulate/records.js';
import type { Job, Result } from '../stage/job.js';
import type { Cell } from './csv.js';
import { indicesShown, type PolicyView, spacedSteps, tracksOf } from './slices.js';
import { describeChoice, triggersAt } from './triggers.js';
import { quantileOf } from './view.js';

export type Rows = Iterable<Cell[]>;

const PERCENTS = [1, 5, 10, 25, 50, 75, 90, 95, 99];
/** Two means that differ by less than this share are equal. */
const ROUNDING = 1e-13;

/** The leading columns that place a row in time. */
function clockColumns({ model: { time }, timeline }: Job) {
  const calendar = calendarOf(time);
  return {
    headings: ['step', 't', ...(calendar ? ['date'] : [])],
    at(step: number): Cell[] {
      const t = step * timeline.step;
      if (!calendar) return [step, t];
      const moment = calendar.momentOf(step * (timeline.step / time.step));
      return [step, calendar.countsDays ? calendar.elapsedAt(moment) : t, calendar.stamp(moment)];
    },
  };
}

/** The series with their positions, less tracks that only repeat a name. */
const distinctSeries = ({ series }: Records): [number, Series][] =>
  [...series.entries()].filter(([s, { name }]) => series.findIndex((other) => other.name === name) === s);

/** Means by date. `change.x` is the mean move of an axis at that date. */
export function* scheduleRows(job: Job, records: Records): Rows {
  const [clock, series] = [clockColumns(job), distinctSeries(records).map(([, each]) => each)];
  // Once paths stop, the means of two dates are over different paths, and their difference is no move.
  const axes = job.model.terms.stop ? [] : declaredAxes(job.model.axes);
  const stopped = job.model.terms.stop ? [records.stopped] : [];
  yield [
    ...clock.headings,
    ...series.map(({ name }) => name),
    ...axes.map(({ name }) => `change.${name}`),
    ...stopped.map(() => 'share stopped'),
    'discounted cash',
  ];
  for (const [date, step] of records.steps.entries()) {
    const changes = axes.map((axis, a) => {
      const { mean, before } = series[a];
      const change = mean[date] - (before?.[date] ?? mean[date - 1] ?? levelAt(axis, axis.initial));
      return Math.abs(change) < ROUNDING * Math.abs(mean[date]) ? 0 : change;
    });
    const means = series.map(({ mean }) => mean[date]);
    yield [...clock.at(step), ...means, ...changes, ...stopped.map((share) => share[date]), records.cash[date]];
  }
}

export function* quantileRows(job: Job, records: Records): Rows {
  const clock = clockColumns(job);
  yield [...clock.headings, 'name', 'mean', ...PERCENTS.map((percent) => `p${percent}`)];
  for (const series of records.series) {
    // A tracked factor is pooled over the substeps, so it replaces the factor at the decisions.
    if (records.series.findLast(({ name }) => name === series.name) !== series) continue;
    const columns = [series.mean, ...PERCENTS.map((percent) => quantileOf(records, series, percent / 100))];
    for (const [date, step] of records.steps.entries())
      if (!Number.isNaN(series.mean[date])) yield [...clock.at(step), series.name, ...columns.map((row) => row[date])];
  }
}

/** A path's rows end where it stops. */
export function* pathRows(job: Job, records: Records): Rows {
  const [clock, series] = [clockColumns(job), distinctSeries(records)];
  yield ['path', ...clock.headings, ...series.map(([, { name }]) => name), 'discounted cash'];
  for (const [path, { values, cash }] of records.samplePaths.entries()) {
    for (const [date, step] of records.steps.entries()) {
      const cells = series.map(([s]) => values[s][date]);
      if (cash[date] !== 0 || !cells.every(Number.isNaN)) yield [path + 1, ...clock.at(step), ...cells, cash[date]];
    }
  }
}

export function* deltaRows({ sensitivities = [] }: Result): Rows {
  yield ['name', 'point', 'date', 'delta', 'stderr'];
  for (const { name, at, date, value, stderr } of sensitivities) yield [name, at, date, value, stderr];
}

/** Past this many pairs of a date and a regime, each date's triggers are for its median regime alone. */
const MAX_TRIGGER_SCANS = 50_000;
/** A continuous axis is scanned at each tenth of its range. */
const TRIGGER_LEVELS = 11;
const MAX_TRIGGER_DATES = 10_000;
/** Up to this many factors, those that are held get a column too. */
const MAX_TRIGGER_FACTORS = 8;

export interface TriggerRequest {
  factor: number;
  /** Values for other factors, and grid indices for axes, by position. */
  state: Map<number, number>;
  regime: Map<number, number>;
}

export function* triggerRows({ policy, typicalAt }: PolicyView, request: TriggerRequest): Rows {
  const { model, timeline } = policy.job;
  const { factor } = request;
  const [clock, { tracks, valuesAt }] = [clockColumns(policy.job), tracksOf(policy, factor)];
  const factors = model.factors.length <= MAX_TRIGGER_FACTORS ? [...model.factors.keys()] : [factor];
  const names = [...model.axes, ...factors.map((i) => model.factors[i]), ...tracks].map(({ name }) => name);
  yield [...clock.headings, ...names, 'below', 'above'];

  const steps = spacedSteps(0, timeline.steps - 1, MAX_TRIGGER_DATES);
  const free = model.axes.map((axis, a) => ({
    ...axis,
    size: request.regime.has(a) ? 1 : axis.continuous ? TRIGGER_LEVELS : axis.size,
  }));
  const scanned = free.map((axis) => indicesShown(axis, axis.size));
  const isAffordable = regimeCount(free) * steps.length <= MAX_TRIGGER_SCANS;
  const everyRegime =
    isAffordable &&
    Array.from({ length: regimeCount(free) }, (_, r) => gridIndices(free, r).map((i, a) => scanned[a][i]));
  for (const step of steps) {
    const typical = typicalAt(step);
    const state = typical.state.map((median, i) => request.state.get(i) ?? median);
    const starts = (everyRegime || [typical.regime]).map((regime) => ({
      state,
      regime: regime.map((index, a) => request.regime.get(a) ?? index),
    }));
    for (const { point, below, above } of triggersAt(policy, step, starts, factor, typical.ranges[factor])) {
      const levels = levelsAtIndices(model.axes, point.regime);
      const prices = [...factors.map((i) => point.state[i]), ...valuesAt(step, point)].map((price) =>
        Number(price.toPrecision(7)),
      );
      yield [
        ...clock.at(step),
        ...levels,
        ...prices,
        ...[below, above].map((side) => describeChoice(model, point, side)),
      ];
    }
  }
}
