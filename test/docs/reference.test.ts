import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { buildProgram } from '../../src/cli/program.js';
import { jsonSchemaText } from '../../src/engine/json-schema.js';
import { sharedSolverShape } from '../../src/engine/prepare.js';
import { REFRESH } from '../support/manual.js';
import { commandsText, keysOf, keysText, modelSections, settingsSections } from '../support/reference.js';

const MARKER = '<!-- `make reference` writes the rest of this page from the source. -->\n\n';

const schema = JSON.parse(await jsonSchemaText());
const model = modelSections(schema);
const settings = settingsSections(schema, keysOf(z.toJSONSchema(z.object(sharedSolverShape))));

test.each([
  ['keys', () => keysText(model)],
  ['settings', () => keysText(settings)],
  ['commands', () => commandsText(buildProgram())],
])('docs/reference/%s.md agrees with the source', (name, generate) => {
  const file = `docs/reference/${name}.md`;
  const [opening] = readFileSync(file, 'utf8').split(MARKER.trim());
  const page = opening + MARKER + generate();
  if (REFRESH) writeFileSync(file, page);
  expect(readFileSync(file, 'utf8'), 'make reference rewrites the page').toBe(page);
});

test('every key has a description of its own', () => {
  const bare = [...model, ...settings].flatMap(([title, keys]) =>
    keys.filter(({ key }) => !key.description).map(({ path }) => `${title} ${path}`),
  );
  expect(bare, 'give each of these a .describe()').toEqual([]);
});

test('the reference reaches keys under names, lists and alternatives', () => {
  const paths = [...model, ...settings].flatMap(([, keys]) => keys.map(({ path }) => path));
  expect(paths).toEqual(expect.arrayContaining(['NAME.dateFormat', 'between', 'NAME.type', 'measure.deviation']));
});
