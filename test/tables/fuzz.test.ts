/** A short round from a fixed seed. For a long one: SWITCHYARD_FUZZ_SEED=7 SWITCHYARD_FUZZ_RUNS=20000. */
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SwitchyardError } from '../../src/errors.js';
import { readHistory } from '../../src/tables/history.js';
import { readCsv } from '../../src/tables/read-csv.js';
import { ORDERS, parseStamp } from '../../src/tables/read-dates.js';
import { parseNumber } from '../../src/tables/read-numbers.js';
import { rowOf, tidy } from '../../src/tables/sheet.js';
import { zoneNamed } from '../../src/tables/zones.js';
import { packWorkbook } from '../support/workbook.js';
import { localAt, readPrices } from './support.js';

const round = {
  seed: Number(process.env.SWITCHYARD_FUZZ_SEED ?? 22),
  numRuns: Number(process.env.SWITCHYARD_FUZZ_RUNS ?? 200),
};

const ZONES = ['Europe/Berlin', 'America/St_Johns', 'Australia/Lord_Howe', 'America/Santiago', 'Asia/Kathmandu'];
const PIECES = [
  ...'2027-10-31 31.10.2027 10/31/2027 2027-03-28 02:00 24:00 03:00 +01:00 Z CEST EST 25 24 0 1 3B 50 1,234 -5.5 1e999 46691 1824940800'.split(
    ' ',
  ),
  ...'Q4-27 Win-27 Cal-27 NGX27 Hour Ending Period DSTFlag TimeZone End N/A =A1 __proto__ €'.split(' '),
  ...[',', ',', ';', '\n', '\n', '"', ' ', ' - ', '\t', '\r', '.', '\0', ''],
];
const hours = (row) => Array.from({ length: 25 }, (_, i) => row(i + 1));
const FILES = [
  'time,price\n2027-10-31 00:00,1\n2027-10-31 01:00,2\n2027-10-31 02:00,3\n2027-10-31 02:00,4\n2027-10-31 03:00,5',
  'Date,Hour Ending,Hub,Price,DSTFlag\n10/31/2027,01:00,A,1,N\n10/31/2027,02:00,A,2,N\n10/31/2027,03:00,A,3,N\n10/31/2027,03:00,A,4,Y',
  `Date;Period;Price\n${hours((hour) => `31.10.2027;${hour};${hour},5`).join('\n')}`,
  `Date,${hours((hour) => `H${hour}`)}\n2027-10-31,${hours((hour) => hour)}`,
  'Product,Price\nCal-27,1\nQ4-27,2\nWin-27,3\n2027-10-30,4\n2027-10-31,5',
  'Start,End,Price\n2027-10-01,2027-12-31,1\n2027-10-01,2027-10-31,2',
  ',0\n1824930000,1\n1824933600,2',
  'x,y,z\n0,1,a\n1,2,b',
];
const piece = fc.constantFrom(...PIECES);
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { maxLength: 4 });

