import { describe, expect, test } from 'vitest';
import { interpret } from '../../../src/formula/interpret.js';
import { timeAt } from '../../../src/model/model.js';
import { parseNumber } from '../../../src/tables/read-numbers.js';
import { packWorkbook } from '../../support/workbook.js';
import { load, modelOf, refusal } from '../support.js';

const time = { start: '2027-04-01', end: '2027-07-01', step: '1d' };
const loadCurve = (data, keys = {}, sections = {}) =>
  load(
    { time, curves: { f: { file: 'f.csv', ...keys } }, maximize: { running: 'f(t)' }, ...sections },
    { 'f.csv': data },
  );

/** [hours since the start, value] */
async function pointsOf(data, keys = {}) {
  const { xs, ys } = (await loadCurve(data, keys)).model.terms.running.table;
  return xs.map((x, i) => [Number((x * 8760).toFixed(6)), ys[i]]);
}

const CLEAN = 'date,price\n2027-04-01,1020.5\n2027-05-01,-21.25\n2027-06-01,3\n';
const POINTS = [
  [0, 1020.5],
  [720, -21.25],
  [1464, 3],
];
const withDates = (...dates) => CLEAN.replace(/2027-0(\d)-01/g, (_, month) => `"${dates[month - 4]}"`);

/** Rows of text, numbers, and `{serial}` for a cell formatted as a date. */
function workbook(sheets) {
  const cell = (value, at) => {
    if (typeof value === 'string') return `<c r="${at}" t="inlineStr"><is><t>${value}</t></is></c>`;
    return value === null ? '' : `<c r="${at}" s="${+(typeof value === 'object')}"><v>${value.serial ?? value}</v></c>`;
  };
  const row = (cells, r) =>
    `<row r="${r + 1}">${cells.map((value, c) => cell(value, 'ABCD'[c] + (r + 1))).join('')}</row>`;
  const xml = (rows) => `<sheetData>${rows.map(row).join('')}</sheetData>`;
  return packWorkbook(Object.fromEntries(Object.entries(sheets).map(([name, rows]) => [name, xml(rows)])));
}

const SHEET = [
  ['Forward prices'],
  [],
  [null, 'date', 'price'],
  [null, { serial: 46478 }, 1020.5],
  [null, { serial: 46508 }, -21.25],
  [null, '1 Jun 2027', '3'],
];

