import { execFileSync } from 'node:child_process';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { harmless } from '../../src/cli/output.js';
import { csvChunks } from '../../src/report/csv.js';
import { estimates, verdict } from '../../src/report/findings.js';
import { html } from '../../src/report/html.js';
import { showEstimate, showFigure } from '../../src/report/numbers.js';
import { shellWord } from '../../src/report/shell.js';

const SEEDED = { seed: 1, numRuns: 200 };
const awkwardText = fc.string({ unit: fc.constantFrom(...'ab1 =+-@,;"\'<>&/$`\\*\n\té') });

test('text comes back from a CSV file, and never starts a formula', () => {
  const holds = fc.property(awkwardText, (text) => {
    const [[cell, number, missing]] = parse(Buffer.concat([...csvChunks([[text, -1.5, Number.NaN]])]));
    expect([text, `'${text}`]).toContain(cell);
    expect(cell).not.toMatch(/^\s*[=+\-@]/);
    expect([number, missing]).toEqual(['-1.5', '']);
  });
  fc.assert(holds, SEEDED);
});

test('text stays text in a page', () => {
  const holds = fc.property(awkwardText, (text) => {
    const paragraph = parseHTML(html`<p title="${text}">${text}</p>`.markup).document.querySelector('p');
    expect([paragraph.textContent, paragraph.children.length]).toEqual([text, 0]);
  });
  fc.assert(holds, SEEDED);
});

test('text stays one word in a shell', () => {
  const words = fc.sample(awkwardText, SEEDED);
  const printed = execFileSync('sh', ['-c', `printf '%s\\0' ${words.map(shellWord).join(' ')}`], { encoding: 'utf8' });
  expect(printed.split('\0').slice(0, -1)).toEqual(words);
});

test('control characters are escaped, in a way that JSON reads back', () => {
  const text = 'a\u001b[2J\u009b\u202e\rb';
  expect(harmless(text)).toBe('a\\u001b[2J\\u009b\\u202e\\u000db');
  expect(JSON.parse(harmless(JSON.stringify(text)))).toBe(text);
});

test.each([
  [4.47712, 0.00291, '4.4771 ± 0.0029'],
  [1234567890.12, 54321, '1,234,567,890 ± 54,321'],
  [1234567890.12, 1e-7, '1,234,567,890.12 ± 0'],
  [-0.00001, 0.25, '0.00 ± 0.25'],
  [0, 0, '0 ± 0'],
])('%d with the error %d reads %s', (value, stderr, text) => expect(showEstimate({ value, stderr })).toBe(text));

test('a rounded number is within half a unit of its last digit', () => {
  const holds = fc.property(fc.double({ min: -1e30, max: 1e30, noNaN: true }), (value) => {
    expect(Math.abs(Number(showFigure(value).replaceAll(',', '')) - value)).toBeLessThanOrEqual(
      5.1e-6 * Math.abs(value),
    );
  });
  fc.assert(holds, SEEDED);
});

const UNCHECKED = 'This result is unchecked: no dual bound says how far it may be from the optimum.';

test('a policy limits the optimum from below when maximizing, and from above when minimizing', () => {
  const [estimate, settings] = [{ value: 10, stderr: 1, paths: 100 }, { solver: {} }];
  expect(verdict({ settings, policy: estimate }, 'maximize')).toBe(
    `The optimum is at least 8.4 with 95% confidence. ${UNCHECKED}`,
  );
  expect(verdict({ settings, policy: estimate }, 'minimize')).toBe(
    `The optimum is at most 11.6 with 95% confidence. ${UNCHECKED}`,
  );
  expect(verdict({ settings, bound: estimate }, 'minimize')).toBe('The optimum is at least 8.4 with 95% confidence.');
  expect(verdict({ settings }, 'maximize')).toBe(UNCHECKED);
});

test('a policy simulated in steps of continuous time sets no limit on the optimum', () => {
  const result = { value: 9, policy: { value: 10, stderr: 1, paths: 100 }, settings: { solver: { timeStep: 0.1 } } };
  expect(verdict(result, 'maximize')).toBe(UNCHECKED);
  expect(estimates(result, 'maximize')[0][2]).toContain('in time steps of 0.1');
});
