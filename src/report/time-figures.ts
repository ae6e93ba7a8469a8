/** Distributions over time, from the records of policy simulation. */
import * as Plot from '@observablehq/plot';
import { gridLevels } from '../model/regimes.js';
import { showNumber } from '../phrases.js';
import type { Records, Series } from '../simulate/records.js';
import type { Job } from '../stage/job.js';
import { BLUE, COLOURS, figure, type Legend, NEUTRAL, tiles, timeAxis, tint } from './figure.js';
import type { Html } from './html.js';
import { runningTotals } from './lists.js';
import { spaced, spacedSteps } from './slices.js';
import { quantileOf } from './view.js';

/** More dates than this would not show at a figure's width. */
const MAX_DATES = 500;
/** Of each kind of series. The CSV files have them all. */
const MAX_FIGURES = 6;
const DENSITY = { dates: 80, bins: 70, shades: 8 };
/** This few levels or values of a control are drawn as shares, where a fan would only fill the frame. */
const FEW_LEVELS = 6;

const NOT_STOPPED = 'Among the paths that have not stopped.';

const hasEveryPercent = ({ levels }: Records) => levels.length > 100;

/** Marks over a run's dates. */
function drawing(job: Job, records: Records, curve: Plot.CurveName = 'linear') {
  const time = timeAxis(job);
  const dates = spacedSteps(0, records.steps.length - 1, MAX_DATES);
  const x = (date: number) => time.at(records.steps[date]);
  return {
    scale: time.scale,
    line: (values: ArrayLike<number>, stroke: string, style: Plot.LineOptions = {}) =>
      Plot.line(dates, { x, y: (date: number) => values[date], stroke, strokeWidth: 1.75, curve, ...style }),
    area: (y: (date: number) => number, fill: string) => Plot.areaY(dates, { x, y, fill, curve }),
    band(series: Series, tail: number, fill: string) {
      const [low, high] = [tail, 1 - tail].map((level) => quantileOf(records, series, level));
      const [y1, y2] = [(date: number) => low[date], (date: number) => high[date]];
      return Plot.areaY(dates, { x, y1, y2, fill, curve });
    },
  };
}

/** The vertical axis reaches `start`, so that a move at time 0 shows. */
function fan(job: Job, records: Records, series: Series, start?: number): Html {
  const { scale, line, band } = drawing(job, records, series.kind === 'regime' ? 'step-after' : 'linear');
  const [outer, inner] = [tint(BLUE, 0.17), tint(BLUE, 0.42)];
  return figure({
    title: `${series.name} over time`,
    legend: [
      ['mean', BLUE],
      ['middle 50%', inner],
      ['middle 90%', outer],
    ],
    caption: job.model.terms.stop && NOT_STOPPED,
    x: scale,
    y: { label: series.name },
    marks: [
      band(series, 0.05, outer),
      band(series, 0.25, inner),
      line(series.mean, BLUE),
      Plot.ruleY([start], { strokeOpacity: 0 }),
    ],
  });
}

function shares(job: Job, records: Records, series: Series, levels: number[]): Html {
  const { scale, area } = drawing(job, records, 'step-after');
  const layers = levels.map((level, index) => {
    const percentFrom = (date: number) => {
      const above = series.quantiles.findIndex((row) => row[date] >= level);
      return above < 0 ? 0 : 100 * (1 - records.levels[above]);
    };
    const colour = index === 0 ? NEUTRAL : tint(BLUE, 0.15 + (0.85 * index) / (levels.length - 1));
    return { label: showNumber(level), colour, mark: area(percentFrom, colour) };
  });
  return figure({
    title: `${series.name} over time`,
    legend: layers.map(({ label, colour }) => [label, colour]),
    caption: `The share of paths at each value, once they have decided.${job.model.terms.stop ? ` ${NOT_STOPPED}` : ''}`,
    x: scale,
    y: { label: '% of paths' },
    marks: layers.map(({ mark }) => mark),
  });
}

/** The share of values below `x`, between the recorded quantiles. */
function shareBelow({ levels }: Records, quantiles: number[], x: number): number {
  const above = quantiles.findIndex((quantile) => quantile >= x);
  if (above <= 0) return above === 0 ? 0 : 1;
  const along = (x - quantiles[above - 1]) / (quantiles[above] - quantiles[above - 1]);
  return levels[above - 1] + along * (levels[above] - levels[above - 1]);
}

