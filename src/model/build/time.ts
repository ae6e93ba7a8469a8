import { LIMITS } from '../../limits.js';
import { nearest, quote, showCount, showNumber } from '../../phrases.js';
import { parseDuration, parseIsoDate, showDate, timeOfDay, YEAR_MS } from '../../tables/dates.js';
import { type Zone, zoneNamed } from '../../tables/zones.js';
import { Calendar } from '../calendar.js';
import type { Time } from '../model.js';
import type { KeyPath } from '../source.js';
import { type Reader, wholeNumber } from './reader.js';

export type Schedule = Omit<Time, 'discountRate'>;
type Dates = Omit<Schedule, 'substeps'>;

const at = (key: string) => ['time', key];

export function readZone(reader: Reader, path: KeyPath): Zone | undefined {
  const name = reader.raw(path);
  if (typeof name !== 'string') return undefined;
  const zone = zoneNamed(name);
  if (zone) return zone;
  const known = Intl.supportedValuesOf('timeZone');
  const meant = known.find((other) => other.toLowerCase().endsWith(`/${name.toLowerCase()}`)) ?? nearest(name, known);
  const remedy =
    meant && name.length > 4 ? `Did you mean ${quote(meant)}?` : 'Give an IANA name, such as Europe/Berlin, or UTC.';
  return reader.fail(path, `${quote(name)} is not a time zone. ${remedy}`);
}

/** A date's reading on the local clock, and its moment. In a zone, an offset may say which of two hours is meant. */
function readDate(reader: Reader, key: 'start' | 'end', zone?: Zone): { clock: number; moment: number } {
  const text = reader.definition.time[key];
  if (text === undefined) reader.fail(at(key), 'this key is missing. A calendar needs start, end and step.');
  const offset = zone && /(?<=:\d\d(\.0+)?)(Z|[+-]\d\d:\d\d)$/.exec(text.trim())?.[0];
  const clock =
    parseIsoDate(offset ? text.trim().slice(0, -offset.length) : text) ??
    reader.fail(
      at(key),
      `${quote(text)} is not a date. Write one that exists as 2027-04-01 or 2027-04-01T06:00, and give any zone as time.zone.`,
    );
  if (!zone) return { clock, moment: clock };
  if (offset) {
    const written =
      zoneNamed(offset === 'Z' ? 'UTC' : offset) ??
      reader.fail(at(key), `no zone has the offset ${offset}. Remove it.`);
    const moment = written.momentOf(clock);
    return { clock: zone.clockAt(moment), moment };
  }
  if (timeOfDay(clock) > 0 && zone.momentsOf(clock).length === 0)
    reader.fail(at(key), `the clocks of ${zone.name} skip ${showDate(clock)}. Give a time that exists.`);
  return { clock, moment: zone.momentOf(clock) };
}

function calendar(reader: Reader): Dates {
  for (const key of ['horizon', 'steps'])
    reader.forbid(at(key), `start, end and step take the place of ${key}. Remove it, or remove them.`);
  const zone = readZone(reader, at('zone'));
  const [start, end] = [readDate(reader, 'start', zone), readDate(reader, 'end', zone)];
  if (end.moment <= start.moment)
    reader.fail(at('end'), `the end must come after the start, ${showDate(start.clock)}.`);
  const stepMs = parseDuration(String(reader.definition.time.step));
  if (!stepMs)
    reader.fail(
      at('step'),
      'a calendar needs a step of one fixed length, which months and years lack. Give a number of w, d, h, min or s, such as 1d or 15min.',
    );
  const dates = {
    step: stepMs / YEAR_MS,
    startMs: start.clock,
    ...(zone && { zone: zone.name, startOffsetMs: start.clock - start.moment }),
  };
  const grid = new Calendar(dates);
  const steps = grid.stepAt(end.moment);
  if (!Number.isInteger(steps))
    reader.fail(
      at('end'),
      `the end is ${showNumber(steps)} steps after the start. Choose a step that fits, or end on ${grid.show(grid.momentOf(Math.ceil(steps)))}.`,
    );
  return { horizon: (steps * stepMs) / YEAR_MS, steps, ...dates };
}

/** `step` without a calendar: a number, or a duration in years. */
function stepLength(reader: Reader): number {
  const stepMs = parseDuration(String(reader.definition.time.step));
  return stepMs ? stepMs / YEAR_MS : reader.positive(at('step'));
}

function infinite(reader: Reader): Dates {
  reader.forbid(at('steps'), 'an infinite horizon has no number of steps. Give step, the time between decisions.');
  const isContinuous = !reader.has(at('step'));
  if (isContinuous)
    reader.forbid(at('substeps'), 'continuous time has no steps to divide. Give step, or remove substeps.');
  return { horizon: Infinity, steps: Infinity, step: isContinuous ? 0 : stepLength(reader) };
}

function finite(reader: Reader): Dates {
  const { horizon: written, steps, step } = reader.definition.time;
  if (written === undefined)
    reader.fail(at('horizon'), 'this key is missing. Give horizon and steps, or start, end and step.');
  if (typeof written === 'string' && !reader.has(['parameters', written]) && nearest(written, ['infinite']))
    reader.fail(at('horizon'), `unknown name ${quote(written)}. Did you mean "infinite"?`);
  const horizon = reader.positive(at('horizon'));
  if (steps === undefined && step === undefined)
    reader.fail(at('steps'), 'this key is missing. Add the number of decision dates.');
  if (steps !== undefined) reader.forbid(at('step'), 'steps and step say the same thing. Remove one.');
  const count =
    steps === undefined ? wholeNumber(horizon / stepLength(reader)) : reader.count(at('steps'), LIMITS.steps);
  if (!count)
    reader.fail(
      at('step'),
      'the horizon is not a whole number of these steps. Give steps, the number of decision dates.',
    );
  return { horizon, steps: count, step: horizon / count };
}

export function buildSchedule(reader: Reader): Schedule {
  const { start, end, horizon } = reader.definition.time;
  const isDated = (start ?? end) !== undefined;
  if (!isDated) reader.forbid(at('zone'), 'a zone needs a calendar. Give start, end and step, or remove it.');
  const dates = isDated ? calendar(reader) : horizon === 'infinite' ? infinite(reader) : finite(reader);
  const steps = Number.isFinite(dates.steps) ? dates.steps : 1;
  if (steps > LIMITS.steps)
    reader.fail(
      at('step'),
      `this makes ${showCount(steps)} decisions, over the limit of ${showCount(LIMITS.steps)}. Take a longer step.`,
    );
  const mostSubsteps = Math.floor(LIMITS.simulationSteps / steps);
  return { ...dates, substeps: reader.has(at('substeps')) ? reader.count(at('substeps'), mostSubsteps) : 1 };
}
