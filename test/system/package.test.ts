// Installs from the npm registry, so it needs the network.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/cli.js';
import { followManual } from '../support/manual.js';

const scratch = scratchFolder();
const SLOW = 600_000;

const run = (cwd, command, ...words) => execFileSync(command, words, { cwd, encoding: 'utf8', stdio: 'pipe' });

function projectWith(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
  return folder;
}

function expectToSolveAndReport(folder) {
  const switchyard = (...words) => run(folder, 'npx', '--no', '--', 'switchyard', ...words);
  switchyard('init', 'american-put');
  const { policy } = JSON.parse(switchyard('solve', 'american-put.yaml', '--workers', '2', '--out', 'put', '--json'));
  expect(Math.abs(policy.value - 4.4778)).toBeLessThan(0.01 + 4 * policy.stderr);
  switchyard('report', 'put');
  expect(readFileSync(join(folder, 'put/report.html'), 'utf8')).toContain('When to stop');
}

let packed: string | undefined;
function packedProject() {
  packed ??= projectWith(
    'packed',
    join(scratch, run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).trim()),
  );
  return packed;
}

test('installed from npm pack, it solves on two workers and writes its report', { timeout: SLOW }, () => {
  expectToSolveAndReport(packedProject());
});

test('the tutorial works from the installed package', { timeout: SLOW }, () => {
  followManual('docs/tutorial.md', packedProject());
});

test("the API reference's example compiles against the installed types, and runs", { timeout: SLOW }, () => {
  const folder = packedProject();
  const [, code] = /```ts file=put\.ts\n(.*?)```/s.exec(readFileSync('docs/reference/api.md', 'utf8'));
  writeFileSync(join(folder, 'put.ts'), code);
  writeFileSync(join(folder, 'typo.ts'), code.replace("'gbm'", "'gmb'"));
  const compile = (file) => run(folder, resolve('node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', file);
  expect(() => compile('typo.ts')).toThrow();
  compile('put.ts');
  expect(run(folder, process.execPath, 'put.js')).toMatch(/^4\.4\d+ true/);
});

test('installed from a git URL, it builds itself, solves and writes its report', { timeout: SLOW }, () => {
  expectToSolveAndReport(projectWith('cloned', `git+${pathToFileURL(resolve('.')).href}`));
});
