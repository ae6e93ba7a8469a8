import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildProgram } from '../src/cli/program.js';
import { scratchFolder } from './support/cli.js';
import { followManual, linkCheckout } from './support/manual.js';

const tutorial = scratchFolder();

test("the tutorial's commands and code print what it shows, and lead to a report", () => {
  followManual('docs/tutorial.md', tutorial, linkCheckout(tutorial));
  expect(readFileSync(join(tutorial, 'runs/silo/report.html'), 'utf8')).toContain('<h1>Grain silo</h1>');
});

test('the command line reference names every command and option', () => {
  const reference = readFileSync('docs/cli.md', 'utf8');
  const words = buildProgram().commands.flatMap((command) => [
    command.name(),
    ...command.options.map(({ long }) => long),
  ]);
  expect(words.filter((word) => !new RegExp(`\`${word}[\` ]`).test(reference))).toEqual([]);
});
