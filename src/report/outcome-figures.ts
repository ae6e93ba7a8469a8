/** Pictures of where the paths end, and of how well the estimates have settled. */
import * as Plot from '@observablehq/plot';
import { Z_95 } from '../evaluate/verdict.js';
import { showCount } from '../phrases.js';
import type { Records } from '../simulate/records.js';
import type { Estimate, Job, Result } from '../stage/job.js';
import { centred, sumOf } from '../vectors.js';
import { BLUE, figure, type Legend, levelTicks, RED, tint } from './figure.js';
import type { Html } from './html.js';
import { indicesByKey, meanProduct } from './lists.js';
import { showFigure } from './numbers.js';
import { spaced, spacedSteps } from './slices.js';

const MAX_BINS = 50;

const meanOf = (values: Float64Array) => sumOf(values) / values.length;

const atShare = (sorted: ArrayLike<number>, share: number) => sorted[Math.round(share * (sorted.length - 1))];

/** Estimates side by side, each with its 95% interval. */
export function estimateFigures(title: string, named: [label: string, Omit<Estimate, 'paths'> | undefined][]): Html[] {
  const rows = named.flatMap(([label, estimate]) => {
    if (!estimate) return [];
    const { value, stderr } = estimate;
    return { label, value, low: value - Z_95 * stderr, high: value + Z_95 * stderr };
  });
  const width = Math.max(...rows.map(({ high }) => high)) - Math.min(...rows.map(({ low }) => low));
  if (rows.length < 2 || !(width > 1e-7 * Math.abs(rows[0].value))) return [];
  return [
    figure({
      title,
      height: 50 + 26 * rows.length,
      marginTop: 4,
      marginLeft: 136,
      x: { label: 'total, with 95% intervals', inset: 12, ticks: 4, grid: true },
      y: { type: 'band', label: null, domain: rows.map(({ label }) => label), grid: false, tickSize: 0 },
      marks: [
        Plot.ruleY(rows, { y: 'label', x1: 'low', x2: 'high', stroke: tint(BLUE, 0.42), strokeWidth: 6 }),
        Plot.dot(rows, { y: 'label', x: 'value', fill: BLUE, r: 4.5 }),
      ],
    }),
  ];
}

export function totalFigures({ totals }: Records): Html[] {
  const sorted = totals.toSorted();
  const [low, high] = [atShare(sorted, 0.002), atShare(sorted, 0.998)];
  if (!(high - low > 1e-9 * Math.abs(high))) return [];
  const bins = Math.min(MAX_BINS, Math.ceil(Math.sqrt(totals.length)));
  const edges = spaced([low, high], bins + 1);
  const counts = new Array(bins).fill(0);
  for (const total of sorted)
    if (total >= low && total <= high) counts[Math.min(bins - 1, Math.floor((bins * (total - low)) / (high - low)))]++;
  const bars = counts.map((count, bin) => ({ x1: edges[bin], x2: edges[bin + 1], y: (100 * count) / totals.length }));
  return [
    figure({
      title: 'Distribution of the total',
      legend: [['mean', RED]],
      caption: `The first ${showCount(totals.length)} paths.`,
      x: { label: 'total, discounted to time 0' },
      y: { label: '% of paths' },
      marks: [
        Plot.rectY(bars, { x1: 'x1', x2: 'x2', y: 'y', fill: tint(BLUE, 0.6), insetRight: 1 }),
        Plot.ruleX([meanOf(totals)], { stroke: RED, strokeWidth: 2 }),
      ],
    }),
  ];
}

function squaredCorrelation(a: Float64Array, b: Float64Array): number {
  const [x, y] = [a, b].map((values) => centred(values, meanOf(values)));
  return meanProduct(x, y) ** 2 / (meanProduct(x, x) * meanProduct(y, y)) || 0;
}

/** The series that no decision moves and that best explains where `axes` end; a tracked name, if any is such. */
function driverOf({ model }: Job, { series, finals }: Records, axes: number[]): number | undefined {
  const firstTrack = series.length - model.tracks.length;
  const tracks = model.tracks.flatMap(({ value }, i) => (value.reads('level', 'control') ? [] : firstTrack + i));
  const candidates = tracks.length > 0 ? tracks : series.flatMap(({ kind }, s) => (kind === 'factor' ? s : []));
  const scores = candidates.map((s) => axes.reduce((sum, a) => sum + squaredCorrelation(finals[a], finals[s]), 0));
  return candidates[scores.indexOf(Math.max(...scores))];
}

