/** Dates are milliseconds since 1970 on a clock with no daylight saving. `zones.ts` ties them to real time. */

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
/** `t` counts years of 365 days. */
export const YEAR_MS = 365 * DAY_MS;

/** Day 0 of a spreadsheet's serial numbers. */
export const SERIAL_EPOCH_MS = Date.UTC(1899, 11, 30);

/** The time of day, before 1970 too. */
export const timeOfDay = (ms: number) => ms - Math.floor(ms / DAY_MS) * DAY_MS;

/** By the unit's first letter. */
const UNIT_MS: Record<string, number> = { s: 1000, m: MINUTE_MS, h: HOUR_MS, d: DAY_MS, w: 7 * DAY_MS };

/** `15min`, `1h`, `1D`, `2 weeks`. */
export function parseDuration(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(s|min|h|d|w|(?:second|minute|hour|day|week)s?)$/.exec(text.trim().toLowerCase());
  return match ? Math.round(Number(match[1]) * UNIT_MS[match[2][0]]) : undefined;
}

/** Undefined for a day that the calendar lacks, such as 30 February. */
export function dayMs(year: number, month: number, day: number): number | undefined {
  const date = new Date(Date.UTC(year, month - 1, day));
  const exists = date.getUTCFullYear() === year && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? date.getTime() : undefined;
}

/** `2027-04-01`, with or without a time of day. */
export function parseIsoDate(text: string): number | undefined {
  const match = /^(\d{4})-(\d\d)-(\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?Z?)?$/.exec(text.trim());
  if (!match) return undefined;
  const [year, month, day, hours, minutes, seconds] = match.slice(1).map((part) => Number(part ?? 0));
  const midnight = dayMs(year, month, day);
  return midnight === undefined ? undefined : midnight + ((hours * 60 + minutes) * 60 + seconds) * 1000;
}

/** `2027-04-01`, or `2027-04-01 06:00` away from midnight. */
export const showDate = (ms: number) =>
  new Date(Math.round(ms / 1000) * 1000)
    .toISOString()
    .replace(/(T00:00)?(:00)?\.000Z$/, '')
    .replace('T', ' ');
