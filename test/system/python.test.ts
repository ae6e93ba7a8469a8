import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MAIN, scratchFolder } from '../support/cli.js';
import { followManual, linkCheckout } from '../support/manual.js';
import { run, start } from './processes.js';

/** Debian's packages are for Debian's Python, which need not be the first on the PATH. */
const PYTHON = '/usr/bin/python3';

const folder = scratchFolder();
const [source, installed] = [join(folder, 'source'), join(folder, 'installed')];
cpSync('python', source, { recursive: true });
run(PYTHON, '-m', 'pip', 'install', '--no-index', '--no-deps', '--no-build-isolation', '--target', installed, source);

async function succeeds(words, cwd = folder) {
  const env = { PYTHONPATH: installed, SWITCHYARD_BIN: MAIN };
  const { status, stdout, stderr } = await start(words, { cwd, env }).ended;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

test.each(['ruff check switchyard tests', 'ruff format --check switchyard tests', 'mypy'])('%s passes', (command) =>
  succeeds(['env', '-u', 'PYTHONPATH', ...command.split(' ')], source),
);

test('the package has the version of the engine', () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(readFileSync('python/pyproject.toml', 'utf8')).toContain(`\nversion = "${version}"\n`);
});

test('the installed package passes its tests', () => succeeds([PYTHON, '-m', 'pytest', '-q', join(source, 'tests')]));

test("the manual's Python example earns what the command line does on the same files", async () => {
  const prelude = linkCheckout(folder);
  followManual('docs/how-to/history.md', folder, prelude);
  const [, example] = /^```python\n(.*?)^```$/ms.exec(readFileSync('docs/reference/python.md', 'utf8'));
  writeFileSync(join(folder, 'example.py'), example);
  const command = `${prelude}npx switchyard backtest runs/spot prices.csv --observe price --json`;
  const { total } = JSON.parse(await succeeds(['sh', '-c', command]));
  expect(Number((await succeeds([PYTHON, 'example.py'])).split(' ')[0])).toBeCloseTo(total, 4);
});
