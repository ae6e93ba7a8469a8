import type { RunOptions } from '../client/options.js';
import { runJob } from '../client/run-job.js';
import type { ModelDefinition } from '../model/schema.js';
import type { Run } from './run.js';
import type { ModelChanges } from './source.js';

export interface SolveOptions extends ModelChanges, RunOptions {}

/** Solves a model, given as the path of a file or as a plain object. Every failure is a `SwitchyardError`. */
export async function solve(model: string | ModelDefinition, options: SolveOptions = {}): Promise<Run> {
  const { sourceOf } = await import('./source.js');
  const stored = await runJob(await sourceOf(model, options), options);
  const { openRun } = await import('./run.js');
  return openRun(stored);
}