/** Replaces a few cells, separators or tags. */
function edited(text, changes) {
  const parts = text.split(/([,;\n<>"])/);
  for (const [at, count, insert] of changes) parts.splice(at % parts.length, count, insert);
  return parts.join('');
}

/** A reader may refuse anything, in one line. It may not crash, or give a price that is no number. */
async function readsOrRefuses(data, time, keys) {
  try {
    const { prices, summary } = await readPrices(data, { start: '2027-10-31', end: '2027-11-01', ...time }, keys);
    expect([...prices, summary.mean].every(Number.isFinite)).toBe(true);
  } catch (error) {
    if (!(error instanceof SwitchyardError) || /undefined|\bNaN\b|\[object/.test(error.message)) throw error;
  }
}

test('a damaged table is read or refused', async () => {
  const time = fc.record({ step: fc.constantFrom('1h', '1d'), zone: fc.constantFrom('Europe/Berlin', undefined) });
  const keys = fc.record(
    { stamps: fc.constantFrom('start', 'end'), resample: fc.constant('mean') },
    { requiredKeys: [], noNullPrototype: true },
  );
  const holds = (file, changes, time, keys) => readsOrRefuses(edited(file, changes), time, keys);
  await fc.assert(fc.asyncProperty(fc.constantFrom(...FILES), edits, time, keys, holds), round);
});

test('a damaged workbook is read or refused', async () => {
  const sheet =
    '<sheetData><row r="1"><c r="A1" s="1"><v>46691</v></c><c r="B1" t="n"><f>1</f><v>2</v></c></row></sheetData><mergeCell ref="A1:A2"/>';
  const holds = (changes, cut) => {
    const bytes = packWorkbook({ S: edited(sheet, changes) });
    if (cut) bytes[cut % bytes.length] ^= 0x55;
    return readsOrRefuses(bytes, { step: '1d' }, {});
  };
  await fc.assert(fc.asyncProperty(edits, fc.option(fc.nat(), { freq: 2 }), holds), round);
});

test('any text is a stamp that exists, or none', () => {
  const holds = (pieces, order) => {
    const stamp = parseStamp(pieces.join(' '), order);
    return stamp === undefined || (Number.isFinite(stamp.ms) && !(stamp.untilMs <= stamp.ms));
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 4 }), fc.constantFrom(...ORDERS), holds), round);
});

test('moments come back from their local times, in any zone and spelling', async () => {
  const spellings = [
    ({ iso, time }) => `${iso}T${time}`,
    ({ iso, time, offset }) => `${iso} ${time}:00${offset}`,
    ({ dotted, time }) => `${dotted},${time}`,
    ({ iso, time, offset }) => `${iso.replaceAll('-', '')}T${time.replace(':', '')}00${offset.replace(':', '')}`,
  ];
  // The clocks of one zone or another change on each of these days.
  const day = fc.constantFrom(
    '2027-03-14',
    '2027-03-28',
    '2027-04-03',
    '2027-09-05',
    '2027-10-02',
    '2027-10-31',
    '2027-11-07',
  );
  const holds = async (zone, day, spell, isBackwards) => {
    const moments = Array.from({ length: 96 }, (_, i) => Date.parse(day) + (i - 24) * 1_800_000);
    const rows = moments.map((moment) => `${spell(localAt(moment, zone))},1`);
    const bytes = Buffer.from((isBackwards ? rows.toReversed() : rows).join('\n'));
    expect(
      (await readHistory(bytes, 'f.csv', { columns: [undefined], calendar: { zone: zoneNamed(zone) } })).moments,
    ).toEqual(moments);
  };
  const property = fc.asyncProperty(fc.constantFrom(...ZONES), day, fc.constantFrom(...spellings), fc.boolean(), holds);
  await fc.assert(property, { ...round, numRuns: Math.ceil(round.numRuns / 8) });
});

test('cells are cut as csv-parse cuts them', () => {
  const cell = fc
    .array(fc.constantFrom('a', '1', ' ', ',', '"', '\n', 'é', "'", '='), { maxLength: 4 })
    .map((parts) => parts.join(''));
  const written = fc
    .tuple(cell, fc.boolean())
    .map(([text, quotes]) => (quotes || /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text));
  const holds = (rows, end) => {
    const text = ['sep=,', ...rows.map(String)].join(end);
    const sheet = readCsv(text, 'f.csv');
    const expected = parse(text, { relax_column_count: true, record_delimiter: end }).map((row) => row.map(tidy));
    expect(Array.from({ length: sheet.length }, (_, i) => rowOf(sheet, i).cells)).toEqual(
      expected.filter((row) => row.some(Boolean)),
    );
  };
  fc.assert(
    fc.property(
      fc.array(fc.array(written, { minLength: 1, maxLength: 4 }), { minLength: 1 }),
      fc.constantFrom('\n', '\r\n', '\r'),
      holds,
    ),
    round,
  );
});

test('a number is read to the last bit', () => {
  const holds = (value, decimals) => {
    const text = value.toFixed(decimals);
    expect([parseNumber(text, '.'), parseNumber(text.replace('.', ','), ',')]).toEqual([
      Number(text) + 0,
      Number(text) + 0,
    ]);
  };
  fc.assert(
    fc.property(
      fc.integer().map((whole) => whole / 7001),
      fc.nat(14),
      holds,
    ),
    round,
  );
});
