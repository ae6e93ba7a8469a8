/** Made-up prices in the layouts that markets publish, over the days on which their clocks change. */
import { describe, expect, test } from 'vitest';
import { refusal } from '../model/support.js';
import { intervalsOf, localAt, readPrices } from './support.js';

const [BERLIN, LONDON, CHICAGO, NEW_YORK, SYDNEY] = [
  'Europe/Berlin',
  'Europe/London',
  'America/Chicago',
  'America/New_York',
  'Australia/Sydney',
];
/** The Saturdays before a day of 23 hours, and before one of 25. */
const saturdays = (zone) =>
  ({
    Europe: ['2029-03-24', '2029-10-27'],
    America: ['2033-03-12', '2033-11-05'],
    Australia: ['2028-09-30', '2029-03-31'],
  })[zone.split('/')[0]];

const two = (number) => String(number).padStart(2, '0');
const comma = (price) => String(price).replace('.', ',');
const lines = (heading, row) => (all) => [heading, ...all.flatMap(row)].join('\n');
const backwards = (write) => (all) => write(all.toReversed());
const hubs = (row) => (each) => [row(each, 'NORTH', each.price + 5), row(each, 'WEST', each.price)];
const summer = ({ offset }, winter, names) => names[+(offset !== winter)];
const twelveHours = ({ american, hour, minute }) =>
  `${american} ${hour % 12 || 12}:${two(minute)}:00 ${hour < 12 ? 'AM' : 'PM'}`;
/** The end of an interval on the clock that it began on. */
const oldClock = ({ hour, minute }, minutes) =>
  `${two(hour + Math.floor((minute + minutes) / 60))}:${two((minute + minutes) % 60)}`;
const MDY = { dateFormat: 'MM/DD/YYYY' };

/** A row for each day. `columnOf` names an interval's column. */
const across = (headings, columnOf) => (all) =>
  [
    `Delivery day,${headings.join(',')},Baseload`,
    ...[...new Set(all.map(({ from }) => from.iso))].reverse().map((day) => {
      const priceAt = (heading) => all.find((each) => each.from.iso === day && columnOf(each) === heading)?.price;
      return `${day},${headings.map(priceAt).join(',')},55.5`;
    }),
  ].join('\n');
const count = (length, name) => Array.from({ length }, (_, i) => name(i));
const EPEX_HOURS = count(24, (i) => (i === 2 ? ['Hour 3A', 'Hour 3B'] : `Hour ${i + 1}`)).flat();
const epexHour = ({ from, isRepeat }) => `Hour ${from.hour + 1}${from.hour === 2 ? 'AB'[+isRepeat] : ''}`;

