import { runJob } from '../client/run-job.js';
import type { ModelDefinition } from '../model/read/schema.js';
import { checkOptions, type SolveOptions } from './options.js';
import type { Run } from './run.js';

/** Solves a model, given as the path of a file or as a plain object. It rejects with a `SwitchyardError`. */
export async function solve(model: string | ModelDefinition, options: SolveOptions = {}): Promise<Run> {
  const checked = checkOptions(options);
  // The parsers load while the workers start.
  const source = import('./source.js').then(({ sourceOf }) => sourceOf(model, checked));
  const stored = await runJob(source, checked);
  const { openRun } = await import('./run.js');
  return openRun(stored);
}
