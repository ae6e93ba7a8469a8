/**
 * A *moment* is a point in time, in milliseconds since 1970 in UTC. A *clock reading* is a local date and time, counted
 * in the same way as if it were UTC.
 */
import { createRequire } from 'node:module';
import { DAY_MS, HOUR_MS, MINUTE_MS, showDate } from './dates.js';

/** One day of UTC, in which a zone changes its clocks at most once. */
interface Day {
  before: number;
  changeMs: number;
  after: number;
}

export class Zone {
  private readonly days = new Map<number, Day>();
  private steady: { number?: number; offset?: number } = {};

  /** `lookUp` gives the offset at a moment. It is slow, so it is asked about once a day. */
  constructor(
    readonly name: string,
    private readonly lookUp: (moment: number) => number,
  ) {}

  offsetAt(moment: number): number {
    const { before, changeMs, after } = this.day(Math.floor(moment / DAY_MS));
    return moment < changeMs ? before : after;
  }

  clockAt(moment: number): number {
    return moment + this.offsetAt(moment);
  }

  /** The offset, if it is the same for a day on either side of a clock reading. Nearly always it is. */
  steadyOffset(clock: number): number | undefined {
    const number = Math.floor(clock / DAY_MS);
    if (number !== this.steady.number) {
      const offset = this.day(number - 1).before;
      this.steady = { number, offset: offset === this.day(number + 1).after ? offset : undefined };
    }
    return this.steady.offset;
  }

  /** When the clocks show this: never in the hour that they skip, and twice in the hour that they repeat. */
  momentsOf(clock: number): number[] {
    const before = this.offsetAt(clock - DAY_MS);
    const after = this.offsetAt(clock + DAY_MS);
    if (before === after) return [clock - before];
    return [clock - before, clock - after].filter((moment) => this.clockAt(moment) === clock);
  }

  /** The first such moment. A skipped time is read on the clock that was not yet put forward. */
  momentOf(clock: number): number {
    return this.momentsOf(clock)[0] ?? clock - this.offsetAt(clock - DAY_MS);
  }

  /** The moments after `from`, and up to `to`, at which the offset changes. */
  changes(from: number, to: number): number[] {
    const moments: number[] = [];
    for (let number = Math.floor(from / DAY_MS); number * DAY_MS <= to; number++) {
      const { changeMs } = this.day(number);
      if (changeMs > from && changeMs <= to) moments.push(changeMs);
    }
    return moments;
  }

  private day(number: number): Day {
    const known = this.days.get(number);
    if (known) return known;
    let [low, high] = [number * DAY_MS, (number + 1) * DAY_MS];
    const [before, after] = [this.days.get(number - 1)?.after ?? this.lookUp(low), this.lookUp(high)];
    while (before !== after && high - low > 1000) {
      const middle = low + Math.floor((high - low) / 2000) * 1000;
      if (this.lookUp(middle) === before) low = middle;
      else high = middle;
    }
    const day = { before, changeMs: before === after ? Infinity : high, after };
    this.days.set(number, day);
    return day;
  }
}

export const UTC = new Zone('UTC', () => 0);

/** The other short names are not IANA's, and the platform reads them in surprising ways: BST as Bangladesh. */
const SHORT_NAMES = /^(GMT|CET|EET|WET|EST|MST|HST|PRC|ROK)$/i;
const FIXED_OFFSET = /^(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?$/i;

const zones = new Map([['UTC', UTC]]);

function createZone(name: string): Zone | undefined {
  const [, sign, hours, minutes = 0] = FIXED_OFFSET.exec(name) ?? [];
  if (sign) return new Zone(name, () => Number(`${sign}1`) * (Number(hours) * HOUR_MS + Number(minutes) * MINUTE_MS));
  if (name.toUpperCase() === 'UTC') return UTC;
  if (name.length === 3 && !SHORT_NAMES.test(name)) return undefined;
  // Loaded here, so that a model without a zone does not wait for it.
  const { IANAZone }: typeof import('luxon') = createRequire(import.meta.url)('luxon');
  const zone = IANAZone.create(name);
  return zone.isValid ? new Zone(name, (moment) => Math.round(zone.offset(moment) * MINUTE_MS)) : undefined;
}

/** An IANA name such as `Europe/Berlin`, or a fixed offset such as `UTC+10`. */
export function zoneNamed(name: string): Zone | undefined {
  const zone = zones.get(name) ?? createZone(name);
  if (zone) zones.set(name, zone);
  return zone;
}

/** `+02:00`. */
const showOffset = (offsetMs: number) =>
  (offsetMs < 0 ? '-' : '+') + new Date(Math.abs(offsetMs)).toISOString().slice(11, 16);

/** `2027-10-31 02:00:00+01:00`: for files, which must tell a repeated hour from the first. */
export const showStamp = (moment: number, zone: Zone) =>
  new Date(zone.clockAt(moment)).toISOString().slice(0, 19).replace('T', ' ') + showOffset(zone.offsetAt(moment));

/** Local time for people, with the offset only in an hour that comes twice. */
export function showMoment(moment: number, zone: Zone = UTC): string {
  const clock = zone.clockAt(moment);
  return zone.momentsOf(clock).length > 1 ? showStamp(moment, zone).replace(/:00(?=[+-])/, '') : showDate(clock);
}