const LAYOUTS = [
  [
    'ENTSO-E',
    BERLIN,
    60,
    lines(
      '"MTU (CET/CEST)","Price [EUR/MWh]","Currency","BZN|DE"',
      ({ from, to, price }) => `"${from.dotted} ${from.time} - ${to.dotted} ${to.time}","${price}","EUR"`,
    ),
  ],
  [
    'ENTSO-E in UTC',
    BERLIN,
    15,
    lines(
      'MTU (UTC),Price',
      ({ moment, price }) =>
        `${localAt(moment, 'UTC').dotted} ${localAt(moment, 'UTC').time} - 01.01.2000 00:00,${price}`,
    ),
  ],
  [
    'ENTSO-E for Finland',
    'Europe/Helsinki',
    60,
    lines(
      'MTU (CET/CEST),Price',
      ({ moment, price }) => `${localAt(moment, BERLIN).dotted} ${localAt(moment, BERLIN).time},${price}`,
    ),
  ],
  [
    'ENTSO-E with sequences',
    BERLIN,
    15,
    lines(
      'MTU (CET/CEST),Area,Sequence,Price,Intraday Period (CET/CEST),Intraday Price',
      hubs(
        ({ from, to }, hub, price) =>
          `${from.british} ${from.time}:00${from.hour === 2 ? summer(from, '+01:00', [' (CET)', ' (CEST)']) : ''} - ${to.british} ${to.time}:00,BZN|DE,${hub},${price},,`,
      ),
    ),
    { where: { Sequence: 'west' } },
  ],
  [
    'Nord Pool',
    BERLIN,
    15,
    lines(
      'Delivery Start (CET);Delivery End (CET);NO1 Price (EUR)',
      ({ from, to, price }) => `${from.dotted} ${from.time}:00;${to.dotted} ${to.time}:00;${comma(price)}`,
    ),
  ],
  [
    "Nord Pool's archive",
    BERLIN,
    60,
    lines(
      'Elspot Prices in EUR/MWh;;;\n;Hours;SYS;SE3',
      ({ from, price }) =>
        `${from.british.replaceAll('/', '-')};${two(from.hour)}\u00a0-\u00a0${two((from.hour + 1) % 24)};1,5;${comma(price)}`,
    ),
    { column: 'SE3' },
  ],
  [
    'a German grid operator',
    BERLIN,
    15,
    lines(
      'Datum;von;Zeitzone von;bis;Zeitzone bis;Preis',
      ({ from, to, price }) =>
        `${from.dotted};${from.time};${summer(from, '+01:00', ['CET', 'CEST'])};${to.time};CET;${comma(price)}`,
    ),
  ],
  [
    'intervals without spaces',
    BERLIN,
    60,
    lines('date,time,price', ({ from, price }) => `${from.iso},${from.time}-${oldClock(from, 60)},${price}`),
  ],
  ['EPEX', BERLIN, 60, (all) => `# Auction prices\n${across(EPEX_HOURS, epexHour)(all)}`],
  [
    'EPEX by quarters',
    BERLIN,
    15,
    across(
      EPEX_HOURS.flatMap((hour) => count(4, (q) => `${hour} Q${q + 1}`)),
      (each) => `${epexHour(each)} Q${each.from.minute / 15 + 1}`,
    ),
  ],
  [
    '25 columns',
    BERLIN,
    60,
    across(
      count(25, (i) => `H${i + 1}`),
      ({ number }) => `H${number}`,
    ),
  ],
  [
    '50 columns',
    LONDON,
    30,
    across(
      count(50, (i) => i + 1),
      ({ number }) => number,
    ),
  ],
  [
    'OMIE and GME',
    BERLIN,
    60,
    lines('Data;Ora;PUN', ({ from, number, price }) => `${from.iso.replaceAll('-', '')};${number};${comma(price)}`),
  ],
  [
    'GME by quarters',
    BERLIN,
    15,
    lines(
      'Data;Ora;Periodo;PUN',
      ({ from, number, price }) => `${from.british};${Math.ceil(number / 4)};${number};${comma(price)}`,
    ),
  ],
  [
    'Elexon',
    LONDON,
    30,
    backwards(
      lines(
        'Provider,SettlementDate,SettlementPeriod,Price',
        ({ from, number, price }) => `APX,${from.iso},${number},${price}`,
      ),
    ),
  ],
  [
    'Elexon with start times',
    LONDON,
    30,
    lines(
      'Dataset,PublishTime,StartTime,SettlementDate,SettlementPeriod,Price',
      ({ from, moment, utc, number, price }) =>
        `MID,${new Date(moment + 3e6).toISOString()},${utc}Z,${from.iso},${number},${price}`,
    ),
  ],
  [
    'ERCOT day-ahead',
    CHICAGO,
    60,
    lines(
      'DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag',
      hubs(
        ({ from, isRepeat }, hub, price) =>
          `${from.american},${two(from.hour + 1)}:00,${hub}, ${price},${'NY'[+isRepeat]}`,
      ),
    ),
    { ...MDY, where: { SettlementPoint: 'WEST' } },
  ],
  [
    'ERCOT with the repeated hour last',
    CHICAGO,
    60,
    (all) =>
      lines(
        'Delivery Date,Hour Ending,Repeated Hour Flag,Price',
        ({ from, isRepeat, price }) => `${from.iso},${two(from.hour + 1)}:00,${'NY'[+isRepeat]},${price}`,
      )(all.toSorted((a, b) => b.isRepeat - a.isRepeat)),
  ],
  [
    'ERCOT real-time',
    CHICAGO,
    15,
    lines(
      'Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Name,Type,Price',
      hubs(
        ({ from, isRepeat }, hub, price) =>
          `${from.american},${from.hour + 1},${from.minute / 15 + 1},${'NY'[+isRepeat]},${hub},HU,${price}`,
      ),
    ),
    { ...MDY, where: { name: 'WEST' } },
  ],
  [
    'ERCOT load',
    CHICAGO,
    60,
    lines(
      'Hour Ending,COAST',
      ({ from, isRepeat, price }) => `${from.american} ${two(from.hour + 1)}:00${isRepeat ? ' DST' : ''},${price}`,
    ),
    MDY,
  ],
  [
    'PJM',
    NEW_YORK,
    60,
    lines(
      'datetime_beginning_utc,datetime_beginning_ept,pnode_id,total_lmp_da,version_nbr',
      hubs(
        ({ from, moment }, hub, price) =>
          `${twelveHours(localAt(moment, 'UTC'))},${twelveHours(from)},${hub.length},${price},1`,
      ),
    ),
    { ...MDY, where: { pnode_id: 4 }, column: 'total_lmp_da' },
  ],
  [
    'PJM, read in Chicago',
    CHICAGO,
    60,
    lines('datetime_beginning_ept,lmp', ({ moment, price }) => `${twelveHours(localAt(moment, NEW_YORK))},${price}`),
    MDY,
  ],
  [
    'CAISO',
    'America/Los_Angeles',
    60,
    (all) =>
      lines(
        'INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,LMP_TYPE,MW',
        hubs(({ from, utc }, hub, price) => `${utc}-00:00,${utc}-00:00,${from.iso},${from.hour + 1},0,${hub},${price}`),
      )(all.toSorted((a, b) => a.price - b.price)),
    { where: { LMP_TYPE: 'WEST' } },
  ],
  [
    'CAISO by operating hours',
    'America/Los_Angeles',
    60,
    (all) =>
      lines(
        'OPR_DT,OPR_HR,MW',
        ({ from, isRepeat, price }) => `${from.iso},${isRepeat ? 25 : from.hour + 1},${price}`,
      )(all.toSorted((a, b) => a.price - b.price)),
  ],
  [
    'NYISO',
    NEW_YORK,
    60,
    lines(
      '"Time Stamp","Time Zone","Name","PTID","LBMP ($/MWHr)"',
      hubs(
        ({ from }, hub, price) =>
          `"${from.american} ${from.time}","${summer(from, '-05:00', ['EST', 'EDT'])}","${hub}",61752,${price}`,
      ),
    ),
    { ...MDY, where: { Name: 'WEST' }, column: 'LBMP ($/MWHr)' },
  ],
  [
    'NYISO real-time',
    NEW_YORK,
    5,
    lines('Time Stamp,LBMP', ({ to, price }) => `${to.american} ${to.time}:00,${price}`),
    { ...MDY, stamps: 'end' },
  ],
  [
    'ends on the old clock',
    NEW_YORK,
    15,
    lines('Interval Ending,LMP', ({ from, price }) => `${from.iso} ${oldClock(from, 15)},${price}`),
  ],
  [
    'ISO New England',
    NEW_YORK,
    60,
    lines(
      'Date,Hr_End,DA_LMP',
      ({ from, isRepeat, price }) => `${from.iso},${two(from.hour + 1)}${isRepeat ? 'X' : ''},${price}`,
    ),
  ],
  [
    'hours named by the new clock',
    NEW_YORK,
    60,
    lines(
      'Date,HE,Price',
      ({ from, to, isRepeat, price }) =>
        `${from.iso},${Math.max(from.hour + 1, to.hour)}${isRepeat ? '*' : ''},${price}`,
    ),
  ],
  [
    'MISO',
    CHICAGO,
    60,
    lines(
      'Market Day,Hour Ending (EST),LMP',
      ({ moment, price }) => `${localAt(moment, 'Etc/GMT+5').iso},${localAt(moment, 'Etc/GMT+5').hour + 1},${price}`,
    ),
    { zone: 'UTC-5' },
  ],
  [
    'EIA',
    NEW_YORK,
    60,
    lines(
      'Prices\nSource: made up\nUTC Timestamp (Interval Ending),Local Timestamp Eastern Time (Interval Beginning),Local Date,Hour Number,LMP',
      ({ from, moment, number, price }) =>
        `${new Date(moment + 36e5).toISOString().slice(0, 19)},${from.iso} ${from.time},${from.iso},${number},${price}`,
    ),
  ],
  [
    'AEMO',
    SYDNEY,
    30,
    lines(
      'REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE',
      hubs(
        ({ moment }, hub, price) =>
          `${hub},${new Date(moment + 10.5 * 36e5).toISOString().slice(0, 19).replaceAll('-', '/').replace('T', ' ')},7000.5,${price},TRADE`,
      ),
    ),
    { where: { REGION: 'WEST' }, column: 'RRP', stamps: 'end', zone: 'Australia/Brisbane' },
  ],
  ['pandas', SYDNEY, 60, lines(',0', ({ from, price }) => `${from.iso} ${from.time}:00${from.offset},${price}`)],
  [
    'pandas with a count of rows',
    'America/Denver',
    60,
    lines(',time,price', ({ from, price }, i) => `${i},${from.iso}T${from.time}${from.offset},${price}`),
  ],
  [
    'local time, newest first',
    SYDNEY,
    30,
    backwards(lines('time,price', ({ from, price }) => `${from.iso} ${from.time},${price}`)),
  ],
  [
    'a change of half an hour',
    'Australia/Lord_Howe',
    30,
    lines('time,price', ({ from, price }) => `${from.iso} ${from.time},${price}`),
  ],
  ['Unix seconds', BERLIN, 60, lines('timestamp,price', ({ moment, price }) => `${moment / 1000},${price}`)],
  [
    'Unix milliseconds',
    BERLIN,
    60,
    lines(
      'area,unix_time,price',
      hubs(({ moment }, hub, price) => `${hub},${moment},${price}`),
    ),
    { where: { area: 'WEST' } },
  ],
];

