/** The options that `calibrate` and `backtest` share. */
import { refuse } from '../errors.js';
import type { Series } from '../history/observed.js';
import { isObject, isTextList, type Kind } from './options.js';

/** Factors or defined names: each as `NAME` or `NAME=COLUMN`, or as a key with its column. */
export type Observations = string | readonly string[] | Readonly<Record<string, string>>;

export const OBSERVATIONS: Kind = [
  'a name, a list of NAME=COLUMN, or an object of columns by name',
  (value) => typeof value === 'string' || isTextList(isObject(value) ? Object.values(value) : value),
];

export function seriesFrom(history: unknown, observe: Observations = []): Series[] {
  if (typeof history !== 'string' || history === '') refuse('Give the history as the path of a CSV or xlsx file.');
  const pairs = isObject(observe) && !Array.isArray(observe) ? Object.entries(observe) : undefined;
  const series = (pairs ?? ([observe].flat() as string[]).map((text) => text.split(/=(.*)/s))).map(
    ([name, column]) => ({
      name: name.trim(),
      column: column?.trim() || undefined,
    }),
  );
  return series.length > 0 ? series : refuse("Say what the history holds, as in { observe: 'price' }.");
}
