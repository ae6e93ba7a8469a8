/** A model beside a history: which of its names were observed, and at what times. */

import { refuse } from '../errors.js';
import { LIMITS } from '../limits.js';
import { Calendar, calendarOf } from '../model/calendar.js';
import { loadModel } from '../model/load.js';
import type { Clock, Model } from '../model/model.js';
import { ModelDocument } from '../model/read/document.js';
import { readBytes } from '../model/read/source-files.js';
import type { Adjustments, LoadedModel, ModelSource } from '../model/source.js';
import { quote, suggest } from '../phrases.js';
import { readHistory } from '../tables/history.js';
import type { HistoryKeys } from '../tables/history-keys.js';
import { median } from '../vectors.js';
import type { Warning } from '../warnings.js';

export interface Series {
  /** A factor or a defined name. */
  name: string;
  column?: string;
}

export interface HistorySource {
  fileName: string;
  series: readonly Series[];
  keys: HistoryKeys;
}

export interface Row {
  moment: number;
  clock: Clock;
  /** By series, with NaN where there is none. */
  values: number[];
  /** Such as `prices.csv:12`. */
  place: string;
}

export interface Observed {
  /** Its tracks are the observed series, in order, and its `hour` and `month` hold over the whole history. */
  loaded: LoadedModel;
  fileName: string;
  /** Ascending, each with at least one value. */
  rows: Row[];
  /** A model without a calendar gets one that starts at the first row, and counts in years. */
  calendar: Calendar;
  /** Each row covers a period, and its moment is the start of that. */
  arePeriods: boolean;
  warnings: Warning[];
}

function checkNames(source: ModelSource, series: readonly Series[]): void {
  const document = new ModelDocument(source);
  const known = [...document.namesIn('state'), ...document.namesIn('define')];
  for (const [i, { name }] of series.entries()) {
    if (!known.includes(name.replace(/\[\d+\]$/, '')))
      refuse(`Cannot observe ${quote(name)}: it is no factor or defined name of the model. ${suggest(name, known)}`);
    if (series.findIndex((other) => other.name === name) < i) refuse(`${name} is observed twice. Give it one column.`);
  }
}

/** A series without a column takes the only one that holds numbers, or else the one with its own name. */
async function readColumns({ fileName, series, keys }: HistorySource, calendar?: Calendar) {
  const bytes = await readBytes(fileName, LIMITS.tableFileBytes);
  const byName = () =>
    readHistory(bytes, fileName, { columns: series.map(({ name, column }) => column ?? name), calendar, keys });
  if (series.length > 1 || series[0].column !== undefined) return byName();
  return readHistory(bytes, fileName, { columns: [undefined], calendar, keys }).catch((error) =>
    byName().catch(() => Promise.reject(error)),
  );
}

/** The clock at a step, which may be fractional, or lie outside the model's dates. */
export function clockBetween(
  step: number,
  { step: length, substeps }: Pick<Model['time'], 'step' | 'substeps'>,
): Clock {
  const k = Math.floor(step * substeps + 1e-6);
  return { t: [step * length], n: [Math.floor(k / substeps)], k: [k] };
}

/** `stepLength` stands in for the step of a model in continuous time. */
export async function observe(source: ModelSource, history: HistorySource, stepLength = 1): Promise<Observed> {
  const { fileName, series } = history;
  checkNames(source, series);
  const track = `track=${JSON.stringify(series.map(({ name }) => name))}`;
  const loaded = await loadModel({ ...source, overrides: [...source.overrides, track] });
  const { tracks } = loaded.model;
  const vector = series.find(({ name }, i) => tracks[i]?.name !== name);
  if (vector) refuse(`${vector.name} is a vector. Observe each of its items, as in ${vector.name}[0]=COLUMN.`);

  const time = { ...loaded.model.time, step: loaded.model.time.step || stepLength };
  const { moments, values, rows: lines, zone, ...read } = await readColumns(history, calendarOf(time));
  const empty = series.find((_, s) => values[s].every(Number.isNaN));
  if (empty) refuse(`${fileName} has no value of ${empty.name}. Check its column.`);
  const kept = moments.flatMap((_, i) => (values.every((column) => Number.isNaN(column[i])) ? [] : [i]));
  const startOffsetMs = zone?.offsetAt(moments[kept[0]]) ?? 0;
  const fromFirstRow = { step: time.step, startMs: moments[kept[0]] + startOffsetMs, zone: zone?.name, startOffsetMs };
  const calendar = calendarOf(time) ?? new Calendar(fromFirstRow);
  const rows = kept.map((i) => ({
    moment: moments[i],
    clock: clockBetween(calendar.stepAt(moments[i]), time),
    values: values.map((column) => column[i]),
    place: `${fileName}:${lines[i]}`,
  }));
  const span: Adjustments['span'] = [rows[0].moment, rows[rows.length - 1].moment];
  const rebuild = (adjustments: Adjustments) => loaded.rebuild({ ...adjustments, span });
  return { loaded: { ...loaded, model: rebuild({}), rebuild }, fileName, rows, calendar, ...read };
}

export const isComplete = ({ values }: Row) => !values.some(Number.isNaN);

/** The median time between rows, in milliseconds. */
export const usualGapMs = (rows: readonly Row[]) =>
  median(Float64Array.from(rows.slice(1), ({ moment }, i) => moment - rows[i].moment));
