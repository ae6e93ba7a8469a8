/** Zones as stamps and headings abbreviate them. */
import { HOUR_MS } from './dates.js';
import { UTC, type Zone, zoneNamed } from './zones.js';

/** `hours` is absent for prevailing time, which is whatever the clocks of `home` show. */
interface Abbreviation {
  home: string;
  hours?: number;
}

/** A zone, its offset in winter, and its names for winter, summer and prevailing time. */
const REGIONS: [home: string, hours: number, ...names: string[]][] = [
  ['UTC', 0, 'utc'],
  ['UTC', 0, 'gmt'],
  ['Europe/London', 0, '', 'bst'],
  ['WET', 0, 'wet', 'west'],
  ['WET', 0, 'wez', 'wesz'],
  ['CET', 1, 'cet', 'cest'],
  ['CET', 1, 'mez', 'mesz'],
  ['EET', 2, 'eet', 'eest'],
  ['America/New_York', -5, 'est', 'edt', 'ept'],
  ['America/Chicago', -6, 'cst', 'cdt', 'cpt'],
  ['America/Denver', -7, 'mst', 'mdt', 'mpt'],
  ['America/Los_Angeles', -8, 'pst', 'pdt', 'ppt'],
  ['Asia/Tokyo', 9, 'jst'],
  ['Australia/Brisbane', 10, 'aest'],
  ['Australia/Sydney', 10, '', 'aedt'],
  ['Pacific/Auckland', 12, 'nzst', 'nzdt'],
];

export const ABBREVIATIONS = new Map(
  REGIONS.flatMap(([home, hours, ...names]) =>
    names.flatMap((name, i): [string, Abbreviation][] =>
      name ? [[name, { home, hours: i < 2 ? hours + i : undefined }]] : [],
    ),
  ),
);

/** Further apart than this, the letters mean another zone: CST is Chicago's and China's. */
const FARTHEST_MS = 9 * HOUR_MS;

const homeOf = (name: string) => zoneNamed(ABBREVIATIONS.get(name)?.home ?? 'UTC') ?? UTC;

/**
 * The zone or offset that an abbreviation gives a clock reading. Undefined where it is in doubt: EST in July may be
 * meant strictly, or as New York's time. `isChosen` says that the user gave `assumed` for these very stamps.
 */
export function meaningOf(name: string, clock: number, assumed: Zone, isChosen: boolean): Zone | number | undefined {
  const { hours } = ABBREVIATIONS.get(name) as Abbreviation;
  const home = homeOf(name);
  if (home === UTC) return 0;
  if (hours === undefined) return isChosen ? assumed : home;
  const offset = hours * HOUR_MS;
  const fits = (zone: Zone) => zone.offsetAt(clock - offset) === offset || zone.offsetAt(clock - offset - 1) === offset;
  if (fits(assumed)) return offset;
  if (isChosen) return assumed;
  return fits(home) && Math.abs(assumed.offsetAt(clock) - offset) <= FARTHEST_MS ? offset : undefined;
}

/**
 * What a heading such as `MTU (CET/CEST)` or `datetime_utc` says of its stamps. `words` are its words. In Europe the
 * winter's name stands for the whole year. Elsewhere it may not, and is judged stamp by stamp.
 */
export function zoneInHeading(heading: string, words: string[]): { zone?: Zone; isExact?: boolean; name?: string } {
  const fixed = /(?:utc|gmt) ?([+-]\d\d?(?::\d\d)?)/i.exec(heading);
  if (fixed) return { zone: zoneNamed(`UTC${fixed[1]}`), isExact: true };
  const names = words.filter((word) => ABBREVIATIONS.has(word));
  const local = names.find((name) => homeOf(name) !== UTC);
  if (!local) return names.length > 0 ? { zone: UTC, isExact: true } : {};
  const home = homeOf(local);
  return names.length > 1 || !home.name.includes('/') ? { zone: home } : { name: local };
}

/** Whether a market that many use changes its clocks on this day: a sign that a model needs a zone. */
export function clocksChangeOn(midnight: number): boolean {
  if (new Date(midnight).getUTCDay() !== 0) return false;
  return ['cet', 'est', 'aedt', 'nzst']
    .map(homeOf)
    .some((zone) => zone.momentOf(midnight + 24 * HOUR_MS) - zone.momentOf(midnight) !== 24 * HOUR_MS);
}

/** Whether such a market skips this clock reading. */
export function clocksSkip(clock: number): boolean {
  if (new Date(clock).getUTCDay() !== 0) return false;
  return ['cet', 'wet', 'eet', 'est', 'aedt', 'nzst'].some((name) => homeOf(name).momentsOf(clock).length === 0);
}