/** The joint distribution of the first two regime axes at the end, coloured by what drives it. */
export function finalMixFigures(job: Job, records: Records): Html[] {
  const { series, finals } = records;
  const axes = [...job.model.axes.keys()].filter((a) => finals[a].some((level) => level !== finals[a][0])).slice(0, 2);
  const driver = driverOf(job, records, axes);
  if (axes.length < 2 || driver === undefined) return [];
  const pathsByMix = indicesByKey(finals[0].length, (path) => axes.map((a) => finals[a][path]).join());
  const sorted = finals[driver].filter(Number.isFinite).sort();
  const cuts = [0.2, 0.4, 0.6, 0.8].map((share) => atShare(sorted, share));
  const colours = [BLUE, tint(BLUE, 0.5), '#c9c9c4', tint(RED, 0.5), RED];
  const dots = [...pathsByMix.values()].map((paths) => {
    const median = atShare(Float64Array.from(paths, (path) => finals[driver][path]).sort(), 0.5);
    const [x, y] = axes.map((a) => finals[a][paths[0]]);
    return { x, y, r: paths.length, fill: colours[cuts.filter((cut) => median > cut).length] };
  });
  const shown = cuts.map((cut) => showFigure(cut, 3));
  const labels = [`below ${shown[0]}`, ...shown.slice(1).map((cut, i) => `${shown[i]} to ${cut}`), `above ${shown[3]}`];
  const [xName, yName] = axes.map((a) => series[a].name);
  return [
    figure({
      title: `Final ${xName} and ${yName}, by ${series[driver].name}`,
      legend: labels.map((label, i): Legend[number] => [label, colours[i]]),
      caption: `A larger dot holds more paths. Its colour is their median final ${series[driver].name}.`,
      x: {
        label: xName,
        inset: 16,
        grid: true,
        ...levelTicks(
          job.model.axes[axes[0]],
          dots.map(({ x }) => x),
        ),
      },
      y: {
        label: yName,
        inset: 16,
        ...levelTicks(
          job.model.axes[axes[1]],
          dots.map(({ y }) => y),
        ),
      },
      r: { range: [2, 17] },
      marks: [Plot.dot(dots, { x: 'x', y: 'y', r: 'r', fill: 'fill', stroke: '#444', strokeWidth: 0.5 })],
    }),
  ];
}

export function iterationFigures({ convergence }: Result): Html[] {
  if (!convergence || convergence.values.length < 2) return [];
  const { measure, values } = convergence;
  const points = values.map((value, i) => [i + 1, value]);
  const [low, high] = [Math.floor(Math.log10(Math.min(...values))), Math.ceil(Math.log10(Math.max(...values)))];
  const decades = spacedSteps(low, high, 7).map((power) => Number(`1e${power}`));
  const scale = Number.isFinite(low) &&
    high - low > 1 && { type: 'log' as const, domain: [10 ** low, 10 ** high], ticks: decades };
  return [
    figure({
      title: 'Convergence of the fit',
      x: { label: 'iteration', ticks: Math.min(values.length - 1, 8) },
      y: { label: measure, ...scale },
      marks: [Plot.line(points, { stroke: BLUE, strokeWidth: 2, marker: values.length <= 60 && 'circle' })],
    }),
  ];
}

export function runningMeanFigures({ totals }: Records, { value }: Result): Html[] {
  const shown = new Set(spacedSteps(Math.ceil(totals.length / 25), totals.length, 200));
  const points: { paths: number; mean: number; low: number; high: number }[] = [];
  let [mean, squares] = [0, 0];
  for (const [path, total] of totals.entries()) {
    const [paths, deviation] = [path + 1, total - mean];
    mean += deviation / paths;
    squares += deviation * (total - mean);
    const margin = Z_95 * Math.sqrt(squares / (paths * path));
    if (shown.has(paths) && margin > 1e-9 * Math.abs(mean))
      points.push({ paths, mean, low: mean - margin, high: mean + margin });
  }
  if (points.length < 2) return [];
  return [
    figure({
      title: 'Mean total as paths are added',
      legend: [
        ['mean', BLUE],
        ['95% interval', tint(BLUE, 0.2)],
        ['backward estimate', RED],
      ],
      caption: 'The recorded paths alone, without variance reduction.',
      x: { label: 'paths' },
      y: { label: 'total' },
      marks: [
        Plot.areaY(points, { x: 'paths', y1: 'low', y2: 'high', fill: tint(BLUE, 0.2) }),
        Plot.line(points, { x: 'paths', y: 'mean', stroke: BLUE, strokeWidth: 1.75 }),
        Plot.ruleY([value], { stroke: RED, strokeDasharray: '5 3', strokeWidth: 1.5 }),
      ],
    }),
  ];
}

/** A bar for each point of each curve. */
export function deltaFigures({ sensitivities = [] }: Result): Html[] {
  const onCurves = sensitivities.filter(({ at }) => at !== undefined);
  return [...new Set(onCurves.map(({ name }) => name))].map((curve) => {
    const points = onCurves.filter(({ name }) => name === curve);
    const labels = points.map(({ at = 0, date }) => date ?? showFigure(at));
    const y = (sign: number) => (i: number) => points[i].value + sign * Z_95 * points[i].stderr;
    const [indices, x] = [[...points.keys()], (i: number) => i];
    const ticks = indices.filter((i) => i % Math.ceil(points.length / 4) === 0);
    return figure({
      title: `Delta to each point of ${curve}`,
      caption: 'The change in value for a unit rise of that point alone, with its 95% interval.',
      x: { type: 'band', label: points[0].date ? 'date' : 'point', ticks, tickFormat: (i: number) => labels[i] },
      y: { label: 'delta' },
      marks: [
        Plot.barY(indices, { x, y: y(0), fill: (i: number) => tint(points[i].value < 0 ? RED : BLUE, 0.7) }),
        Plot.ruleX(indices, { x, y1: y(-1), y2: y(1) }),
        Plot.ruleY([0]),
      ],
    });
  });
}
