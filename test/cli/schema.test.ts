import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { switchyard } from '../support/cli.js';

test('the schema accepts every example, and refuses a misspelt key', () => {
  const schema = z.fromJSONSchema(JSON.parse(switchyard(['schema']).stdout));
  const read = (file) => parse(readFileSync(`examples/${file}`, 'utf8'));
  const examples = readdirSync('examples').filter((file) => file.endsWith('.yaml'));
  expect(examples.filter((file) => !schema.safeParse(read(file)).success)).toEqual([]);
  const put = read('american-put.yaml');
  expect(schema.safeParse({ ...put, solver: { paths: '2 * strike' } }).success).toBe(true);
  for (const wrong of [{ solver: { path: 10 } }, { evaluate: { path: 10 } }, { bound: { path: 10 } }, { stat: {} }])
    expect(schema.safeParse({ ...put, ...wrong }).success).toBe(false);
});