describe.each([
  ['23', 0, 71],
  ['25', 1, 73],
])('over a day of %s hours', (_, season, hours) => {
  test.each(LAYOUTS)(
    'each interval has its own price in the layout of %s',
    async (_, zone, minutes, write, keys = {}) => {
      const { intervals, time } = intervalsOf(saturdays(zone)[season], zone, minutes);
      expect((intervals.length * minutes) / 60).toBe(zone.endsWith('Howe') ? 36 + hours / 2 : hours);
      const { prices, warnings } = await readPrices(write(intervals), time, keys);
      expect(prices).toEqual(intervals.map(({ price }) => price));
      expect(warnings).toEqual([]);
    },
  );
});

const layout = (name) => LAYOUTS.find(([other]) => other === name);

test.each([
  ['ENTSO-E', 1],
  ['Nord Pool', 1],
  ['a German grid operator', 1],
  ['ERCOT day-ahead', 1],
  ['EPEX', 0],
  ['EPEX', 1],
  ['OMIE and GME', 1],
  ['Elexon', 0],
  ['Elexon', 1],
  ['pandas', 1],
  ['Unix seconds', 0],
])('without a zone, %s is refused in season %i', async (name, season) => {
  const [, zone, minutes, write, keys] = layout(name);
  const { intervals, time } = intervalsOf(saturdays(zone)[season], zone, minutes);
  expect(await refusal(readPrices(write(intervals), { ...time, zone: undefined }, keys))).toContain('time.zone');
});

