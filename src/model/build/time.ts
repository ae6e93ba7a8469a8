import { LIMITS } from '../../limits.js';
import { nearest, quote, showCount, showNumber } from '../../phrases.js';
import { parseDuration, parseIsoDate, showDate, YEAR_MS } from '../../tables/dates.js';
import type { Time } from '../model.js';
import { type Reader, wholeNumber } from './reader.js';

export type Schedule = Omit<Time, 'discountRate'>;
type Dates = Omit<Schedule, 'substeps'>;

const at = (key: string) => ['time', key];

export function readDate(reader: Reader, key: 'start' | 'end'): number {
  const text = reader.definition.time[key];
  if (text === undefined) reader.fail(at(key), 'this key is missing. A calendar needs start, end and step.');
  return (
    parseIsoDate(text) ??
    reader.fail(
      at(key),
      `${quote(text)} is not a date. Write one that exists as 2027-04-01 or 2027-04-01T06:00, with no time zone.`,
    )
  );
}

function calendar(reader: Reader): Dates {
  for (const key of ['horizon', 'steps'])
    if (reader.has(at(key)))
      reader.fail(at(key), `start, end and step take the place of ${key}. Remove it, or remove them.`, 'key');
  const [startMs, endMs] = [readDate(reader, 'start'), readDate(reader, 'end')];
  if (endMs <= startMs) reader.fail(at('end'), `the end must come after the start, ${showDate(startMs)}.`);
  const stepMs = parseDuration(String(reader.definition.time.step));
  if (!stepMs)
    reader.fail(
      at('step'),
      'a calendar needs a step of one fixed length, which months and years lack. Give a number of w, d, h, min or s, such as 1d or 15min.',
    );
  const steps = (endMs - startMs) / stepMs;
  if (!Number.isInteger(steps))
    reader.fail(
      at('end'),
      `the end is ${showNumber(steps)} steps after the start. Choose a step that fits, or end on ${showDate(startMs + Math.ceil(steps) * stepMs)}.`,
    );
  return { horizon: (endMs - startMs) / YEAR_MS, steps, step: stepMs / YEAR_MS, startMs };
}

/** `step` without a calendar: a number, or a duration in years. */
function stepLength(reader: Reader): number {
  const stepMs = parseDuration(String(reader.definition.time.step));
  return stepMs ? stepMs / YEAR_MS : reader.positive(at('step'));
}

function infinite(reader: Reader): Dates {
  if (reader.has(at('steps')))
    reader.fail(
      at('steps'),
      'an infinite horizon has no number of steps. Give step, the time between decisions.',
      'key',
    );
  const isContinuous = !reader.has(at('step'));
  if (isContinuous && reader.has(at('substeps')))
    reader.fail(at('substeps'), 'continuous time has no steps to divide. Give step, or remove substeps.', 'key');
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
  if (steps !== undefined && step !== undefined)
    reader.fail(at('step'), 'steps and step say the same thing. Remove one.', 'key');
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
  const dates =
    (start ?? end) !== undefined ? calendar(reader) : horizon === 'infinite' ? infinite(reader) : finite(reader);
  const steps = Number.isFinite(dates.steps) ? dates.steps : 1;
  if (steps > LIMITS.steps)
    reader.fail(
      at('step'),
      `this makes ${showCount(steps)} decisions, over the limit of ${showCount(LIMITS.steps)}. Take a longer step.`,
    );
  const mostSubsteps = Math.floor(LIMITS.simulationSteps / steps);
  return { ...dates, substeps: reader.has(at('substeps')) ? reader.count(at('substeps'), mostSubsteps) : 1 };
}