describe('a curve file equals the clean one with', () => {
  test.each([
    ['nothing changed', CLEAN],
    ['a byte-order mark and Windows line ends', `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`],
    ['UTF-16 and tabs', Buffer.from(`\uFEFF${CLEAN.replaceAll(',', '\t')}`, 'utf16le')],
    [
      'a legacy code page',
      Buffer.from('Tag;Preis \x80\n01.04.2027;1.020,5\n01.05.2027;-21,25\n01.06.2027;3', 'latin1'),
      { column: 'preis €' },
    ],
    [
      'a code page that only the heading tells',
      Buffer.from(CLEAN.replace('price', '\xbc\xdb\xb8\xf1'), 'latin1'),
      { column: '价格' },
    ],
    [
      'a stray byte in UTF-8',
      Buffer.concat([Buffer.from([0x92, 10]), Buffer.from(CLEAN.replace('price', 'Größe'))]),
      { column: 'Größe' },
    ],
    ['a currency format', 'date,price\n2027-04-01,"$1,020.50"\n2027-05-01,($21.25)\n2027-06-01,$3.00'],
    ['a currency after the number', 'date;price\n01.04.2027;1.020,50 €\n01.05.2027;-21,25 €\n01.06.2027;３ €'],
    ['a label first', 'hub,price,date\nTTF,1020.5,2027-04-01\nTTF,-21.25,2027-05-01\nTTF,3,2027-06-01'],
    ['a row count first', ',date,price\n0,2027-04-01,1020.5\n1,2027-05-01,-21.25\n2,2027-06-01,3'],
    ['a rule under the headings', CLEAN.replace('\n', '\n----,-----\n')],
    ['zones and the end of a day', withDates('2027-04-01 00:00 CEST', '2027-04-30 24:00', '2027-06-01 00:00:00+00')],
    ['dates from abroad', withDates('Do 01.04.2027 00h00', '1 de mayo de 2027', '2027年6月1日')],
    ['packed times', withDates(202704010000, '20270501T0000', 20270601000000)],
    ['thousands and minus signs', 'date, price\n2027-04-01, "1,020.50"\n2027-05-01, (21.25)\n2027-06-01, +3e0'],
    ['spaces between thousands', 'sep=;\ndate;price\n2027-04-01;1\u00a0020,5\n2027-05-01;−21,25\n2027-06-01;3'],
    [
      'titles, units, blank rows and a note',
      `Gas; "forward", 2027\nExported,2027-03-01\n\n${CLEAN.replace('\n', '\n,EUR/MWh\n,,\n')}\nSource: desk\n`,
    ],
    ['no headings, out of order', '2027-06-01,3\n2027-04-01,1020.5\n2027-05-01,-21.25'],
    ['the values first', '1020.5,2027-04-01\n-21.25,2027-05-01\n3,2027-06-01'.replace(/^/, 'price,date\n')],
    ['a column of remarks', CLEAN.replaceAll('\n', ',firm\n')],
    [
      'a choice of columns',
      CLEAN.replaceAll('\n', ',7\n').replace('price,7', ' Mid  Price ,volume'),
      { column: 'midPrice' },
    ],
    ['months', withDates('Apr-27', 'May 2027', 'JUN27')],
    ['months in numbers', withDates('2027-04', '05/2027', '2027M06')],
    ['dotted months', withDates('04.2027', '05.2027', '06.2027')],
    ['months in other languages', withDates('avril 2027', 'Mai 27', 'giu-27')],
    ['long dates', withDates('Thursday, April 1, 2027', '1st May 2027', '01-Jun-27')],
    ['a quarter and times', withDates('Q2-27', '2027-05-01T00:00:00+02:00', '2027/6/1 12:00 AM')],
    ['serial numbers', withDates(46478, 46508, 46539)],
    ['packed dates', withDates(20270401, 20270501, 20270601)],
    ['the day first', withDates('01/04/27', '01/05/27', '01/06/27'), { dateFormat: 'DD/MM/YY' }],
    ['the month first', withDates('4/1/2027', '5/1/2027', '6/1/2027'), { dateFormat: 'month-first' }],
    ['a format with no day', withDates('Apr-27', 'May-27', 'Jun-27'), { dateFormat: 'MMM-YY' }],
    ['typographic dates', withDates('2027–04–01', '2027. 05. 01.', '2027-06-01 12:00 a.m.')],
    [
      'cells marked as text, and a DOS ending',
      `date,price\n="2027-04-01",1020.5\n'2027-05-01,'-21.25\n2027-06-01,3\n\x1a`,
    ],
    ['the day of trading first', CLEAN.replace('date', 'traded,date').replaceAll('\n2', '\n2027-03-15,2')],
    ['the day of trading as a heading', CLEAN.replace('price', '15.03.2027')],
    ['a workbook', workbook({ Notes: [['Made up']], Prices: SHEET })],
    ['a choice of sheets', workbook({ Old: [[1, 2]], Prices: SHEET }), { sheet: 'prices' }],
  ])('%s', async (_, data, keys = {}) => {
    expect(await pointsOf(data, keys)).toEqual(POINTS);
  });
});

