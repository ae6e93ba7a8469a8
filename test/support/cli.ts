import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';

export const MAIN = resolve('dist/src/cli/main.js');

/** Runs the built command line to its end. */
export function switchyard(words, options = {}) {
  return spawnSync(process.execPath, [MAIN, ...words], { encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
}

/** What a command that must succeed prints with `--json`. */
export function switchyardJson(words) {
  const { status, stdout, stderr } = switchyard([...words, '--json']);
  if (status !== 0) throw new Error(`exit status ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

export const setFlags = (set) =>
  Object.entries(set).flatMap(([path, value]) => ['--set', `${path}=${JSON.stringify(value)}`]);

/** A folder that lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
