import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MAIN, scratchFolder, setFlags, switchyard } from '../support/cli.js';

const folder = scratchFolder();
const PUT = 'examples/american-put.yaml';
const small = ['--threads', '1', ...setFlags({ 'time.steps': 5, 'solver.paths': 4000, 'evaluate.paths': 4000 })];
const run = join(folder, 'put');
const flags = ['--out', run, '--bound', '--sensitivity', 'stock', ...setFlags({ name: 'Put \u001b[2J' })];
const solved = switchyard(['solve', PUT, ...small, ...flags]);

function query(text, ...words) {
  const file = join(folder, 'points.csv');
  writeFileSync(file, text);
  return switchyard(['query', run, file, ...words]);
}

test('the summary names each estimate, and sends no control character', () => {
  expect(solved.status).toBe(0);
  for (const line of [
    /^Put \\u001b\[2J: solved/,
    /Policy value +4\.\d+ ± /,
    /Upper bound/,
    /Backward estimate/,
    /stock +-0\.\d+ ± /,
  ])
    expect(solved.stdout).toMatch(line);
  expect(solved.stdout).toMatch(/The optimum lies between 4\.\d+ and 4\.\d+ with 95% confidence/);
});

test('query answers in the order of the file, and warns of extrapolation', () => {
  const { stdout, stderr } = query('step,stock\n4,30\n2,44\n4,500\n0,36\n', '--json');
  const [deep, above, far, start] = JSON.parse(stdout);
  expect(deep).toEqual({ value: expect.closeTo(40 - 30, 12), stop: true, regime: {}, control: {} });
  expect([above.stop, far.extrapolated, start.stop]).toEqual([false, true, false]);
  expect(stderr).toMatch(/line 4: outside the region/);
});

test('query refuses another state at step 0, and names its line', () => {
  const { status, stdout, stderr } = query('stock\n36\n37\n');
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/points\.csv:3 .*initial state/);
});

test.each([
  [2, [], /Usage:/],
  [2, ['solv'], /Did you mean solve/],
  [2, ['solve', PUT, '--threads', '0'], /whole number/],
  [2, ['solve', 'absent.yaml'], /no such file/],
  [2, ['check', PUT, '--set', 'maximize.stop=strik'], /Did you mean "strike"/],
  [2, ['export', 'examples'], /not a run folder/],
  [1, ['solve', PUT, ...small, '--set', 'maximize.stop=log(stock - 36)'], /maximize\.stop is/],
])('exit status %d for %j', (expected, words, message) => {
  const { status, stdout, stderr } = switchyard(words);
  expect([status, stdout]).toEqual([expected, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at .*:\d+/m);
});

test('--version is that of the package', () => {
  expect(switchyard(['--version']).stdout).toBe(`${JSON.parse(readFileSync('package.json', 'utf8')).version}\n`);
});

test('init copies an example with its curve file and the schema, and overwrites no work', () => {
  const out = join(folder, 'start');
  expect(switchyard(['init', 'seasonal-storage', '--out', out]).status).toBe(0);
  const model = join(out, 'seasonal-storage.yaml');
  expect(readFileSync(model, 'utf8')).toMatch(/^# yaml-language-server: \$schema=switchyard\.schema\.json\n/);
  expect(readdirSync(out)).toContain('switchyard.schema.json');
  expect(switchyard(['check', model]).stdout).toMatch(/is valid[\s\S]*method: switching[\s\S]*Memory/);

  writeFileSync(model, 'name: mine');
  expect(switchyard(['init', 'seasonal-storage', '--out', out]).status).toBe(2);
  expect(readFileSync(model, 'utf8')).toBe('name: mine');
});

test('a reader that leaves early causes no error', async () => {
  const child = spawn(process.execPath, [MAIN, 'check', PUT]);
  child.stdout.destroy();
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
  expect([status, stderr.join('')]).toEqual([0, '']);
});

test('Ctrl-C stops a solve that has shown progress, and says how to resume', async () => {
  const words = ['solve', PUT, ...small, '--set', 'evaluate.paths=1e9', '--out', join(folder, 'long')];
  const child = spawn(process.execPath, [MAIN, ...words]);
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  const [, signal] = await once(child, 'close');
  expect(signal).toBe('SIGINT');
  expect(stderr).toMatch(/^ +\d+% .*resume/s);
});
