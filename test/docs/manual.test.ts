import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { followManual, linkCheckout } from '../support/manual.js';

const tutorial = scratchFolder();
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs', { recursive: true }).map((file) => join('docs', file)),
].filter((file) => file.endsWith('.md'));

test("the tutorial's commands and code print what it shows, and lead to a report", () => {
  followManual('docs/tutorial.md', tutorial, linkCheckout(tutorial));
  expect(readFileSync(join(tutorial, 'runs/silo/report.html'), 'utf8')).toContain('<h1>Grain silo</h1>');
});

test('every link in the manual leads to a file, and the README lists every page', () => {
  const linksOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]+)[^)]*\)/g)].map(([, path]) =>
      join(dirname(page), path),
    );
  expect(pages.flatMap(linksOf).filter((file) => !existsSync(file))).toEqual([]);
  expect(pages.slice(1).filter((page) => !linksOf('README.md').includes(page))).toEqual([]);
});

test('every file that the guide for contributors names exists', () => {
  const named = readFileSync('CONTRIBUTING.md', 'utf8').match(/(?<=`)(src|test)\/[\w./-]+(?=`)/g);
  expect(named.length).toBeGreaterThan(30);
  expect(named.filter((path) => !existsSync(path))).toEqual([]);
});

test('every link to a heading finds it', () => {
  const anchorsOf = (page) =>
    Array.from(readFileSync(page, 'utf8').matchAll(/^#+ (.*)$/gm), ([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#\s]*)#([^)]+)\)/g)]
      .filter(([, path, anchor]) => !anchorsOf(path ? join(dirname(page), path) : page).includes(anchor))
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
