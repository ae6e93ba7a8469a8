import type { RunOptions } from '../client/options.js';
import { runJob } from '../client/run-job.js';
import { SwitchyardError } from '../errors.js';
import { quote, suggest } from '../model/phrases.js';
import type { ModelDefinition } from '../model/schema.js';
import type { Run } from './run.js';
import type { ModelChanges } from './source.js';

export interface SolveOptions extends ModelChanges, RunOptions {}

const OPTIONS = ['set', 'bound', 'sensitivities', 'place', 'out', 'memoryBytes', 'onProgress', 'onNotice', 'signal'];
const PLACE_KEYS = [
  'threads',
  'workers',
  'coordinator',
  'token',
  'tls',
  'slurm',
  'sbatchOptions',
  'listen',
  'advertise',
];

/** Plain JavaScript has no compiler to catch a misspelt option, which would otherwise be ignored. */
function refuseUnknownKeys(given: unknown, known: string[], what: string): void {
  if (typeof given !== 'object' || given === null || Array.isArray(given))
    throw new SwitchyardError('invalid-input', `Give ${what} as an object, with any of ${known.join(', ')}.`);
  const key = Object.keys(given).find((name) => !known.includes(name));
  if (key === undefined) return;
  const remedy = PLACE_KEYS.includes(key) ? `Write it as { place: { ${key}: … } }.` : suggest(key, known);
  throw new SwitchyardError('invalid-input', `Unknown key ${quote(key)} in ${what}. ${remedy}`);
}

/** Solves a model, given as the path of a file or as a plain object. It rejects with a `SwitchyardError`. */
export async function solve(model: string | ModelDefinition, options: SolveOptions = {}): Promise<Run> {
  refuseUnknownKeys(options, OPTIONS, 'the options');
  refuseUnknownKeys(options.place ?? {}, PLACE_KEYS, 'the place');
  // The parsers load while the workers start.
  const source = import('./source.js').then(({ sourceOf }) => sourceOf(model, options));
  const stored = await runJob(source, options);
  const { openRun } = await import('./run.js');
  return openRun(stored);
}
