import { readFileSync } from 'node:fs';
import type { Engine } from '../stage/job.js';

// Tests load this file from the source tree, one folder higher than its built copy.
const root = new URL(import.meta.url.endsWith('.ts') ? '../../' : '../../../', import.meta.url);

/** A file of the installed package. Threads and child processes always run the built code, under `dist/`. */
export const packageFile = (path: string): URL => new URL(path, root);

/** Results may differ between versions, so processes and journals of different versions never mix. */
export const ENGINE_VERSION: string = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')).version;

/** The module that exports the real `engine`. */
const ENGINE_URL = packageFile('dist/src/engine/engine.js').href;

export const loadEngine = async (url = ENGINE_URL): Promise<Engine> => (await import(url)).engine;
