/** The policy as pictures: exercise frontiers, switching regions and control maps. */

import * as Plot from '@observablehq/plot';
import type { Choice, Point } from '../engine/fitted-policy.js';
import type { Model } from '../model/model.js';
import { declaredAxes } from '../model/pipeline.js';
import { changeBy, gridIndices, hasContinuous, levelAt, regimeCount } from '../model/regimes.js';
import { listOf } from '../phrases.js';
import { BLUE, COLOURS, figure, type Legend, levelTicks, NEUTRAL, RED, tiles, timeAxis, tint } from './figure.js';
import type { Html } from './html.js';
import { showFigure } from './numbers.js';
import {
  choicesAt,
  indicesShown,
  leadingFactors,
  type PolicyView,
  scaleOf,
  spaced,
  spacedSteps,
  withFactor,
} from './slices.js';

const [COLUMNS, ROWS] = [120, 96];
/** Enough for every hour of a week. */
const MAX_DATES = 200;
/** Up to this many regimes get a picture each. */
const FEW_REGIMES = 4;
const MAX_AXES_NAMED = 6;
const MAX_ASPECTS = 3;
const MAX_SHADES = 10;
const CONTINUOUS_DIGITS = 3;

/** A strip of a map, along which one factor varies. `edges` bound its cells. */
interface Column {
  x1: number;
  x2: number;
  from: Point;
  edges: number[];
  choices: (Choice | undefined)[];
}

interface PolicyMap {
  where: string;
  columns: Column[];
  x: Plot.ScaleOptions;
  y: Plot.ScaleOptions;
  caption: string;
  /** Whether the map is drawn for a part of the decision. By default it is for all. */
  shows?(aspect: Aspect): boolean;
}

/** One part of the decision, as a number to colour. */
interface Aspect {
  title: string;
  read(from: Point, choice: Choice): number | undefined;
  label(value: number): string;
  /** Zero means staying put, so no other value may be rounded to it. */
  keepsZero?: boolean;
  /** The axis whose change it is. */
  axis?: number;
}

function aspectsOf({ terms, axes, controls }: Model): Aspect[] {
  const stopping: Aspect = {
    title: 'When to stop',
    read: (_, { stop }) => Number(stop),
    label: (stop) => (stop ? 'stop' : 'continue'),
  };
  const moves = declaredAxes(axes).map(
    (axis, a): Aspect => ({
      title: `Change of ${axis.name}`,
      read: (from, { stop, regime }) => (stop ? undefined : changeBy(axis, regime[a] - from.regime[a])),
      label: (change) =>
        change === 0 ? 'stay' : `${change > 0 ? '+' : ''}${showFigure(change, axis.continuous && CONTINUOUS_DIGITS)}`,
      keepsZero: true,
      axis: a,
    }),
  );
  const steering = controls.map(
    ({ name }, c): Aspect => ({
      title: `Control ${name}`,
      read: (_, { stop, control }) => (stop ? undefined : control[c]),
      label: (value) => showFigure(value),
    }),
  );
  return [...(terms.stop ? [stopping] : []), ...moves, ...steering].slice(0, MAX_ASPECTS);
}

/** Colours for the values of a map: blue above zero and red below. Many values are rounded to a few. */
function shading(values: number[], { label, keepsZero }: Aspect) {
  const ascending = (numbers: number[]) => [...new Set(numbers)].sort((a, b) => a - b);
  const distinct = ascending(values);
  // A few extreme values must not take most of the shades.
  const tail = keepsZero ? 0 : Math.floor(0.01 * distinct.length);
  const [low, high] = [distinct[tail], distinct[distinct.length - 1 - tail]];
  const least = (high - low) / MAX_SHADES;
  const unit = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(least))).find((width) => width >= least) ?? 1;
  const isRounded = distinct.length > MAX_SHADES;
  const round = (value: number) =>
    isRounded
      ? (Math.round(Math.max(low, Math.min(high, value)) / unit) || (keepsZero ? Math.sign(value) : 0)) * unit + 0
      : value;
  const shades = ascending(distinct.map(round));
  const colourOf = (shade: number) => {
    if (shade === 0) return NEUTRAL;
    const side = shades.filter((other) => other * shade > 0).map(Math.abs);
    const rank = side.filter((size) => size <= Math.abs(shade)).length;
    return tint(shade > 0 ? BLUE : RED, 0.15 + (0.85 * rank) / side.length);
  };
  const colours = new Map(shades.map((shade) => [shade, colourOf(shade)]));
  const legend: Legend = shades.map((shade) => [label(shade), colourOf(shade)]);
  const note = isRounded
    ? ` Rounded to multiples of ${showFigure(unit)}${tail > 0 ? '; the outer shades hold all beyond them' : ''}.`
    : '';
  return { legend, note, fill: (value?: number) => (value === undefined ? undefined : colours.get(round(value))) };
}

