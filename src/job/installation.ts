import { readFileSync } from 'node:fs';

// Tests load this file from the source tree, one folder higher than its built copy.
const root = new URL(import.meta.url.endsWith('.ts') ? '../../' : '../../../', import.meta.url);

/** A file of the installed package. Threads and child processes always run the built code, under `dist/`. */
export const packageFile = (path: string): URL => new URL(path, root);

/** Results may differ between versions, so processes and journals of different versions never mix. */
export const ENGINE_VERSION: string = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')).version;
