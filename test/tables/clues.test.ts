/** What a file says of its times outside the stamps themselves. */
import { expect, test } from 'vitest';
import { refusal } from '../model/support.js';
import { intervalsOf, localAt, readPrices } from './support.js';

const { intervals, time } = intervalsOf('2029-01-10', 'Europe/Berlin', 60);
const prices = intervals.map(({ price }) => price);
const file = (heading, row) => [heading, ...intervals.map((each) => `${row(each)},${each.price}`)].join('\n');
const inUtc = ({ utc }) => utc.replace('T', ' ');
const local = ({ from }) => `${from.iso} ${from.time}`;
const endInUtc = ({ moment }) => localAt(moment + 3_600_000, 'UTC').time;

test.each([
  ['UTCTime,Price', inUtc],
  ['DATETIMEUTC,Price', inUtc],
  ['Time,Price\n(UTC),EUR/MWh', inUtc],
  ['All times in UTC\nTime,Price', inUtc],
  ['Time (Z),Price', inUtc],
  ['Time,UTC offset,Price', (each) => `${inUtc(each)},+00:00`],
  ['Interval,Price', (each) => `${inUtc(each)} - ${endInUtc(each)} UTC`],
  ['Date,Time,Price', ({ utc, moment }) => `${utc.slice(0, 10)},${utc.slice(11, 16)} - ${endInUtc({ moment })} (UTC)`],
  ['Time of export: 12:00 UTC\nTime,Price', local],
  ['All times in UTC\nLocal time,Price', local],
  ['Year,Month,Day,Hour,Price', ({ from }) => `${from.iso.replaceAll('-', ',')},${from.hour}`],
  ['Dutch time,Price', local],
  ['INTERVALENDINGTIME,Price', ({ to }) => `${to.iso} ${to.time}`],
  ['Interval ending date,Time,Price', ({ to }) => `${to.iso},${to.time}`],
  ['Date,Hour,Price\n,Ending,$/MWh', ({ from }) => `${from.iso},${from.hour + 1}:00`],
])('under %j each price falls in its own hour', async (heading, row) => {
  expect(await readPrices(file(heading, row), time)).toMatchObject({ prices, warnings: [] });
});

const YEAR = { start: '2027-01-01', end: '2028-01-01', step: '1d' };
const isFebruary = (day) => day >= 31 && day < 59;

test.each([
  'First day,Last day,Price\n2027-01-01,2027-12-31,30\n2027-02-01,2027-02-28,50',
  'From,Thru,Price\n2027-01-01,2027-12-31,30\n2027-02-01,2027-02-28,50',
  'Start,End,Price\n2027-01-01 00:00,2027-12-31 23:59,30\n2027-02-01 00:00,2027-02-28 23:59,50',
  'Delivery start,Product,Price\n2027-01-01,Cal-27,30\n2027-02-01,Feb-27,50',
  'Product,Delivery start,Price\nDE Base Cal-27,2027-01-01,30\nDE Base Feb-27,2027-02-01,50',
  'Period,Delivery start,Price\nYear,2027-01-01,30\nMonth,2027-02-01,50',
  'Symbol,Price,Settlement Date\nENOYR-27,30,2026-12-28\nENOMFEB-27,50,2027-01-28',
])('a month inside a year ends with the month, in %j', async (table) => {
  const rest = expect.closeTo((365 * 30 - 28 * 50) / 337, 9);
  const expected = Array.from({ length: 365 }, (_, day) => (isFebruary(day) ? 50 : rest));
  expect(await readPrices(table, YEAR)).toMatchObject({ prices: expected, warnings: [] });
});

test.each([
  'Date,End date,Price\n2027-01-01,2027-12-31,30\n2027-02-01,2027-02-28,50',
  'Start,End,Price\n2027-01-01 06:00,2028-01-01 06:00,30\n2027-02-01 06:00,2027-03-01 06:00,50',
  'Period,Price\n01.01.2027 00:00 - 01.01.2028 00:00,30\n01.02.2027 00:00 - 01.03.2027 00:00,50',
])('a period within another that is no product is refused, in %j', async (table) => {
  expect(await refusal(readPrices(table, YEAR))).toMatch(/row 3.*within that of row 2/);
});

test.each([
  'Date,HR\n2027-01-01,8\n2027-01-02,9',
  'Expiry,Price,Trade date\n2027-01-01,8,2026-12-01\n2027-01-02,9,2026-12-02',
  'Date,Price,Month end\n2027-01-01,8,2027-01-31\n2027-01-02,9,2027-01-31',
  'Date,Contract,Price\n2027-01-01,Feb-27,8\n2027-01-02,Mar-27,9',
  'Date,Price,Trade date\n20270101,8,2026-12-15\n20270102,9,2026-12-15',
  ',Contract,Price\n46388,Feb-27,8\n46389,Feb-27,9',
  'Last updated,Price,Contract start\n2027-01-01,8,2027-02-01\n2027-01-02,9,2027-02-01',
  'Day,Month,Year,Price\n1,Jan,2027,8\n2,Jan,2027,9',
  'Price,Close\nTicker,NG=F\nDate,\n2027-01-01,8\n2027-01-02,9',
  'Date,Kind,Price\n2027-01-01,Week,8\n2027-01-02,Weekend,9',
  'Date,Load,Price\n2027-01-01,Peak,8\n2027-01-02,Base,9',
])('the first column is the dates of %j', async (table) => {
  expect(await readPrices(table, { ...YEAR, end: '2027-01-03' })).toMatchObject({ prices: [8, 9], warnings: [] });
});

