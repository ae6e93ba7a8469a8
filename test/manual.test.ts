import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { buildProgram } from '../src/cli/program.js';
import { scratchFolder } from './support/cli.js';
import { followManual, linkCheckout } from './support/manual.js';

const tutorial = scratchFolder();
const pages = ['README.md', ...readdirSync('docs', { recursive: true }).map((file) => join('docs', file))].filter(
  (file) => file.endsWith('.md'),
);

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

test('every link in the manual leads to a file, and the README lists every page', () => {
  const linksOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]+)[^)]*\)/g)].map(([, path]) =>
      join(dirname(page), path),
    );
  expect(pages.flatMap(linksOf).filter((file) => !existsSync(file))).toEqual([]);
  expect(pages.slice(1).filter((page) => !linksOf('README.md').includes(page))).toEqual([]);
});
