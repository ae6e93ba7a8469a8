/** The options that `calibrate` and `backtest` share. */
import { refuse } from '../errors.js';
import type { HistorySource } from '../history/observed.js';
import type { HistoryKeys } from '../tables/history-keys.js';
import { checked, isObject, isTextList, type Kind, OBJECT, oneOf, TEXT } from './options.js';

export interface HistoryOptions {
  /** Factors or defined names: each as `NAME` or `NAME=COLUMN`, or as a key with its column. */
  observe: string | readonly string[] | Readonly<Record<string, string>>;
  /** How to read the file, where it leaves a doubt. */
  read?: HistoryKeys;
}

export const HISTORY_OPTIONS: Record<keyof HistoryOptions, Kind> = {
  observe: [
    'a name, a list of NAME=COLUMN, or an object of columns by name',
    (value) => typeof value === 'string' || isTextList(isObject(value) ? Object.values(value) : value),
  ],
  read: OBJECT,
};

const KEYS: Record<keyof HistoryKeys, Kind> = {
  sheet: TEXT,
  dates: TEXT,
  where: ['values by heading, as in where.Hub=TTF', (value) => isObject(value) && !Object.values(value).some(isObject)],
  zone: TEXT,
  stamps: oneOf(['start', 'end']),
  dateFormat: TEXT,
  decimal: ['"." or ","', (value) => value === '.' || value === ','],
};

export function historyFrom(fileName: unknown, { observe = [], read = {} }: HistoryOptions): HistorySource {
  if (typeof fileName !== 'string' || fileName === '') refuse('Give the history as the path of a CSV or xlsx file.');
  const pairs = isObject(observe) ? Object.entries(observe) : undefined;
  const series = (pairs ?? ([observe].flat() as string[]).map((text) => text.split(/=(.*)/s))).map(
    ([name, column]) => ({
      name: name.trim(),
      column: column?.trim() || undefined,
    }),
  );
  if (series.length === 0) refuse("Say what the history holds, as in { observe: 'price' }.");
  return { fileName, series, keys: checked(read, KEYS, 'read') };
}