const TWO_DAYS = { ...YEAR, end: '2027-01-03' };

test.each([
  ['Contract start', [8, 9]],
  ['Delivery', [7, 8]],
])('dates under "Last updated" and under %j are in doubt until one is named', async (heading, prices) => {
  const table = `Last updated,Price,${heading}\n2026-12-31,7,2027-01-01\n2027-01-01,8,2027-01-02\n2027-01-02,9,2027-01-03`;
  expect(await readPrices(table, TWO_DAYS)).toMatchObject({
    prices,
    warnings: [expect.stringContaining('with dates')],
  });
  expect(await readPrices(table, TWO_DAYS, { dates: heading })).toMatchObject({ prices: [7, 8], warnings: [] });
});

test.each([
  ['Date,Hub,Price\n2027-01-01,TTF,8\n2027-01-02,NBP,70\n2027-01-03,TTF,9', { Hub: 'TTF' }, 4],
  ['Product,Market area,Price\nJan-27,THE,8\nFeb-27,PEG,70\nMar-27,THE,9', { 'Market area': 'THE' }, 4],
  ['Product,Shape,Price\nCal-27,Base,8\nJan-27,Peak,70', { Shape: 'Base' }, 3],
])('series that share no stamp are not read as one, in %j', async (table, where, row) => {
  expect(await refusal(readPrices(table, TWO_DAYS))).toMatch(new RegExp(`row ${row}.*several series.*where`));
  expect((await readPrices(table, TWO_DAYS, { where })).prices).toEqual([8, 8]);
});

test('a market that changes its name is read as one, with a warning', async () => {
  const table = 'Date,Bidding zone,Price\n2027-01-01,DE-AT-LU,8\n2027-01-02,DE-LU,9';
  const warnings = [expect.stringMatching(/row 3.*"DE-AT-LU" and "DE-LU".*where/)];
  expect(await readPrices(table, TWO_DAYS)).toMatchObject({ prices: [8, 9], warnings });
});

test.each([
  'Date,Year,Month,Day,Price\n20270101,2027,1,1,8\n20270102,2027,1,2,9',
  'Date,Zone,Price\n2027-01-01,CET,8\n2027-01-02,CEST,9\n2027-01-03,CET,7',
  'Date,Tariff zone,Price\n2027-01-01,low,8\n2027-01-02,high,9\n2027-01-03,low,7',
])('other columns do not get in the way of %j', async (table) => {
  expect((await readPrices(table, TWO_DAYS, { column: 'Price' })).prices).toEqual([8, 9]);
});

test('products that go from actual to forecast are read as one series, with a warning', async () => {
  const table = 'Month,Series,Price\nJan-27,Actual,8\nFeb-27,Forecast,9';
  expect(await readPrices(table, TWO_DAYS)).toMatchObject({
    prices: [8, 8],
    warnings: [expect.stringMatching(/where/)],
  });
});

test('a count of rows does not stand in for the dates of several hubs', async () => {
  const rows = ['01,A', '01,B', '02,A', '02,B'].map((row, i) => `${i + 1},2027-01-${row},${8 + i}`);
  const reading = readPrices(['No,Date,Hub,Price', ...rows].join('\n'), TWO_DAYS, { column: 'Price' });
  expect(await refusal(reading)).toMatch(/several series|holds dates/);
});

test('a lone day of 24 periods is half a day of half hours only if its heading says so', async () => {
  const numbers = Array.from({ length: 24 }, (_, i) => i + 1);
  const table = (heading) => [`Date,${heading},Price`, ...numbers.map((i) => `2027-01-01,${i},${i}`)].join('\n');
  const morning = { start: '2027-01-01', end: '2027-01-01T12:00', step: '30min' };
  expect(await refusal(readPrices(table('Settlement Period'), morning))).toMatch(/row 25.*Half hour/);
  expect((await readPrices(table('Half hour'), morning)).prices).toEqual(numbers);
  expect((await readPrices(table('Hour'), morning)).prices).toEqual(numbers.map((i) => Math.ceil(i / 2)));
});

test('whole prices under the names of hubs are no labels', async () => {
  const table = 'Date,Henry Hub,Waha Hub\n2027-01-01,3,8\n2027-01-02,4,9\n2027-01-03,3,7';
  expect(await readPrices(table, TWO_DAYS, { column: 'Waha Hub' })).toMatchObject({ prices: [8, 9], warnings: [] });
});