function draw({ where, columns, x, y, caption }: PolicyMap, aspect: Aspect): { picture: Html; isFlat: boolean }[] {
  const values = columns.map(({ from, choices }) => choices.map((choice) => choice && aspect.read(from, choice)));
  const known = values.flat().filter((value) => value !== undefined);
  if (known.length === 0) return [];
  const { legend, note, fill } = shading(known, aspect);
  const cells = columns.flatMap(({ x1, x2, edges }, c) => {
    const fills = values[c].map(fill);
    const starts = [...fills.keys()].filter((row) => row === 0 || fills[row] !== fills[row - 1]);
    return starts.map((row, i) => ({ x1, x2, y1: edges[row], y2: edges[starts[i + 1] ?? ROWS], fill: fills[row] }));
  });
  const blank = columns.some(({ choices }) => choices.every((choice) => !choice))
    ? ' A blank column is a dead end.'
    : '';
  const title = `${aspect.title}${where}`;
  const picture = figure({ title, caption: (caption + note + blank).trim(), legend, x, y, marks: [tiles(cells)] });
  return [{ picture, isFlat: legend.length === 1 }];
}

type Scale = ReturnType<typeof scaleOf>;

function columnAt(view: PolicyView, step: number, from: Point, factor: number, scale: Scale) {
  const edges = spaced(view.typicalAt(step).ranges[factor], ROWS + 1);
  const points = edges.slice(1).map((edge, row) => withFactor(from, factor, (edges[row] + edge) / 2));
  return { from, edges: edges.map((edge) => scale.at(step, edge)), choices: choicesAt(view.policy, step, points) };
}

const describeRegime = ({ axes }: Model, regime: readonly number[]) =>
  axes.length > MAX_AXES_NAMED
    ? 'the median regime'
    : listOf(
        axes.map(
          (axis, a) =>
            `${axis.name}\u00a0=\u00a0${showFigure(levelAt(axis, regime[a]), axis.continuous ? CONTINUOUS_DIGITS : 12)}`,
        ),
      );

const heldFactors = ({ factors }: Model, shown: number) =>
  factors.length > shown ? ' Other factors are at their medians.' : '';

/** Every regime if they are few. Undefined stands for the median one. */
function regimesShown({ axes }: Model): (number[] | undefined)[] {
  const count = regimeCount(axes);
  return count <= FEW_REGIMES && !hasContinuous(axes)
    ? Array.from({ length: count }, (_, r) => gridIndices(axes, r))
    : [undefined];
}

function overTime(view: PolicyView, factor: number, steps: number[]): PolicyMap[] {
  const { job } = view.policy;
  const { model } = job;
  const [time, scale] = [timeAxis(job), scaleOf(view, factor, steps)];
  return regimesShown(model).map((regime) => ({
    where:
      regimeCount(model.axes) === 1
        ? ''
        : `, from ${regime ? describeRegime(model, regime) : "each date's median regime"}`,
    columns: steps.map((step, i) => {
      const typical = view.typicalAt(step);
      const from = { state: typical.state, regime: regime ?? typical.regime };
      return { x1: time.at(step), x2: time.at(steps[i + 1] ?? step + 1), ...columnAt(view, step, from, factor, scale) };
    }),
    x: time.scale,
    y: { label: scale.name },
    caption:
      (model.factors[factor].range
        ? 'Over the whole range, at whose edges a fit is least sure.'
        : `The coloured area is where ${scale.name} mostly lies.`) + heldFactors(model, 1),
  }));
}

function acrossFactors(
  view: PolicyView,
  [factor, other]: number[],
  step: number,
  when: string,
  regime?: number[],
): PolicyMap {
  const { model } = view.policy.job;
  const typical = { ...view.typicalAt(step), ...(regime && { regime }) };
  const [scale, otherScale] = [scaleOf(view, factor, [step], other), scaleOf(view, other, [step], factor)];
  const edges = spaced(typical.ranges[other], COLUMNS / 2 + 1);
  return {
    where: when + (model.axes.length > 0 ? `, from ${describeRegime(model, typical.regime)}` : ''),
    columns: edges.slice(1).map((edge, i) => ({
      x1: otherScale.at(step, edges[i]),
      x2: otherScale.at(step, edge),
      ...columnAt(view, step, withFactor(typical, other, (edges[i] + edge) / 2), factor, scale),
    })),
    x: { label: otherScale.name },
    y: { label: scale.name },
    caption: model.factors.length > 2 ? `The two factors that move the decision most.${heldFactors(model, 2)}` : '',
  };
}

