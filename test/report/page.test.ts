import { readFileSync } from 'node:fs';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { METHOD_NAMES } from '../../src/methods/registry.js';
import { scratchFolder } from '../support/cli.js';
import { MARKUP, REPORTS, writeReport } from '../support/reports.js';

const folder = scratchFolder();

test('every method has a case', () => {
  expect(REPORTS.map(({ method }) => method).sort()).toEqual(METHOD_NAMES.toSorted());
});

test.each(REPORTS)('the report of $method holds its figures, with named axes and no NaN', (report) => {
  const text = readFileSync(writeReport(folder, report), 'utf8');
  const { document } = parseHTML(text);
  const textsOf = (selector) => [...document.querySelectorAll(selector)].map(({ textContent }) => textContent);
  expect(textsOf('h1')).toEqual([MARKUP]);
  expect(textsOf('script, img')).toEqual([]);
  expect(textsOf('header').join()).toContain(`Solved by ${report.method}`);
  const titles = textsOf('figure h3');
  for (const title of [...report.figures, 'Distribution of the total'])
    expect(titles).toContainEqual(expect.stringContaining(title));
  expect(textsOf('[aria-label="x-axis label"]')).toHaveLength(titles.length);
  expect(text).not.toMatch(/NaN|undefined|Infinity/);
});
