import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { scratchFolder } from '../support/cli.js';
import { followManual, linkCheckout } from '../support/manual.js';

const folder = scratchFolder();

test("the how-to's commands print what it shows, and lead from a history to a backtest", () => {
  followManual('docs/how-to/history.md', folder, linkCheckout(folder));
  const read = (file) => readFileSync(join(folder, file), 'utf8');
  expect(parse(read('fitted.yaml')).parameters.sigma).toBeCloseTo(0.8, 1);
  expect(read('backtest.html')).toContain('<h2>Backtest</h2>');
});
