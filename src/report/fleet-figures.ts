/** A fleet over time: the mean level of each kind of plant, in service and on order. */
import * as Plot from '@observablehq/plot';
import type { Axis } from '../model/model.js';
import { chainOf, declaredAxes, hasDelay } from '../model/pipeline.js';
import type { Records } from '../simulate/records.js';
import type { Job } from '../stage/job.js';
import { COLOURS, figure, type Legend, timeAxis, tint } from './figure.js';
import type { Html } from './html.js';
import { spacedSteps } from './slices.js';

const MAX_DATES = 500;
/** The palette, and then its tints. */
const MAX_LAYERS = 2 * COLOURS.length;

interface Layer {
  label: string;
  axes: number[];
}

/** One layer an axis. Where those are too many, the axes of a vector are added up, and then all that are left over. */
function layersOf(axes: readonly Axis[]): Layer[] {
  const labelOf = ({ name, group }: Axis) => (axes.length > MAX_LAYERS && group ? `sum(${group})` : name);
  const labels = [...new Set(axes.map(labelOf))];
  const shown = labels.length > MAX_LAYERS ? [...labels.slice(0, MAX_LAYERS - 1), 'others'] : labels;
  const layerOf = (axis: Axis) => Math.min(labels.indexOf(labelOf(axis)), MAX_LAYERS - 1);
  return shown.map((label, layer) => ({ label, axes: [...axes.keys()].filter((a) => layerOf(axes[a]) === layer) }));
}

export function fleetFigures(job: Job, records: Records): Html[] {
  const { axes, terms } = job.model;
  const declared = declaredAxes(axes);
  const isBuilt = declared.length > 1 && declared.every(({ moves }) => moves === 'up');
  if (!isBuilt && !hasDelay(axes) && !declared.some(({ group }) => group)) return [];
  const time = timeAxis(job);
  const horizon = records.steps.length - 1;
  const dates = spacedSteps(0, horizon, MAX_DATES);
  const layers = layersOf(declared);
  const colours = layers.map((_, i) => tint(COLOURS[i % COLOURS.length], i < COLOURS.length ? 1 : 0.45));
  const chains = declared.map((_, a) => chainOf(axes, a));
  // No decision is taken at the horizon, so its record is that of the date before, which is drawn up to it.
  const inService = (a: number, date: number) => records.series[chains[a].at(-1) as number].mean[date];
  const stack = (title: string, caption: string, amount: (a: number, date: number) => number) => {
    const rows = layers.flatMap((layer, i) =>
      dates.map((date) => ({
        x: time.at(records.steps[date]),
        y: layer.axes.reduce((total, a) => total + amount(a, date), 0),
        fill: colours[i],
      })),
    );
    return figure({
      title,
      caption: `${caption} Means over the paths${terms.stop ? ' that have not stopped' : ''}, stacked.`,
      legend: layers.map(({ label }, i): Legend[number] => [label, colours[i]]),
      x: time.scale,
      y: { label: 'level' },
      marks: [Plot.areaY(rows, { x: 'x', y: 'y', fill: 'fill', curve: 'step-after' })],
    });
  };
  const fleet = stack('The fleet over time', 'The levels in service.', inService);
  if (!hasDelay(axes)) return [fleet];
  const onOrder = (a: number, date: number) => records.series[a].mean[date] - inService(a, date);
  return [fleet, stack('Under construction', 'Ordered, and not yet in service.', onOrder)];
}
