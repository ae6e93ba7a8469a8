import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { FUNCTIONS } from '../../src/formula/functions.js';
import { LIMITS } from '../../src/limits.js';
import { loadModel } from '../../src/model/load.js';
import { readSource } from '../../src/model/read/source-files.js';
import { loadText } from '../model/support.js';

const page = readFileSync('docs/reference/model.md', 'utf8');

test('the reference names every function', () => {
  const formulas = readFileSync('docs/reference/formulas.md', 'utf8');
  expect([...FUNCTIONS.keys()].filter((name) => !formulas.includes(`\`${name}(`))).toEqual([]);
});

test('the reference states the limits in force', () => {
  const rows = page.slice(page.indexOf('## Limits')).matchAll(/\| ([\d,]+)( MiB)? +\|$/gm);
  const stated = Array.from(rows, ([, digits, unit]) => Number(digits.replaceAll(',', '')) * (unit ? 2 ** 20 : 1));
  expect(stated).toEqual(Object.values(LIMITS));
});

test("the reference's first model loads, also with its examples of noises and controls", async () => {
  const [model, ...parts] = Array.from(page.matchAll(/```yaml\n(.*?)```/gs), ([, text]) => parse(text));
  const [{ noise, state }, { controls }] = ['noise', 'controls'].map((key) => parts.find((part) => part[key]));
  const loaded = await loadText(JSON.stringify({ ...model, noise, controls, state: { ...model.state, ...state } }));
  expect(loaded.model.factors.map(({ name }) => name)).toEqual(['logPrice', 'spike', 'y[0]', 'y[1]']);
});

test('every variation in the guide to contracts is a valid model', async () => {
  const guide = readFileSync('docs/how-to/contracts.md', 'utf8').replaceAll('\\\n', '');
  const commands = [...guide.matchAll(/^switchyard solve (\S+) +(--set .*)$/gm)];
  expect(commands.length).toBeGreaterThan(5);
  for (const [, file, options] of commands) {
    const overrides = Array.from(options.matchAll(/--set (?:'([^']*)'|(\S+))/g), ([, quoted, bare]) => quoted ?? bare);
    expect((await loadModel(await readSource(`examples/${file}`, overrides))).warnings).toEqual([]);
  }
});
