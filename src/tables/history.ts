import { refuse } from '../errors.js';
import { quote } from '../phrases.js';
import { about, type Warning } from '../warnings.js';
import { findCurveTable, type TableChoice } from './curve-table.js';
import type { HistoryKeys } from './history-keys.js';
import { parseDateFormat } from './read-dates.js';
import { readSheets } from './read-sheets.js';
import { readingDoubts, readSeries } from './series.js';
import type { StampRules } from './stamps.js';
import { type Zone, zoneNamed } from './zones.js';

export interface History {
  /** Strictly ascending. Without a zone they are clock readings. */
  moments: number[];
  /** `[column][moment]`, with NaN for a missing price. */
  values: number[][];
  /** The row of the file that gave each moment. */
  rows: number[];
  /** Each row covers a period, and its moment is the start of that. */
  arePeriods: boolean;
  zone?: Zone;
  warnings: Warning[];
}

interface Request {
  /** An undefined column is the only one that holds numbers. */
  columns: (string | undefined)[];
  /** The model's. */
  calendar?: { zone?: Zone };
  keys?: HistoryKeys;
}

const REMEDIES: StampRules['remedies'] = {
  dateOrder: 'Give --read dateFormat=DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD.',
  zone: 'Give the zone of its stamps, such as --read zone=America/New_York or --read zone=UTC-5.',
  stamps: 'Give --read stamps=start or --read stamps=end.',
  where: 'Choose one, as in --read where.HEADING=NAME.',
  dates: 'Name the column that you mean with --read dates=HEADING.',
};

function rulesOf({ calendar, keys: { zone, stamps, dateFormat } = {} }: Request): StampRules {
  if (zone !== undefined && calendar && !calendar.zone)
    refuse("The model has no zone to turn the history's stamps into. Give time.zone too.");
  const stampZone =
    zone === undefined ? undefined : (zoneNamed(zone) ?? refuse(`${quote(zone)} is not a time zone. ${REMEDIES.zone}`));
  const dateOrder =
    dateFormat === undefined
      ? undefined
      : (parseDateFormat(dateFormat) ??
        refuse(`${quote(dateFormat)} gives no order of day, month and year. ${REMEDIES.dateOrder}`));
  const zoneKey = calendar ? undefined : '--read zone=ZONE';
  return { zone: calendar?.zone ?? stampZone, stampZone, stamps, dateOrder, zoneKey, remedies: REMEDIES };
}

/** Reads a dated table as a curve is read, but keeps its gaps. */
export async function readHistory(bytes: Buffer, fileName: string, request: Request): Promise<History> {
  const { columns, keys: { sheet, dates, where, decimal } = {} } = request;
  const rules = rulesOf(request);
  const words = [...columns, dates, ...Object.entries(where ?? {}).flat()].map((word) => String(word ?? ''));
  const choice: TableChoice = {
    sheet,
    dates,
    where,
    columns,
    needsDates: true,
    fail: (key, message) => refuse(`${key === 'column' ? '--observe' : `--read ${key}`}: ${message}`),
    askForColumn: (headings) => `Write NAME=COLUMN, with ${headings}.`,
  };
  const table = findCurveTable(await readSheets(bytes, fileName, words), choice);
  const remedy = 'Give --read decimal=. or --read decimal=,';
  const prices = table.values.map(({ read }) => read({ decimal, remedy, allowsMissing: true }));
  const series = readSeries(table, prices, rules);
  return {
    moments: Array.from(series.moments),
    values: series.values.map((values) => Array.from(values)),
    rows: Array.from(series.entries, table.rowNumber),
    arePeriods: series.stamps === 'end' || series.ends !== undefined,
    zone: rules.zone,
    warnings: about(fileName, readingDoubts(series, table.x, rules)),
  };
}