function density(job: Job, records: Records, series: Series): Html[] {
  const time = timeAxis(job);
  const [lows, highs] = [0.01, 0.9].map((level) => quantileOf(records, series, level).filter(Number.isFinite).sort());
  const [low, high] = [lows[0], highs[Math.floor(0.9 * highs.length)]];
  if (!hasEveryPercent(records) || !(low < high)) return [];
  const edges = spaced([low, high], DENSITY.bins + 1);
  const dates = spacedSteps(0, records.steps.length - 2, DENSITY.dates);
  const cells = dates.flatMap((date, i) => {
    const quantiles = series.quantiles.map((row) => row[date]);
    if (Number.isNaN(quantiles[0])) return [];
    const below = edges.map((edge) => shareBelow(records, quantiles, edge));
    const [x1, x2] = [date, dates[i + 1] ?? date + 1].map((at) => time.at(records.steps[at]));
    return edges.slice(1).map((y2, bin) => ({ x1, x2, y1: edges[bin], y2, share: below[bin + 1] - below[bin] }));
  });
  const darkest = Float64Array.from(cells, ({ share }) => share).sort()[Math.floor(0.99 * cells.length)] || 1;
  const shadeOf = (share: number) => Math.round(DENSITY.shades * Math.min(1, share / darkest) ** 0.75) / DENSITY.shades;
  const shaded = cells.flatMap((cell) =>
    shadeOf(cell.share) > 0 ? { ...cell, fill: tint(BLUE, shadeOf(cell.share)) } : [],
  );
  return [
    figure({
      title: `Density of ${series.name}`,
      legend: [
        ['rare', tint(BLUE, 0.15)],
        ['common', BLUE],
      ],
      caption: 'Each column pools the simulation steps of one decision. The upper tail is cut off.',
      x: time.scale,
      y: { label: series.name, grid: false },
      marks: [tiles(shaded)],
    }),
  ];
}

/** The positions in `Records.series` of the tracked names that the decisions move. */
function steeredTracks({ model }: Job, { series }: Records): number[] {
  const first = series.length - model.tracks.length;
  return model.tracks.flatMap(({ value }, i) => (value.reads('level', 'control') ? first + i : [])).slice(0, 2);
}

export function fanFigures(job: Job, records: Records): Html[] {
  const ofKind = (kind: Series['kind']) =>
    records.series.filter((series) => series.kind === kind).slice(0, MAX_FIGURES);
  const tracks = ofKind('track');
  const shown = tracks.length > 0 ? tracks : ofKind('factor').slice(0, 2);
  const decided = (series: Series, levels?: number[], start?: number) =>
    levels && levels.length <= FEW_LEVELS && hasEveryPercent(records)
      ? shares(job, records, series, levels)
      : fan(job, records, series, start);
  return [
    ...ofKind('regime').flatMap((series, a) => {
      const axis = job.model.axes[a];
      if (axis.lag) return [];
      if (axis.continuous) return fan(job, records, series, axis.initial);
      const levels = gridLevels(axis);
      return decided(series, levels, levels[axis.initial]);
    }),
    ...ofKind('control').map((series, c) =>
      decided(
        series,
        job.model.controls[c].values?.toSorted((a, b) => a - b),
      ),
    ),
    ...shown.map((series) => fan(job, records, series)),
    ...steeredTracks(job, records).flatMap((s) => density(job, records, records.series[s])),
  ];
}

export function cashFigures(job: Job, records: Records): Html[] {
  const { scale: x, line } = drawing(job, records);
  const curve = (title: string, label: string, values: ArrayLike<number>) =>
    figure({ title, x, y: { label, zero: true }, marks: [line(values, BLUE)] });
  const paysEarly = records.cash.subarray(0, -1).some((amount) => amount !== 0);
  const percents = records.stopped.map((share) => 100 * share);
  return [
    ...(paysEarly ? [curve('Expected total so far', 'discounted to time 0', runningTotals(records.cash))] : []),
    ...(job.model.terms.stop ? [curve('Paths that have stopped', '%', percents)] : []),
  ];
}

/** How the tracked names that depend on the decisions differ between the policy and its baselines. */
export function baselineFigures(job: Job, compared: [label: string, records: Records][]): Html[] {
  if (compared.length < 2) return [];
  const [[, own]] = compared;
  return steeredTracks(job, own).map((s) => {
    const layers = compared.map(([, records], i) => {
      const { line } = drawing(job, records);
      const style = (level: number) => (level === 0.5 ? {} : { strokeWidth: 1.25, strokeDasharray: '4 3' });
      return [0.25, 0.5, 0.75].map((level) =>
        line(quantileOf(records, records.series[s], level), COLOURS[i], style(level)),
      );
    });
    return figure({
      title: `${own.series[s].name} under each strategy`,
      legend: compared.map(([label], i): Legend[number] => [label, COLOURS[i]]),
      caption: 'Solid lines are medians, and dashed lines quartiles.',
      x: timeAxis(job).scale,
      y: { label: own.series[s].name },
      marks: layers.reverse(),
    });
  });
}
