import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { start } from './processes.js';

export const hasMicromamba = spawnSync('micromamba', ['--version']).status === 0;

export const NEEDS_MICROMAMBA = 'micromamba is missing, which installs the programs from conda-forge';

/** Installs programs once for this checkout, and returns the folder that holds them. */
export async function fromCondaForge(...packages) {
  const prefix = resolve('node_modules/.cache/conda-forge', packages.join('+'));
  const complete = join(prefix, 'complete');
  if (!existsSync(complete)) {
    const create = ['micromamba', 'create', '--quiet', '--yes', '--override-channels', '--channel=conda-forge'];
    await start([...create, `--prefix=${prefix}`, ...packages]).output();
    writeFileSync(complete, '');
  }
  return join(prefix, 'bin');
}