test.each([
  ['date,price\n01.04.2027 00:00,1\n01.04.2027 13:15,2'],
  ['date,price\n01.04.2027 00:00 - 01.04.2027 13:15,1\n01.04.2027 13:15 - 01.04.2027 14:00,2'],
  ['date,time,price\n2027-04-01,0:00,1\n2027-04-01,1:15 PM,2'],
  ['date;price\n46478;1\n46478,55208;2'],
  [
    workbook({
      S: [
        [{ serial: 46478 }, 1],
        [{ serial: 46478 + 13.25 / 24 }, 2],
      ],
    }),
  ],
  [
    workbook({
      S: [
        [{ serial: 46478 }, { serial: 0 }, 1],
        [{ serial: 46478 }, { serial: 13.25 / 24 }, 2],
      ],
    }),
  ],
])('times of day are read %#', async (data) => {
  expect(await pointsOf(data)).toEqual([
    [0, 1],
    [13.25, 2],
  ]);
});

const hourly = (row, heading) =>
  [heading, ...Array.from({ length: 24 }, (_, hour) => `${row(hour)},${hour}`)].join('\n');

test.each([
  ['serials rounded to two decimals', hourly((hour) => (46478 + hour / 24).toFixed(2), 'date,price')],
  ['hours counted from 0', hourly((hour) => `2027-04-01,${hour}`, 'date,hour,price')],
  ['hours counted from 1', hourly((hour) => `01.04.2027,${hour + 1}`, 'Tag,Stunde,Preis')],
  ['hours by their ends', hourly((hour) => `46478,${hour + 1}`, 'Date,Hour Ending,Price')],
])('each hour has its own price with %s', async (_, data) => {
  expect(await pointsOf(data)).toEqual(Array.from({ length: 24 }, (_, hour) => [hour, hour]));
});

test('one cell settles the order of dates, or the decimal mark, for its column', async () => {
  expect(await pointsOf('d;p\n04/01/2027;1.250\n04/13/2027;2,5')).toEqual([
    [0, 1250],
    [288, 2.5],
  ]);
  expect(await pointsOf('d;p\n01/04/2027;1.250\n13/04/2027;2.5')).toEqual([
    [0, 1.25],
    [288, 2.5],
  ]);
  expect(await pointsOf('d;p\n2027-04-01;1,250', { decimal: ',' })).toEqual([[0, 1.25]]);
});

test.each(['1,23.5', '12,34,5', '1.2.3', '0,123.5', '1 23', '10²', '--1', '-', '.', '1e999', '0x10'])(
  '%s is no number',
  (text) => {
    expect([parseNumber(text, '.'), parseNumber(text, ',')]).toEqual([undefined, undefined]);
  },
);

