import { showNumber } from '../phrases.js';
import { DAY_MS, showDate, YEAR_MS } from '../tables/dates.js';
import { showMoment, showStamp, UTC, type Zone, zoneNamed } from '../tables/zones.js';
import type { Time } from './model.js';

type Dates = Pick<Time, 'step' | 'startMs' | 'zone' | 'startOffsetMs'>;

/**
 * Ties a model's steps to moments. The engine's steps are all `time.step` long, and so is its own clock, the input `t`.
 * Calendar days in a zone are not, so there the elapsed time may differ from it by an hour.
 */
export class Calendar {
  /** Absent where the model reads every clock as written. Moments are then clock readings. */
  readonly zone?: Zone;
  readonly startMs: number;
  readonly stepMs: number;
  /** Whether steps are calendar days in a zone. */
  readonly countsDays: boolean;
  private readonly startClock: number;

  constructor({ step, startMs = 0, zone, startOffsetMs = 0 }: Dates) {
    // A run that is opened where its zone is unknown still shows true moments.
    this.zone = zone === undefined ? undefined : (zoneNamed(zone) ?? UTC);
    this.startClock = startMs;
    this.startMs = startMs - startOffsetMs;
    this.stepMs = Math.round(step * YEAR_MS);
    this.countsDays = zone !== undefined && this.stepMs % DAY_MS === 0;
  }

  /** The moment of a step, which may be fractional, or lie outside the model's dates. */
  momentOf(step: number): number {
    if (!this.countsDays || step === 0) return this.startMs + Math.round(step * this.stepMs);
    const whole = Math.floor(step);
    if (whole === step) return (this.zone as Zone).momentOf(this.startClock + step * this.stepMs);
    const from = this.momentOf(whole);
    return from + Math.round((step - whole) * (this.momentOf(whole + 1) - from));
  }

  /** The inverse of `momentOf`. Times `time.step`, it is the input `t` at that moment. */
  stepAt(moment: number): number {
    const even = (moment - this.startMs) / this.stepMs;
    if (!this.countsDays) return even;
    let whole = Math.floor(even) + 1;
    while (this.momentOf(whole) > moment) whole--;
    const from = this.momentOf(whole);
    return whole + (moment - from) / (this.momentOf(whole + 1) - from);
  }

  /** Years since the start: the `t` of formulas, and the x of a dated curve. */
  elapsedAt(moment: number): number {
    return (moment - this.startMs) / YEAR_MS;
  }

  /** The local date and time, counted as if it were UTC. */
  clockAt(moment: number): number {
    return this.zone?.clockAt(moment) ?? moment;
  }

  /** The same for a chart's axis, which must not run back: the two passes of a repeated hour take half of it each. */
  risingClockAt(moment: number): number {
    const [first, second] = this.zone?.momentsOf(this.clockAt(moment)) ?? [];
    if (second === undefined) return this.clockAt(moment);
    const [change] = (this.zone as Zone).changes(first, second);
    return this.clockAt(change) + (moment - change + second - first) / 2;
  }

  /** Local time, for messages and reports. */
  show(moment: number): string {
    return showMoment(moment, this.zone);
  }

  /** Local time with its offset, for files and JSON. */
  stamp(moment: number): string {
    return this.zone ? showStamp(moment, this.zone) : showDate(moment);
  }
}

export const calendarOf = (time: Dates) => (time.startMs === undefined ? undefined : new Calendar(time));

export function showStep(time: Time, n: number): string {
  const calendar = calendarOf(time);
  return calendar ? `on ${calendar.show(calendar.momentOf(n))}` : `at t = ${showNumber(n * time.step)} (step ${n})`;
}
