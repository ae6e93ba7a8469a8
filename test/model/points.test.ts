import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { readPoints } from '../../src/model/points.js';
import { modelOf, refusal } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'switchyard-points-'));
afterAll(() => rmSync(folder, { recursive: true }));

const factor = { initial: 0, drift: 0, volatility: 1 };
const sections = {
  time: { start: '2027-04-01', end: '2027-04-11', step: '1d' },
  state: { x: factor, y: { ...factor, size: 1 } },
  regimes: { level: { from: 0, to: 1, step: 0.1, initial: 0.5 } },
};

async function read(data, warn = undefined, changes = {}) {
  writeFileSync(join(folder, 'points.csv'), data);
  return readPoints(join(folder, 'points.csv'), await modelOf({ ...sections, ...changes }), warn);
}

test.each([
  'step,x,y[0],level\n3,1.5,-2,0.3',
  '\uFEFFPoints to ask\n\nLEVEL; Y [0] ;X;Step\r\n0,3;-2;1,5;3\r\n;;;\r\n',
  Buffer.from('\uFEFFdate\tx\ty[0]\tlevel\n04.04.2027\t1.5\t-2\t0.30000000000000004', 'utf16le'),
])('points are read however they were saved %#', async (data) => {
  expect(await read(data)).toMatchObject([{ step: 3, state: [1.5, -2], regime: [3] }]);
});

test('step and regime have defaults, and a foreign column gets a warning', async () => {
  const warnings = [];
  expect(await read('x,y[0],remark\n1,2,high', (warning) => warnings.push(warning))).toEqual([
    { step: 0, state: [1, 2], regime: [5], row: 2 },
  ]);
  expect(warnings).toEqual([expect.stringContaining('"remark"')]);
});

test('factors that differ only in letter case keep their own columns', async () => {
  const changes = { state: { x: factor, X: factor } };
  expect(await read('X,x\n1,2', undefined, changes)).toMatchObject([{ state: [2, 1] }]);
  expect(await refusal(read('x\n1', undefined, changes))).toContain('no column for "X"');
});

test('the column after the dates gives their hours, unless the model has a use for it', async () => {
  const [data, warnings] = ['date,hour,x\n2027-04-02,0,1\n2027-04-02,5,1', []];
  const stepsWith = async (state) => {
    const points = await read(data, (warning) => warnings.push(warning), {
      time: { ...sections.time, step: '1h' },
      state,
    });
    return points.map(({ step }) => step);
  };
  expect(await stepsWith({ x: factor })).toEqual([24, 29]);
  expect(await stepsWith({ x: factor, hour: factor })).toEqual([24, 24]);
  expect(warnings).toEqual([]);
});

test('a lone column may have decimal commas', async () => {
  const points = await read('x\n36,5\n40\n1,25', undefined, { state: { x: factor } });
  expect(points.map(({ state }) => state[0])).toEqual([36.5, 40, 1.25]);
});

test.each([
  ['', 'the file is empty'],
  ['1,2', 'no row has the headings'],
  ['x,y[0]', 'no rows of numbers'],
  ['x\n1', 'no column for "y[0]"'],
  ['x,y[0],x\n1,2,3', '2 columns are headed "x"'],
  ['x,y[0],levl\n1,2,0', 'unknown column "levl". Did you mean "level"?'],
  ['x,y[0]\n1,2\n3,', 'row 3, column "y[0]": the cell is empty'],
  ['x,y[0]\nNaN,NaN\n1,2', 'row 2, column "x": "NaN" is not a number'],
  ['x,y[0]\nlow,high\n1,2', 'row 2, column "x": "low" is not a number'],
  ['x,y[0],level\n1,2,0.25', '0.25 is not on the grid'],
  ['step,x,y[0]\n10,1,2', 'from 0 to 9'],
  ['date,step,x,y[0]\n2027-04-03,3,1,2', 'row 2: the date is step 2, and the step is 3'],
  ['date,x,y[0]\n2027-04-11,1,2', 'The nearest is on 2027-04-10'],
])('%j is refused', async (data, message) => {
  expect(await refusal(read(data))).toContain(message);
});
