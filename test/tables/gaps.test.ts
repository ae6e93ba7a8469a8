import { expect, test } from 'vitest';
import { readHistory } from '../../src/tables/history.js';
import { zoneNamed } from '../../src/tables/zones.js';
import { load, refusal } from '../model/support.js';
import { readPrices } from './support.js';

const time = { start: '2027-04-02', end: '2027-04-06', step: '1d' };
const daily = (...prices) => `date,price\n${prices.map((price, i) => `2027-04-0${i + 1},${price}`).join('\n')}`;

test.each(['', '.', '-', 'N/A', '#N/A', 'n/e', 'NaN'])(
  'the last price holds over %j, with one warning',
  async (gap) => {
    for (const interpolation of ['step', 'linear'])
      expect(await readPrices(daily(gap, 2, gap, gap, 5, gap), time, { interpolation })).toMatchObject({
        prices: [2, 2, 2, 5].map((price) => expect.closeTo(price, 9)),
        warnings: [expect.stringContaining('2 missing prices, the first on 2027-04-03 (row 4)')],
        summary: { points: 2, gaps: 4, first: '2027-04-01', last: '2027-04-06', mean: 3.5 },
      });
  },
);

test("gaps outside the model's dates raise no warning", async () => {
  expect((await readPrices(daily('', 2, 3, 4, 5, ''), time)).warnings).toEqual([]);
});

test('a mean weighs each price by the time for which it holds', async () => {
  const data =
    'time,price\n2027-04-01 12:00,8\n2027-04-02 06:00,4\n2027-04-02 12:00,\n2027-04-04 18:00,0\n2027-04-06 00:00,1';
  expect((await readPrices(data, time, { resample: 'mean' })).prices).toEqual([5, 4, 3, 0]);
});

test('a history keeps its gaps, column by column', async () => {
  const data = 'Prices\nDay,gas,oil\n10/31/2027,.,70\n10/29/2027,3.5,\n11/01/2027,3.25,71';
  expect(
    await readHistory(Buffer.from(data), 'h.csv', {
      columns: ['oil', 'gas'],
      calendar: { zone: zoneNamed('Europe/London') },
    }),
  ).toMatchObject({
    arePeriods: false,
    moments: ['2027-10-28T23:00Z', '2027-10-30T23:00Z', '2027-11-01T00:00Z'].map(Date.parse),
    values: [
      [Number.NaN, 70, 71],
      [3.5, Number.NaN, 3.25],
    ],
    rows: [4, 3, 5],
    warnings: [],
  });
});

test('stamps that look like ends are pointed out', async () => {
  const data = `time,price\n${[6, 12, 18, 24].map((hour) => `2027-04-02 ${hour}:00,${hour}`).join('\n')}`;
  const day = { start: '2027-04-02', end: '2027-04-03', step: '6h' };
  expect(await refusal(readPrices(data, day))).toContain('stamps: end');
  expect((await readPrices(data, { ...day, start: '2027-04-02T12:00' })).warnings).toEqual([
    expect.stringContaining('stamps: end'),
  ]);
  for (const written of [data, data.replace('24:00', '00:00')])
    expect(await readPrices(written, day, { stamps: 'end' })).toMatchObject({ prices: [6, 12, 18, 24], warnings: [] });
});

test.each([
  'date,price,note\n2027-04-01,990\n2027-04-02,1,020.5',
  'date,price,note\n2027-04-01,990.5,firm\n2027-04-02,1,250',
  'date,price,flag\n2027-04-01,21.5\n2027-04-02,20,5',
  'date,price,volume\n2027-04-01,990,12\n2027-04-02,1,250',
  'date,price,volume\n2027-04-01,990\n2027-04-02,1,250.5\n2027-04-03,995,40',
  'date,volume,price,note\n2027-04-01,990,30.5\n2027-04-02,1,200,31.5',
  'date,volume,price,note\n2027-04-01,990,30.5,firm\n2027-04-02,1,200,31.5',
  'date,price,volume\n2027-04-01,20.5,1200\n2027-04-02,21,5\n2027-04-03,22.25,900',
  'date,price,volume\n2027-04-01,20.5,12\n2027-04-02,21,05',
  'date,price,volume\n2027-04-01,20.5\n2027-04-02,21,5\n2027-04-03,22.25,9',
])('a number that its comma split is refused in %j', async (data) => {
  expect(await refusal(readPrices(data, time, { column: 'price' }))).toMatch(/row 3: ".*" may be one number/);
});

test.each([
  'date,price,volume\n2027-04-01,31\n2027-04-02,30,500',
  'date,price,volume\n2027-04-01,31.5,\n2027-04-02,30,5',
  'date,price,volume\n2027-04-01,31.5,1200\n2027-04-02,30,500',
  'date,price,trades\n2027-04-01,31.5,12\n2027-04-02,30,5\n2027-04-03,30.5,9',
])('two numbers stay two in %j', async (data) => {
  expect((await readPrices(data, time, { column: 'price' })).prices[0]).toBe(30);
});

const callWith = (data, running, keys = {}) =>
  load(
    {
      regimes: { level: { from: 0, to: 600, step: 100, initial: 0 } },
      curves: { rate: { file: 'f.csv', ...keys } },
      maximize: { running },
    },
    { 'f.csv': data },
  );

test.each([
  ['a,x\n20,1\n10,2', 'rate(x)'],
  ['Rate (MW),Level (MWh)\n20,50\n10,900', 'rate(level)'],
  ['rate,inventory\n20,50\n10,900', 'rate(2 * level)'],
  ['price,step\n20,0\n10,1', 'rate(n)'],
  ['20,0\n15,300\n10,600', 'rate(level)'],
  ['30.5,1\n28.25,2\n33,3\n31,4', 'rate(x)'],
])('the swapped columns of %j are refused in %s', async (data, call) => {
  expect(await refusal(callWith(data, call))).toContain('look swapped');
  const mended = data.replace(/^(.*),(.*)$/gm, '$2,$1');
  expect((await callWith(mended, call)).curves[0].points).toBeGreaterThan(1);
});

test.each([
  ['0,20\n600,15\n250,10\n100,5', 'rate(level)', 0],
  ['2,20\n1,22.5\n4,23\n3,31', 'rate(x)', 0],
  ['2,20\n1,22.5\n7,23\n3,31', 'rate(x)', 1],
  ['level,rate,as of\n0,20,2027-01-01\n100,15,2027-01-01\n200,9,2027-01-01\n600,5,2027-01-01', 'rate(level)', 0],
])('the first column of %j stays x in %s, with %i warnings', async (data, call, count) => {
  const { curves, warnings } = await callWith(data, call);
  const firsts = data.match(/^\d+/gm).map(Number);
  expect(curves[0]).toMatchObject({ first: Math.min(...firsts), last: Math.max(...firsts) });
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('look swapped')));
});