test.each([
  [
    withDates('01/04/2027', '01/05/2027', '01/06/2027'),
    'row 2, column "date": "01/04/2027" may be 2027-04-01 or 2027-01-04',
  ],
  [
    withDates('13/03/2027', '04/14/2027', '01/06/2027'),
    'row 3, column "date": "04/14/2027" and "13/03/2027" in row 2 disagree',
  ],
  [withDates('2027-04-01', '2027-05-01', 'Apr-27'), 'row 4, column "date": the date 2027-04-01 is repeated from row 2'],
  [withDates('2027-02-30', '2027-04-01', '2027-06-01'), 'row 2, column "date": "2027-02-30" is not a date'],
  [withDates('27-Apr', '27-May', '27-Jun'), 'row 2, column "date": "27-Apr" is not a'],
  [withDates('2027-04-02', '2027-05-01', '2027-06-01'), 'begins on 2027-04-02, after the start, 2027-04-01'],
  [withDates('Apr-01', 'Apr-02', 'Apr-03'), 'row 2, column "date": "Apr-01" may be a day with no year'],
  [withDates(1806537600, 1809129600, 1811808000), 'f begins at x = 1806537600, and t ends at 0.249'],
  [withDates('4.2027', '5.2027', '6.2027'), 'f begins at x = 4.2027'],
  ['date,price\n2027-04-01,$1\n2027-05-01,€2', 'row 3, column "price": this is in €, and row 2 in $'],
  [CLEAN.replace('1020.5', ''), 'row 3, column "date": the curve f begins on 2027-05-01'],
  ['x,y\n1,2\n3,', 'row 3, column "y": the cell is empty'],
  [CLEAN.replace('1020.5', '#DIV/0!'), 'row 2, column "price": "#DIV/0!" is not a number'],
  [CLEAN.replace('1020.5', '1,020.5'), 'row 2: the row has 3 cells'],
  [CLEAN.replace('1020.5', '"20,5"'), 'disagree on the decimal mark'],
  [CLEAN.replace('-21', '"-21'), 'row 3: a quotation mark is never closed'],
  [`${CLEAN}Total,1002.25`, 'row 5, column "date": "Total" is not a date'],
  ['date;price\n2027-04-01;1.250', 'row 2, column "price": "1.250" may be 1.25 or 1250'],
  ['date,bid,ask\n2027-04-01,1,2', 'Add column, with "bid" or "ask"'],
  ['n,date,price\n0,2027-04-01,2', 'column "date": this column holds dates'],
  [CLEAN, 'has no column "prise". Did you mean "price"?', { column: 'prise' }],
  [CLEAN, 'gives no order', { dateFormat: 'european' }],
  [withDates('04.01.2027', '05.01.2027', '06.01.2027'), '"04.01.2027" may be 2027-01-04 or 2027-04-01'],
  [withDates('27/04/01', '27/05/01', '27/06/01'), '"27/04/01" may be 2001-04-27 or 2027-04-01'],
  [CLEAN.replace(',3', ' 3'), 'row 4: "2027-06-01 3" is one cell'],
  ['2027-05-01 2\n2027-04-01,1\n2027-06-01,3', 'row 1: "2027-05-01 2" is one cell'],
  ['2027-05-01,\n2027-04-01,', 'needs two columns'],
  ['date,price,note\n2027-04-01,1,020.5,\n2027-05-01,990,', 'row 2: the row has 4 cells', { column: 'price' }],
  ['date,hour,price\n2027-04-01,1,5\n2027-04-01,2,6', 'may count from 0 or from 1'],
  ['date,hour,price\n2027-04-01,24,5\n2027-04-01,25,6', 'row 3, column "hour": "25" is no hour from 1 to 24'],
  ['date,price\n', 'no rows of numbers'],
  ['2027-04-01\n2027-05-01', 'needs two columns'],
  [workbook({ A: SHEET, B: SHEET }), 'Add sheet, with "A" or "B"'],
  [workbook({ A: [...SHEET, [null, { serial: 46540 }, 'shut']] }), 'sheet "A", row 7, column "price": "shut" is not'],
  [workbook({ A: SHEET }).slice(0, 200), 'not a readable xlsx workbook'],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'old xls'],
])('a doubtful file is refused %#', async (data, message, keys = {}) => {
  expect(await refusal(loadCurve(data, keys))).toContain(message);
});

test('dates need a calendar, and a curve that stops early gets a warning', async () => {
  expect(await refusal(loadCurve(CLEAN, {}, { time: { horizon: 1, steps: 2 } }))).toContain('no calendar');
  const { warnings } = await loadCurve([1, 2, 3, 4].map((day) => `2027-04-0${day},1`).join('\n'));
  expect(warnings).toEqual([expect.stringContaining('ends on 2027-04-04')]);
});