test.each(['ERCOT day-ahead', 'NYISO', 'AEMO', 'CAISO', 'Unix milliseconds'])('%s lists its series', async (name) => {
  const [, zone, minutes, write, { where, ...keys }] = layout(name);
  const { intervals, time } = intervalsOf(saturdays(zone)[1], zone, minutes);
  const message = await refusal(readPrices(write(intervals), time, keys));
  expect(message).toContain(`"${Object.keys(where)[0]}" tells apart: "NORTH" and "WEST"`);
});

test('EST in summer is in doubt', async () => {
  const [, zone, minutes, write] = layout('MISO');
  const { intervals, time } = intervalsOf(saturdays(zone)[0], zone, minutes);
  expect(await refusal(readPrices(write(intervals), { ...time, zone: NEW_YORK }))).toContain('zone: UTC-5');
});

test('a row in the skipped hour is left out, with a warning if it holds a price', async () => {
  const time = { start: '2029-03-25', end: '2029-03-25T05:00', step: '1h', zone: BERLIN };
  const file = (price) =>
    ['time,price', ...[1, 2, price, 3, 4].map((value, hour) => `2029-03-25 0${hour}:00,${value}`)].join('\n');
  expect(await readPrices(file(''), time)).toMatchObject({ prices: [1, 2, 3, 4], warnings: [] });
  expect(await readPrices(file(9), time)).toMatchObject({
    prices: [1, 2, 3, 4],
    warnings: [expect.stringContaining('row 4')],
  });
  expect(await refusal(readPrices(file(''), { ...time, zone: undefined }))).toContain('time.zone');
});

describe.each([
  ['starts', lines('time,price', ({ from, price }) => `${from.iso} ${from.time},${price}`)],
  ['ends', lines('interval ending,price', ({ to, price }) => `${to.iso} ${to.time},${price}`)],
  ['periods', lines('date,period,price', ({ from, number, price }) => `${from.iso},${number},${price}`)],
])('hours that become quarters, given by their %s', (_, write) => {
  const [hours, quarters] = [60, 15].map((minutes) => intervalsOf('2029-10-26', BERLIN, minutes));
  const [early, late] = [hours.intervals.slice(0, 48), quarters.intervals.slice(192)];
  const expected = [...early.flatMap(({ price }) => count(4, () => price)), ...late.map(({ price }) => price)];
  const mean = (from, to) => expect.closeTo(expected.slice(from, to).reduce((a, b) => a + b) / (to - from), 9);
  const read = (step, keys = {}) => readPrices(write([...early, ...late]), { ...hours.time, step }, keys);

  test('hold for their own lengths', async () => {
    expect(await read('15min')).toMatchObject({ prices: expected, warnings: [] });
  });
  test('average to hours and to local days', async () => {
    expect(await read('1h', { resample: 'mean' })).toMatchObject({
      prices: count(73, (i) => mean(4 * i, 4 * i + 4)),
      warnings: [],
    });
    expect((await read('1d', { resample: 'mean' })).prices).toEqual([mean(0, 96), mean(96, 192), mean(192, 292)]);
  });
  test('get a warning where an hour would read only its first quarter', async () => {
    expect((await read('1h')).warnings).toEqual([expect.stringContaining('resample: mean')]);
  });
});