function acrossLevels(view: PolicyView, factor: number, a: number, step: number, when: string): PolicyMap {
  const { model } = view.policy.job;
  const [axis, { state, regime }, scale] = [model.axes[a], view.typicalAt(step), scaleOf(view, factor, [step])];
  const indices = indicesShown(axis, COLUMNS);
  const spacing = axis.continuous ? indices[1] - indices[0] : 1;
  return {
    where: `${when}, by ${axis.name}`,
    columns: indices.map((index, i) => ({
      x1: levelAt(axis, index - spacing / 2),
      x2: levelAt(axis, (indices[i + 1] ?? index + spacing) - spacing / 2),
      ...columnAt(view, step, { state, regime: regime.with(a, index) }, factor, scale),
    })),
    x: {
      label: `${axis.name} before the move`,
      ...levelTicks(
        axis,
        indices.map((index) => levelAt(axis, index)),
      ),
    },
    y: { label: scale.name },
    caption: (model.axes.length > 1 ? ' Other axes are at their medians.' : '') + heldFactors(model, 1),
  };
}

/** The change of a continuous axis is drawn by its own level, and every other part of the decision by the longest axis. */
function byLevels(view: PolicyView, factor: number, longest: number, step: number, when: string): PolicyMap[] {
  const { axes } = view.policy.job.model;
  const drawnBy = ({ axis }: Aspect) => (axis !== undefined && axes[axis].continuous ? axis : longest);
  return [...new Set(aspectsOf(view.policy.job.model).map(drawnBy))].map((a) => ({
    ...acrossLevels(view, factor, a, step, when),
    shows: (aspect) => drawnBy(aspect) === a,
  }));
}

/** The value, or a control, along one factor at a few dates. */
function profile(view: PolicyView, factor: number, steps: number[], control?: number) {
  const { job } = view.policy;
  const name = control === undefined ? 'value' : job.model.controls[control].name;
  const read = (choice: Choice) => (control === undefined ? choice.value : choice.control[control]);
  const scale = scaleOf(view, factor, steps);
  const lines = steps.map((step, i) => {
    const { edges, choices } = columnAt(view, step, view.typicalAt(step), factor, scale);
    const points = choices.map((choice, row) => [(edges[row] + edges[row + 1]) / 2, choice && read(choice)]);
    return Plot.line(points, { stroke: COLOURS[i], strokeWidth: 2 });
  });
  const regime = job.model.axes.length > 0 ? ' From the median regime.' : '';
  return figure({
    title: `${control === undefined ? 'Fitted value' : `Control ${name}`} against ${scale.name}`,
    caption: (regime + heldFactors(job.model, 1)).trim(),
    legend: steps.length > 1 ? steps.map((step, i) => [timeAxis(job).show(step), COLOURS[i]]) : [],
    x: { label: scale.name },
    y: { label: name },
    marks: lines,
  });
}

export function policyFigures(view: PolicyView): Html[] {
  const { job } = view.policy;
  const { model, timeline } = job;
  const factors = leadingFactors(view);
  const [factor] = factors;
  if (factor === undefined) return [];
  const varies = (step: number) => view.typicalAt(step).ranges[factor][0] < view.typicalAt(step).ranges[factor][1];
  const steps = spacedSteps(Math.min(1, timeline.steps - 1), timeline.steps - 1, MAX_DATES).filter(varies);
  if (steps.length === 0) return [];
  const stepAt = (share: number) => steps[Math.floor(share * steps.length)];
  const hasEnd = model.time.steps < Infinity;
  const [middle, when] = hasEnd ? [stepAt(0.5), ` at ${timeAxis(job).show(stepAt(0.5))}`] : [stepAt(0.25), ''];

  const longest = model.axes.reduce((best, { size }, a) => (size > model.axes[best].size ? a : best), 0);
  const hasLevels = model.axes.length > 0 && (model.axes[longest].size > FEW_REGIMES || !hasEnd);
  const starts = hasEnd ? [undefined] : regimesShown(model);
  const maps = [
    ...(hasEnd ? overTime(view, factor, steps) : []),
    ...(factors.length > 1 ? starts.map((regime) => acrossFactors(view, factors, middle, when, regime)) : []),
    ...(hasLevels ? byLevels(view, factor, longest, middle, when) : []),
  ];
  const dates = hasEnd ? [...new Set([0.1, 0.5, 0.9].map(stepAt))] : [middle];
  const continuous = model.controls.findIndex(({ values }) => !values);
  const drawn = maps.flatMap((map) =>
    aspectsOf(model).flatMap((aspect) => (map.shows?.(aspect) === false ? [] : draw(map, aspect))),
  );
  // One map of a single colour says all that several would.
  const telling = drawn.some(({ isFlat }) => !isFlat) ? drawn.filter(({ isFlat }) => !isFlat) : drawn.slice(0, 1);
  return [
    ...telling.map(({ picture }) => picture),
    ...(continuous < 0 ? [] : [profile(view, factor, dates, continuous)]),
    profile(view, factor, dates),
  ];
}
