import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, switchyard, switchyardJson } from '../support/cli.js';

const folder = scratchFolder();
const [model, history] = [join(folder, 'model.yaml'), join(folder, 'history.csv')];
writeFileSync(
  model,
  `parameters: { a: 1, b: 1 }
time: { horizon: 1, steps: 2 }
state: { x: { initial: 0, drift: 0, volatility: a }, y: { initial: 0, drift: 0, volatility: b } }
maximize: { terminal: x + y }`,
);
// From hour to hour, with 02:00 twice, the North's power moves by 2 and its gas by 3.
const rows = [0, 1, 2, 2, 3, 4].flatMap((hour, i) => [
  `${i + 7},${2 * (i % 2)},${3 * (i % 2)},North,2027-10-31 0${hour}:00`,
  `${i + 70},${i * i},${-i},South,2027-10-31 0${hour}:00`,
]);
writeFileSync(history, ['Volume,Power,Gas,Hub,Time', ...rows].join('\n'));

const calibrate = ['calibrate', model, history, '--fit', 'a', 'b', '--read', 'where.Hub=North'];

test.each(['--observe x=Power y=Gas', '--observe x=Power --observe y=Gas'])('%s observes both', (flags) => {
  const { parameters } = switchyardJson([...calibrate, '--read', 'zone=Europe/Berlin', ...flags.split(' ')]);
  expect(parameters.a.value / Math.sqrt(8760)).toBeCloseTo(2, 3);
  expect(parameters.b.value / Math.sqrt(8760)).toBeCloseTo(3, 3);
});

test('a model without a calendar is told how to give its history a zone', () => {
  const { status, stderr } = switchyard([...calibrate, '--observe', 'x=Power', 'y=Gas']);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/row 8.*--read zone/)]);
});