test.each([
  ['Feb-27 Mar-27 Apr-27', 'ends on 2027-05-01'],
  ['Mar-27 Apr-27 Jun-27 Jul-27', 'no point between 2027-04-01 and 2027-06-01'],
  ['2027-03-31 2027-04-30 2027-05-31 2027-06-30', 'ends of months'],
  ['2027-04-01T00:00 2027-04-01T01:00 2027-04-01T02:00 2027-07-01', 'several points in a step'],
  ['Apr-27 May-27 Jun-27 Q3-27 Q4-27 Cal-28'],
  ['Oct-26 Nov-26 Jan-27 Feb-27 Mar-27 Apr-27 May-27 Jun-27'],
  ['2027-04-01 2027-04-02 2027-04-05 2027-04-06 2027-06-30'],
])('a curve dated %s gets the warning %s', async (dates, warning = undefined) => {
  const { warnings } = await loadCurve(`${dates.replaceAll(' ', ',1\n')},1`);
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test.each(['2027-4-31', '31/04/2027', '2027-13'])('the mistyped date %s is no formula', async (date) => {
  expect(await refusal(load({ time, curves: { f: { points: [[date, 1]] } } }))).toContain('no such day');
});

test.each(['1D', '1 day', '24H', '1440 minutes'])('a step may be written %s', async (step) => {
  expect((await modelOf({ time: { ...time, step } })).time.steps).toBe(91);
});

test('a curve called in another unit than its own is caught', async () => {
  expect(await refusal(loadCurve(CLEAN, {}, { maximize: { running: 'f(n)' } }))).toContain('Write f(t).');
  const byDay = 'day,price\n0,5\n1,6\n2,7\n3,8';
  expect((await loadCurve(byDay)).warnings).toEqual([expect.stringContaining('before the second point')]);
  expect((await loadCurve(byDay, {}, { maximize: { running: 'f(n)' } })).warnings).toEqual([]);
});

test('a table of rates with the level in its second column is caught', async () => {
  const sections = { regimes: { level: { from: 0, to: 9, initial: 0 } }, maximize: { running: 'f(level)' } };
  const swapped = 'rate,Level\n2,0\n1,5';
  expect(await refusal(loadCurve(swapped, {}, sections))).toContain('Swap the columns');
  expect((await loadCurve(swapped, { column: 'level' }, sections)).model.terms.running.table.xs).toEqual([1, 2]);
  expect((await loadCurve('level,rate\n0,2\n5,1', {}, sections)).model.terms.running.table.xs).toEqual([0, 5]);
});

test.each(['f(t)', 'f(2027.25 + t)'])('years may be dates or plain numbers, as in %s', async (running) => {
  const { terms } = (await loadCurve('2027,1\n2028,2', {}, { maximize: { running } })).model;
  expect([0.7, 0.8].map((t) => interpret(terms.running, { t: [t] }))).toEqual([1, 2]);
});

test('numbers that could be serial dates stay numbers in a curve of the state', async () => {
  const { terms } = (
    await loadCurve('40000,1\n50000,2', { interpolation: 'linear' }, { maximize: { running: 'f(x)' } })
  ).model;
  expect([0, 45_000, 1e9].map((x) => interpret(terms.running, { state: [x] }))).toEqual([1, 1.5, 2]);
});

test('every quarter of an hour in a season meets its own point', async () => {
  const stamp = (i) => new Date(Date.UTC(2027, 3, 1) + i * 900_000).toISOString();
  const data = Array.from({ length: 8736 }, (_, i) => `${stamp(i)},${i}`).join('\n');
  const { model } = await loadCurve(data, {}, { time: { ...time, step: '15min' } });
  const missed = Array.from({ length: model.time.steps }, (_, k) => k).filter(
    (k) => interpret(model.terms.running, { t: [timeAt(model.time, k)] }) !== k,
  );
  expect([model.time.steps, missed]).toEqual([8736, []]);
});

test('points in the model may be dates or formulas', async () => {
  const curves = {
    f: {
      points: [
        ['2027-05-01', 'p'],
        ['Apr-27', 1],
      ],
    },
    g: {
      points: [
        ['1 / 2', 5],
        [0, 4],
      ],
    },
  };
  const { terms } = await modelOf({ time, parameters: { p: 2 }, curves, maximize: { running: 'f(t) + g(x)' } });
  expect(
    [
      [29, 0.4],
      [30, 0.5],
    ].map(([day, x]) => interpret(terms.running, { t: [day / 365], state: [x] })),
  ).toEqual([5, 7]);
  expect(
    await refusal(
      load({
        curves: {
          f: {
            points: [
              [0, 1],
              [0, 2],
            ],
          },
        },
      }),
    ),
  ).toContain('repeated from points[0]');
});
