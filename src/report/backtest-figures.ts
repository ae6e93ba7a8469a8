/** A policy on a history: the prices, its decisions, the levels and the cash. */
import * as Plot from '@observablehq/plot';
import type { Replayed } from '../history/backtest.js';
import type { Replay } from '../history/replay.js';
import { declaredAxes } from '../model/pipeline.js';
import { levelAt } from '../model/regimes.js';
import { BLUE, COLOURS, figure, type Legend, RED } from './figure.js';
import type { Html } from './html.js';
import { runningTotals } from './lists.js';

const GREY = '#767676';
const MAX_FIGURES = 4;
/** With more decisions than this, their marks would hide the line. */
const MAX_MARKED = 2000;

export function backtestFigures({ policy, calendar, series, played, best }: Replayed): Html[] {
  const { controls } = policy.job.model;
  const axes = declaredAxes(policy.job.model.axes);
  const x: Plot.ScaleOptions = { type: 'utc', label: 'date' };
  const points = (values: number[]) => values.map((y, step) => [calendar.risingClockAt(calendar.momentOf(step)), y]);
  const line = (values: number[], stroke: string) => Plot.line(points(values), { stroke, curve: 'step-after' });

  const levels = ({ turns }: Replay, a: number) => turns.map(({ choice }) => levelAt(axes[a], choice.regime[a]));
  const moves = played.turns.map(({ moves }) => moves[0] ?? 0);
  const marked: [label: string, colour: string, at: (step: number) => boolean][] = [
    [`${axes[0]?.name} rises`, BLUE, (step) => moves[step] > 0],
    [`${axes[0]?.name} falls`, RED, (step) => moves[step] < 0],
    ['stops', COLOURS[2], (step) => played.turns[step].choice.stop],
  ];
  const shown = marked.filter(([, , at]) => moves.length <= MAX_MARKED && moves.some((_, step) => at(step)));
  const prices = series.slice(0, MAX_FIGURES).map(({ name, values }) =>
    figure({
      title: `The history of ${name}, and the decisions`,
      legend: shown.map(([label, colour]) => [label, colour]),
      x,
      y: { label: name },
      marks: [
        Plot.line(points(values), { stroke: GREY }),
        ...shown.map(([, fill, at]) =>
          Plot.dot(
            points(values).filter((_, step) => at(step)),
            { fill, r: 3 },
          ),
        ),
      ],
    }),
  );

  const legend: Legend = [['policy', BLUE], ...(best ? [['foresight', GREY] as Legend[number]] : [])];
  const compared = (title: string, label: string, valuesOf: (replay: Replay) => number[]) =>
    figure({
      title,
      legend,
      x,
      y: { label },
      marks: [best && line(valuesOf(best), GREY), line(valuesOf(played), BLUE)],
    });
  const cashSoFar = ({ turns, total }: Replay) => [...runningTotals(turns.map(({ discounted }) => discounted)), total];
  return [
    ...prices,
    ...axes
      .slice(0, MAX_FIGURES)
      .map(({ name }, a) => compared(`${name} on the history`, name, (replay) => levels(replay, a))),
    ...controls
      .slice(0, MAX_FIGURES)
      .map(({ name }, c) =>
        compared(`${name} on the history`, name, ({ turns }) => turns.map(({ choice }) => choice.control[c])),
      ),
    compared('Cash so far on the history', 'discounted to time 0', cashSoFar),
  ];
}
