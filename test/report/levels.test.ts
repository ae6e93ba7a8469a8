import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { solve } from '../../dist/src/index.js';
import { scratchFolder, switchyard } from '../support/cli.js';

const run = join(scratchFolder(), 'run');

// Two stores that leak. On the last day the first buys below 0.9 × 20 - 1, and the second below 0.5 × 44 - 1.
await solve(
  {
    time: { horizon: 0.03, steps: 3 },
    state: { shock: { initial: 0, drift: 0, volatility: 1 } },
    regimes: {
      near: { from: 0, to: 20, initial: 10, change: { min: -3.3, max: 2.7 }, next: '0.9 * near' },
      far: { from: 0, to: 7, initial: 1, change: { min: -1.1, max: 1.9 }, next: '0.5 * far' },
    },
    define: { price: '20 * exp(shock)' },
    maximize: {
      switch: '-price * (change.near + change.far) - abs(change.near) - abs(change.far)',
      terminal: '20 * near + 44 * far',
    },
    track: ['price'],
    solver: { paths: 100, levels: 7 },
    evaluate: { paths: 500, baselines: false, check: false },
  },
  { out: run, place: { threads: 1 } },
);

test('the trigger prices of two continuous axes are those at which each starts to buy and to sell', () => {
  expect(switchyard(['export', run, 'triggers']).status).toBe(0);
  const rows = parse(readFileSync(join(run, 'triggers.csv')), { columns: true, cast: true });
  const last = rows.filter(({ step, near, far }) => step === 2 && near === 10 && far === 3.5);
  expect(last.map(({ price, above }) => [price, above])).toEqual([
    [expect.closeTo(17, 3), 'far up'],
    [expect.closeTo(19, 3), 'near down and far up'],
    [expect.closeTo(21, 3), 'near down'],
    [expect.closeTo(23, 3), 'near down and far down'],
  ]);
});

test('the report draws the change of each continuous axis by its own level', () => {
  expect(switchyard(['report', run]).status).toBe(0);
  const titles = readFileSync(join(run, 'report.html'), 'utf8').matchAll(/Change of (\w+) at [^,]*, by (\w+)/g);
  expect([...new Set([...titles].map(([, changed, by]) => `${changed} by ${by}`))]).toEqual([
    'near by near',
    'far by far',
  ]);
});
