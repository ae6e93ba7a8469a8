import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseContract } from '../../src/tables/contracts.js';
import { showDate } from '../../src/tables/dates.js';
import { parseStamp } from '../../src/tables/read-dates.js';
import { refusal } from '../model/support.js';
import { readPrices } from './support.js';

test.each([
  ['2027-04-01', '2027-10-01', ['Sum-27', 'Summer 2027', "SUM'27", 'Apr-Sep 27', 'Apr27-Sep27', 'Apr-27 - Sep-27']],
  ['2027-10-01', '2028-04-01', ['Win-27', 'Winter 27/28', 'Win 2027-28', 'TTF Winter 27']],
  ['2027-10-01', '2028-10-01', ['GY-27', 'Gas Year 27', 'NBP Gas Year 2027']],
  ['2028-01-01', '2029-01-01', ['Cal-28', 'CAL28', 'YR-28', 'CY 2028', 'ENOYR-28', 'DE Base Cal-28']],
  ['2027-07-01', '2027-10-01', ['Q3-27', '3Q27', '2027 Q3', 'ENOQ3-27', 'Base Q3 2027']],
  ['2027-07-01', '2028-01-01', ['H2-27', '2H 2027']],
  [
    '2027-07-01',
    '2027-08-01',
    ['JLY 27', 'Jul27', 'NGN27', 'N27', 'NGN7', 'CLN2027', 'TFM N27', 'NGN27.NYM', 'ENOMJUL-27'],
  ],
  ['2027-01-04', '2027-01-11', ['Week 1-27', 'Wk01-27', '2027-W01', 'KW 1/2027']],
])('delivery from %s to %s may be written %j', (from, until, names) => {
  for (const name of names) {
    const { ms, untilMs } = parseStamp(name, undefined) ?? parseContract(name, 2026);
    expect([name, showDate(ms), showDate(untilMs)]).toEqual([name, from, until]);
  }
});

test.each(['Bal Apr-27', 'Nov-Mar 27', 'Win 27/29', 'Week 53-27', 'FY 2027', 'DK1', 'Weekend 14-27'])(
  '%s is no product',
  (name) => {
    expect(parseStamp(name, undefined) ?? parseContract(name, 2026)).toBeUndefined();
  },
);

const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const dayOf = (month) => (Date.UTC(2028, month) - Date.UTC(2028, 0)) / 86_400_000;
const PRODUCTS = [
  ...MONTHS.map((name, i) => [`${name}-28`, i, 1]),
  ...[1, 2, 3, 4].map((q) => [`Q${q}-28`, 3 * q - 3, 3]),
  ['Sum-28', 3, 6],
  ['Win-28', 9, 6],
];
const YEARS = [
  ['Cal-28', 0, 12],
  ['Cal-29', 12, 12],
];

test('each product keeps its mean over days, unless shorter ones fill it', async () => {
  const time = { start: '2028-01-01', end: '2030-01-01', step: '1d', zone: 'Europe/London' };
  const priceOf = (name) => 20 + ([...name].reduce((hash, c) => 31 * hash + c.charCodeAt(0), 0) % 53);
  const holds = async (chosen) => {
    const products = [...chosen, ...YEARS];
    const { prices, warnings } = await readPrices(
      `Product,Price\n${products.map(([name]) => `${name},${priceOf(name)}`).join('\n')}`,
      time,
    );
    expect(warnings).toEqual([]);
    for (const [name, first, count] of products) {
      const inShorter = (month) =>
        products.some(([, from, length]) => length < count && month >= from && month < from + length);
      if (Array.from({ length: count }, (_, i) => first + i).every(inShorter)) continue;
      const days = prices.slice(dayOf(first), dayOf(first + count));
      expect(days.reduce((a, b) => a + b) / days.length).toBeCloseTo(priceOf(name), 9);
    }
  };
  await fc.assert(fc.asyncProperty(fc.shuffledSubarray(PRODUCTS), holds), { seed: 22, numRuns: 15 });
});

const time = { start: '2027-04-01', end: '2027-07-01', step: '1d' };
const firsts = ({ prices }) => [0, 30, 61].map((day) => Number(prices[day].toFixed(9)));
/** With May at 40, the 60 other days of a quarter at 30 take this. */
const REST = Number(((30 * 91 - 40 * 31) / 60).toFixed(9));

test.each([
  'Product,Price\nQ2-27,30\nMay-27,40',
  'Product,Price\nQ2-27,30\nApr-27,-\nMay-27,40',
  'Period,Price\n01.04.2027 - 30.06.2027,30\n01.05.2027 - 31.05.2027,40',
  'Product,Delivery Start,Delivery End,Price\nquarter,2027-04-01,2027-06-30,30\nmonth,2027-05-01,2027-05-31,40',
  'From,To,Price\n2027-04-01,2027-07-01,30\n2027-05-01,2027-06-01,40',
  'Trade Date,Contract,Settle\n2027-03-15,TTF Q2-27,30\n2027-03-15,TTF May-27,40',
])('a month inside a quarter is read from %j', async (data) => {
  expect(firsts(await readPrices(data, time))).toEqual([REST, 40, REST]);
});

test.each([
  ['Contract,Expiry,Settle\nNGJ27,2027-03-29,1\nNGK27,2027-04-28,2\nNGM27,2027-05-26,3'],
  ['NGJ7,1\nNGK7,2\nNGM7,3'],
  [
    'Date,Symbol,Settle\n03/15/2027,NGJ27,1\n03/15/2027,NGK27,2\n03/15/2027,NGM27,3\n03/16/2027,NGJ27,9',
    { where: { Date: '2027-03-15' } },
  ],
  ['Month ending,Price\n2027-04-30,1\n2027-05-31,2\n2027-06-30,3'],
  [
    'Hub,Traded,Delivered,Price\nA,2027-03-31,2027-04-01,1\nA,2027-04-30,2027-05-01,2\nA,2027-05-31,2027-06-01,3',
    { dates: 'Delivered' },
  ],
])('three months are read from %j', async (data, keys = {}) => {
  const read = await readPrices(data, time, keys);
  expect([firsts(read), read.prices[29], read.warnings]).toEqual([[1, 2, 3], 1, []]);
});

test('days in a row are products, and one date is in doubt', async () => {
  const { prices } = await readPrices('2027-04-01,58\n2027-04-02,30\nApr-27,30', time);
  expect(prices.slice(0, 4)).toEqual([58, 30, 29, 29]);
  expect((await readPrices('Q2-27,1\n2027-05-01,2', time)).warnings).toEqual([expect.stringContaining('plain date')]);
});

test.each([
  ['NGJ27,1\nCLK27,2', 'a product of "CL", and row 1 one of "NG"'],
  ['Product,Load,Price\nQ2-27,base,1\nQ2-27,peak,2', '"Load" tells apart: "base" and "peak"'],
  ['Q2-27,1\n2027 Q2,2', 'repeated from row 1'],
  ['Cal-27,1\nQ2-27,2\n2027-05-01,3', 'row 3, column 1: "2027-05-01" lies within a product'],
])('%j is refused', async (data, message) => {
  expect(await refusal(readPrices(data, time))).toContain(message);
});
