import { expect, test } from 'vitest';
import { readSheets } from '../../src/tables/read-sheets.js';
import { rowOf } from '../../src/tables/sheet.js';
import { refusal } from '../model/support.js';
import { packWorkbook } from '../support/workbook.js';
import { readPrices } from './support.js';

const FORMATS = [
  '0.00',
  'yyyy\\-mm\\-dd',
  'mmm\\-yy',
  '[h]:mm',
  '0.00" days"',
  '[Red]#,##0.00\\ [$€-407]',
  '[$-409]d-mmm-yy;@',
];
const styles =
  `<numFmts>${FORMATS.map((code, i) => `<numFmt numFmtId="${164 + i}" formatCode='${code}'/>`).join('')}</numFmts>` +
  `<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${FORMATS.map((_, i) => `<xf numFmtId="${164 + i}"/>`).join('')}<xf numFmtId="31"/></cellXfs>`;
const strings = '<si><r><t>Hub </t></r><r><t>A&amp;B</t></r><rPh><t>aid</t></rPh></si><si/><si><t>a_x000D_b</t></si>';
const APRIL = new Date('2027-04-01T00:00Z');

test.each([
  ['a date', '<c s="1"><v>46478</v></c>', APRIL],
  ['a date with a locale', '<c s="6"><v>46478</v></c>', APRIL],
  ['a built-in East Asian date', '<c s="7"><v>46478</v></c>', APRIL],
  ['a date of 1904', '<c s="1"><v>45016</v></c>', APRIL, '<workbookPr date1904="true"/>'],
  ['a date of 1904, flagged with 1', '<c s="1"><v>45016</v></c>', APRIL, '<workbookPr date1904="1"/>'],
  ['a date of 1900, flagged so', '<c s="1"><v>46478</v></c>', APRIL, '<workbookPr date1904="false"/>'],
  ['an ISO date', '<c t="d"><v>2027-04-01T00:00:00</v></c>', APRIL],
  ['a month', '<c s="2"><v>46478</v></c>', '2027-04'],
  ['a time', '<c s="3"><v>0.2916666666666</v></c>', '07:00:00', '<workbookPr date1904="1"/>'],
  ['a time that was filled past midnight', '<c s="6"><v>2.25</v></c>', '06:00:00'],
  ['the end of a day', '<c s="3"><v>1</v></c>', '24:00'],
  ['a number with words in its format', '<c s="4"><v>46478</v></c>', 46478],
  ['a number with a colour and a currency', '<c s="5"><v>1.5E-3</v></c>', 0.0015],
  ['text in runs', '<c t="s"><v>0</v></c>', 'Hub A&B'],
  ['text after an empty string, with an escape', '<c t="s"><v>2</v></c>', 'a b'],
  ['prefixed tags', '<x:c t="inlineStr"><x:is><x:t><![CDATA[a<b]]></x:t></x:is></x:c>', 'a<b'],
  ['a truth value', '<c t="b"><v>1</v></c>', 'TRUE'],
  ['an error', '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', '#DIV/0!'],
  ['a result of 0', '<c><f>1-1</f><v>0</v></c>', 0],
])('a workbook gives %s', async (_, xml, cell, settings = '') => {
  const bytes = packWorkbook({ S: `<sheetData><row>${xml}</row></sheetData>` }, { styles, strings, settings });
  const [sheet] = await readSheets(Buffer.from(bytes), 'f.xlsx', []);
  expect(rowOf(sheet, 0)).toMatchObject({ number: 1, cells: [cell] });
});

const time = { start: '2027-04-01', end: '2027-04-03', step: '1d' };
const text = (words) => `<c t="inlineStr"><is><t>${words}</t></is></c>`;
const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
const data = (...rows) => `<sheetData>${rows.map((row) => `<row>${row}</row>`).join('')}</sheetData>`;
const days = (...cells) =>
  data(text('date') + text('price') + text('volume'), ...cells.map((cell, i) => number(46478 + i, 1) + cell));
const pending = { settings: '<calcPr fullCalcOnLoad="1"/>' };

test.each([
  ['no result', days('<c><f>2*3</f></c>', number(2))],
  ['an empty result', days(number(2), '<c><f t="shared" si="0"/><v/></c>')],
  ['zeros that wait for a spreadsheet', days('<c><f>2*3</f><v>0</v></c>', number(2))],
  [
    'no result, beside other numbers',
    days(`<c><f>2*3</f></c>${number(7)}`, `<c><f>2*4</f></c>${number(7)}`),
    { column: 'price' },
  ],
])('a formula with %s is refused', async (_, sheet, keys = {}) => {
  expect(await refusal(readPrices(packWorkbook({ S: sheet }, pending), time, keys))).toMatch(/row \d.*formula/);
});

test('formulas with results are read, and those in other columns do not matter', async () => {
  const sheet = days('<c><f>2*3</f><v>6</v></c><c><f>A1</f></c>', '<c><f>1-1</f><v>0</v></c>');
  expect((await readPrices(packWorkbook({ S: sheet }, pending), time, { column: 'price' })).prices).toEqual([6, 0]);
  expect(await refusal(readPrices(packWorkbook({ S: sheet }, pending), time))).toContain('several columns');
});

test('a merged date serves its rows, and a hidden sheet is passed over', async () => {
  const rows = [number(46478, 1) + number(0, 1) + number(5), `<c/>${number(0.5, 1)}${number(6)}`];
  const merged = `${data(...rows)}<mergeCells><mergeCell ref="A1:A2"/></mergeCells>`;
  const bytes = packWorkbook({ Old: days(number(1)), New: merged }, { hidden: ['Old'] });
  expect((await readPrices(bytes, { ...time, end: '2027-04-02', step: '12h' })).prices).toEqual([5, 6]);
});
