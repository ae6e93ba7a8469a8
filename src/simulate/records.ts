/** What policy simulation records, and the reader of that stored format. */

import { SwitchyardError } from '../errors.js';
import { type Dated, type Model, type Timeline, timeAt } from '../model/model.js';
import type { Arrays } from '../stage/stage.js';
import { indices } from '../vectors.js';

export const RECORDS_VERSION = 1;

export type PolicyName = 'policy' | 'fixedPlan' | 'doNothing' | 'myopic';
export type SeriesKind = 'regime' | 'factor' | 'control' | 'track';

/**
 * One quantity over the dates. Regimes (after the move, in the axis's units) and factors are taken over the paths that
 * reach a date. Controls and tracks are taken over those that go on from it, tracks pooled over the substeps. An entry
 * is NaN where there is no such path, as for controls and tracks at the horizon.
 */
export interface Series {
  name: string;
  kind: SeriesKind;
  /** [date] */
  mean: Float64Array;
  /** [date]: for an axis with a `next`, the mean level before the move. */
  before?: Float64Array;
  /** [level][date], for `Records.levels`. */
  quantiles: Float64Array[];
}

export interface SamplePath {
  /** [series][date], with tracks at the date itself. NaN after the path has stopped. */
  values: Float64Array[];
  /** [date], as `Records.cash`. */
  cash: Float64Array;
}

export interface Records {
  /** The decision at each date: all of them, or every k-th of very many. The last date is the horizon. */
  steps: number[];
  times: number[];
  /** The paths behind the means, `cash` and `stopped`. */
  paths: number;
  /** The paths behind the quantiles. */
  quantilePaths: number;
  /** Ascending from 0 to 1. They include 1, 5, 10, 25, 50, 75, 90, 95 and 99%, and every percent where there is room. */
  levels: number[];
  /** Regimes, factors, controls, tracks. */
  series: Series[];
  /** [date]: the mean amount from that date to the next, discounted to time 0. The last is the terminal amount. */
  cash: Float64Array;
  /** [date]: the share of paths that stopped before that date. */
  stopped: Float64Array;
  /** The discounted total of each of the `quantilePaths`. */
  totals: Float64Array;
  /** [series][path]: the last value that each of the `quantilePaths` had. */
  finals: Float64Array[];
  samplePaths: SamplePath[];
}

export function seriesOf({ axes, factors, controls, tracks }: Model): Pick<Series, 'name' | 'kind'>[] {
  const named = (kind: SeriesKind, items: { name: string }[]) => items.map(({ name }) => ({ name, kind }));
  return [named('regime', axes), named('factor', factors), named('control', controls), named('track', tracks)].flat();
}

/** The recorded dates are every `stride`-th decision, and the horizon. */
export const dateCount = ({ steps }: Timeline, stride: number) => Math.ceil(steps / stride) + 1;

/** The latest recorded date at this step. */
export const dateAt = (timeline: Timeline, stride: number, step: number) =>
  step === timeline.steps ? dateCount(timeline, stride) - 1 : Math.floor(step / stride);

/** The stored arrays of one policy. Each is kept under `<policy>.<part>`, with the shape that `Records` gives it. */
export type StoredRecords = Record<
  'header' | 'levels' | 'means' | 'quantiles' | 'cash' | 'stopped' | 'totals' | 'finals' | 'samples',
  Float64Array
> & { before?: Float64Array };

const rows = (array: Float64Array, length: number) =>
  Array.from({ length: array.length / length }, (_, row) => array.subarray(row * length, (row + 1) * length));

/** Absent if that policy was not simulated. */
export function readRecords(job: Dated, stored: Readonly<Arrays>, policy: PolicyName = 'policy'): Records | undefined {
  const part = (name: keyof StoredRecords) => stored[`${policy}.${name}`];
  if (!part('header')) return undefined;
  const [version, stride, paths] = part('header');
  if (version > RECORDS_VERSION)
    throw new SwitchyardError('invalid-input', 'this run was recorded by a newer Switchyard. Upgrade to read it.');
  const { timeline } = job;
  const steps = indices(dateCount(timeline, stride)).map((date) => Math.min(date * stride, timeline.steps));
  const [names, levels, totals] = [seriesOf(job.model), [...part('levels')], part('totals')];
  const [means, quantiles] = [rows(part('means'), steps.length), rows(part('quantiles'), steps.length)];
  const before = rows(part('before') ?? new Float64Array(), steps.length);
  return {
    steps,
    times: steps.map((step) => timeAt(timeline, step * timeline.substeps)),
    paths,
    quantilePaths: totals.length,
    levels,
    series: names.map((name, s) => ({
      ...name,
      mean: means[s],
      before: job.model.axes[s]?.continuous?.next && before.shift(),
      quantiles: quantiles.slice(s * levels.length, (s + 1) * levels.length),
    })),
    cash: part('cash'),
    stopped: part('stopped'),
    totals,
    finals: rows(part('finals'), totals.length),
    samplePaths: rows(part('samples'), (names.length + 1) * steps.length).map((sample) => {
      const [cash, ...values] = rows(sample, steps.length);
      return { values, cash };
    }),
  };
}
