/** What every picture shares: its frame, legend, colours and time axis. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { calendarOf } from '../model/calendar.js';
import type { Axis } from '../model/model.js';
import { gridLevels } from '../model/regimes.js';
import type { Job } from '../stage/job.js';
import { Html, html } from './html.js';
import { showFigure } from './numbers.js';

/** From the palette of Okabe and Ito, which readers with colour blindness can tell apart. */
export const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];
export const [BLUE, RED] = COLOURS;
export const NEUTRAL = '#e4e4e0';

/** `colour` thinned with white: all of it at share 1. */
export function tint(colour: string, share: number): string {
  const channels = [1, 3, 5].map((at) =>
    Math.round(255 + share * (Number.parseInt(colour.slice(at, at + 2), 16) - 255)),
  );
  return `#${channels.map((channel) => channel.toString(16).padStart(2, '0')).join('')}`;
}

export type Legend = [label: string, colour: string][];

export interface Figure extends Omit<Plot.PlotOptions, 'legend'> {
  title: string;
  caption?: string;
  legend?: Legend;
}

const SUFFIXES = ['', 'k', 'M', 'G', 'T'];

function showTick(value: number): string {
  const size = Math.abs(value);
  if (size > 0 && (size < 1e-4 || size >= 1e15)) return Number(value.toPrecision(6)).toExponential();
  const power = size >= 1e4 ? Math.floor(Math.log10(size) / 3) : 0;
  return showFigure(value / 1000 ** power, 8) + SUFFIXES[power];
}

const withAxisStyle = (scale: Plot.ScaleOptions = {}): Plot.ScaleOptions => ({
  labelArrow: 'none',
  ...(scale.type !== 'utc' && scale.type !== 'band' && { tickFormat: showTick }),
  ...scale,
});

export function figure({ title, caption, legend = [], x, y, ...options }: Figure): Html {
  // Dates take two lines.
  const labelOffset = x?.type === 'utc' ? 44 : 34;
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    className: 'plot',
    ariaLabel: title,
    width: 520,
    height: 300,
    marginLeft: 58,
    marginBottom: labelOffset + 6,
    marginTop: 26,
    marginRight: 24,
    style: { fontSize: '12px' },
    color: { type: 'identity' },
    x: withAxisStyle({ labelAnchor: 'center', labelOffset, ...x }),
    y: withAxisStyle({ grid: true, ...y }),
    ...options,
  });
  const keys = legend.map(([label, colour]) => html`<li><i style="background:${colour}"></i>${label}</li>`);
  // A hundredth of a pixel is plenty, and halves the file. Only geometry is rounded, never text.
  const markup = svg.outerHTML.replace(/ (?:d|x|y|cx|cy|width|height)="[^"<>]*"(?=[^<>]*>)/g, (geometry) =>
    geometry.replace(/(\.\d\d)\d+(?![\de])/g, '$1'),
  );
  return html`<figure><h3>${title}</h3><ul class="legend">${keys}</ul>${new Html(markup)}${
    caption && html`<figcaption>${caption}</figcaption>`
  }</figure>\n`;
}

/** Rectangles that tile an area. They overlap a little, or rounding would leave hairlines between them. */
export const tiles = (cells: { x1: number; x2: number; y1: number; y2: number; fill?: string }[]) =>
  Plot.rect(
    cells.filter(({ fill }) => fill),
    { x1: 'x1', x2: 'x2', y1: 'y1', y2: 'y2', fill: 'fill', inset: -0.1, shapeRendering: 'crispEdges' },
  );

/** Over a short stretch of a regime axis the ticks are its levels, with none between them. */
export function levelTicks(axis: Axis, shown: number[]): Plot.ScaleOptions {
  if (axis.continuous) return {};
  const [low, high] = [Math.min(...shown), Math.max(...shown)];
  const ticks = gridLevels(axis).filter((level) => level >= low && level <= high);
  return ticks.length > 9 ? {} : { ticks };
}

/** Where a decision falls on a time axis: at its date if the model has a calendar, else at `t`. */
export function timeAxis({ model, timeline }: Job) {
  const calendar = calendarOf(model.time);
  const momentOf = (step: number) => calendar?.momentOf(step * (timeline.step / model.time.step)) ?? 0;
  const at = (step: number) => (calendar ? calendar.risingClockAt(momentOf(step)) : step * timeline.step);
  const label = calendar?.zone ? `date (${calendar.zone.name})` : 'date';
  const scale: Plot.ScaleOptions = calendar ? { type: 'utc', label } : { label: 'time' };
  const show = (step: number) => calendar?.show(momentOf(step)) ?? `t = ${showFigure(at(step), 3)}`;
  return { at, scale, show };
}
