import { expect, test } from 'vitest';
import { interpret } from '../../src/formula/interpret.js';
import { calendarOf } from '../../src/model/calendar.js';
import { localAt, overSteps, readPrices } from '../tables/support.js';
import { load, modelOf, refusal } from './support.js';

const valuesOf = async (time, terminal, sections = {}) => {
  const model = await modelOf({ time, maximize: { terminal }, ...sections });
  return overSteps(model.terms.terminal, model.time);
};
const autumn = { start: '2027-10-30', end: '2027-11-02', step: '1d', zone: 'Europe/Berlin' };

test.each([
  ['Europe/Berlin', '2027-10-29T22:00Z', '2027-10-30', '2027-11-02', '15min', 15, 292],
  ['America/New_York', '2027-02-27T05:00Z', '2027-02-27', '2027-03-16', '1h', 60, 407],
  ['Australia/Adelaide', '2027-03-30T13:30Z', '2027-03-31', '2027-04-06', '30min', 30, 290],
  [undefined, '1969-12-28T06:00Z', '1969-12-28T06:00', '1970-01-05', '6h', 360, 31],
])('hour, weekday and month are local in %s', async (zone, first, start, end, step, minutes, steps) => {
  const expected = Array.from({ length: steps }, (_, n) => {
    const { iso, hour } = localAt(Date.parse(first) + n * minutes * 60_000, zone ?? 'UTC');
    return 1000 * Number(iso.slice(5, 7)) + 100 * (new Date(iso).getUTCDay() || 7) + hour;
  });
  expect(await valuesOf({ start, end, step, zone }, '1000 * month + 100 * weekday + hour')).toEqual(expected);
});

test('a model may give those names its own meanings, and needs a calendar otherwise', async () => {
  const sections = { parameters: { month: 7 }, define: { hour: 'n' }, curves: { weekday: { points: [[0, 100]] } } };
  expect(await valuesOf(autumn, 'month + hour + weekday(t)', sections)).toEqual([107, 108, 109]);
  expect(await refusal(load({ maximize: { running: 'hour' } }))).toContain('hour needs a calendar');
});

test('calendar days have their true lengths in t, T, dt and running', async () => {
  const inHours = async (name) => (await valuesOf(autumn, `${name} * 8760`)).map((hours) => Number(hours.toFixed(9)));
  expect(await Promise.all(['t', 'dt', 'T'].map(inHours))).toEqual([
    [0, 24, 49],
    [24, 25, 24],
    [73, 73, 73],
  ]);
  const { terms, time } = await modelOf({ time: autumn, maximize: { running: 8760 } });
  expect(overSteps(terms.running, time).reduce((a, b) => a + b) * time.step).toBeCloseTo(73, 9);
});

test.each(['Europe/Berlin', 'Australia/Sydney', 'America/Santiago'])(
  'each day of two years in %s meets its own price',
  async (zone) => {
    const days = Array.from({ length: 730 }, (_, i) => new Date(Date.UTC(2027, 0, 1 + i)).toISOString().slice(0, 10));
    const time = { start: '2027-01-01', end: '2028-12-31', step: '1d', zone };
    const { prices, warnings } = await readPrices(days.map((day, i) => `${day},${i}`).join('\n'), time);
    expect([prices, warnings]).toEqual([days.map((_, i) => i), []]);
    expect(await valuesOf(time, 'weekday')).toEqual(days.map((day) => new Date(day).getUTCDay() || 7));
  },
);

test('stamps carry the offset, and a chart never runs back', async () => {
  const { time } = await modelOf({
    time: { ...autumn, start: '2027-10-31T01:30', end: '2027-10-31T03:30', step: '30min' },
  });
  const calendar = calendarOf(time);
  const moments = Array.from({ length: time.steps }, (_, n) => calendar.momentOf(n));
  expect(moments.map((moment) => calendar.stamp(moment).slice(11))).toEqual(
    ['01:30:00+02', '02:00:00+02', '02:30:00+02', '02:00:00+01', '02:30:00+01', '03:00:00+01'].map(
      (text) => `${text}:00`,
    ),
  );
  expect(moments.map((moment) => (calendar.risingClockAt(moment) / 60_000) % 1440)).toEqual([
    90, 120, 135, 150, 165, 180,
  ]);
});

test('an offset in start picks one of two hours', async () => {
  const stepsFrom = async (start) =>
    (await modelOf({ time: { ...autumn, start, end: '2027-10-31T04:00', step: '1h' } })).time.steps;
  expect(await Promise.all(['2027-10-31T02:00', '2027-10-31T02:00+01:00', '2027-10-31T02:00Z'].map(stepsFrom))).toEqual(
    [3, 2, 1],
  );
});

test.each([
  [{ zone: 'Berlin' }, 'Did you mean "Europe/Berlin"?'],
  [{ zone: 'BST' }, 'is not a time zone'],
  [{ start: '2027-03-28T02:30' }, 'skip 2027-03-28 02:30'],
  [{ step: '4h' }, '18.25 steps'],
  [{ start: undefined, end: undefined, horizon: 1 }, 'a zone needs a calendar'],
])('the calendar %j is refused', async (changes, message) => {
  expect(await refusal(load({ time: { ...autumn, ...changes } }))).toContain(message);
});

test.each([
  [{ zone: 'UTC' }, { zone: undefined }, 'Give time.zone too'],
  [{ resample: 'mean', interpolation: 'linear' }, {}, 'Remove resample'],
  [{ where: { hub: 'WEST' } }, {}, 'no row of f.csv has "WEST" under "hub"'],
  [{ where: { hubs: 'EAST' } }, {}, 'Did you mean "hub"?'],
])('the curve keys %j are refused', async (keys, changes, message) => {
  expect(await refusal(readPrices('date,hub,price\n2027-10-30,EAST,1', { ...autumn, ...changes }, keys))).toContain(
    message,
  );
});

test('a shape over the hours of a day is a curve of hour', async () => {
  const curves = {
    shape: {
      points: [
        [0, 1],
        [8, 2],
        [20, 1],
      ],
    },
  };
  const { terms } = await modelOf({ time: { ...autumn, step: '1h' }, curves, maximize: { running: 'shape(hour)' } });
  expect([32, 33].map((hours) => interpret(terms.running, { t: [hours / 8760] }))).toEqual([1, 2]);
});
