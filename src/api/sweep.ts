import { join } from 'node:path';
import { type JobRunner, withPool } from '../client/run-job.js';
import { type ErrorCode, refuse, SwitchyardError } from '../errors.js';
import type { ModelDefinition } from '../model/read/schema.js';
import { quote, showCount, suggest } from '../phrases.js';
import { checkOptions, isObject, type SolveOptions } from './options.js';
import type { Result } from './run.js';

/** One combination of a sweep. It has either `result` or `error`. */
export interface SweepPoint {
  set: Record<string, unknown>;
  result?: Result;
  error?: { code: ErrorCode; message: string };
}

export interface SweepOptions extends SolveOptions {
  /** The values to try, by key path. The last key varies fastest. */
  vary: Record<string, readonly unknown[]>;
  /** Each point's run is kept in a folder under this one, named by its number from 1. */
  out?: string;
  /** Called as each point ends. */
  onPoint?(point: SweepPoint, index: number, count: number): void;
}

const MAX_POINTS = 10_000;

function combinations(vary: SweepOptions['vary']): SweepPoint['set'][] {
  if (!isObject(vary) || Object.keys(vary).length === 0)
    refuse("Give vary as lists of values by key path, such as { 'parameters.sigma': [0.4, 0.6] }.");
  const lists = Object.entries(vary);
  for (const [path, values] of lists)
    if (!Array.isArray(values) || values.length === 0)
      refuse(`Give the values of ${quote(path)} as a list that is not empty, such as [0.4, 0.6].`);
  const count = lists.reduce((product, [, values]) => product * values.length, 1);
  if (count > MAX_POINTS)
    refuse(`The sweep has ${showCount(count)} points, over the limit of ${showCount(MAX_POINTS)}. Vary less.`);
  return lists.reduce<SweepPoint['set'][]>(
    (sets, [path, values]) => sets.flatMap((set) => values.map((value) => ({ ...set, [path]: value }))),
    [{}],
  );
}

/** Setting a parameter declares it, so a misspelt one would give the same result at every point. */
function refuseUnknownParameters(paths: string[], known: string[]): void {
  for (const path of paths) {
    const name = /^parameters\.(\w+)/.exec(path)?.[1];
    if (name !== undefined && !known.includes(name))
      refuse(`The model has no parameter ${quote(name)} to vary. ${suggest(name, known)}`);
  }
}

/**
 * Solves every combination of some settings, on the same random numbers and the same workers. A point that fails has
 * its error in place of a result.
 */
export async function sweep(model: string | ModelDefinition, options: SweepOptions): Promise<SweepPoint[]> {
  const { vary, onPoint, ...rest } = options ?? {};
  const sets = combinations(vary);
  const { out, ...checked } = checkOptions(rest);
  if (checked.tolerance !== undefined && 'solver.tolerance' in vary)
    refuse('The tolerance is both given and varied. Keep one of the two.');
  if (onPoint !== undefined && typeof onPoint !== 'function') refuse('Give onPoint as a function.');
  const { assignments, sourceOf } = await import('./source.js');
  const { ModelDocument } = await import('../model/read/document.js');
  const common = assignments(checked.set);
  const base = new ModelDocument(await sourceOf(model, checked));
  refuseUnknownParameters(Object.keys(vary), base.namesIn('parameters'));

  const solveAll = async (run: JobRunner) => {
    const points: SweepPoint[] = [];
    for (const [index, set] of sets.entries()) {
      const source = sourceOf(model, { ...checked, set: [...common, ...assignments(set)] });
      const point = await run(source, { ...checked, out: out && join(out, String(index + 1)) }).then(
        ({ outcome, seconds }): SweepPoint => ({ set, result: { ...outcome.result, seconds } }),
        (error): SweepPoint => {
          if (!(error instanceof SwitchyardError) || checked.signal?.aborted) throw error;
          // With no workers and nothing to lose, every other point would wait for the same failure.
          if (error.code === 'unavailable' && !points.some(({ result }) => result)) throw error;
          return { set, error: { code: error.code, message: error.message } };
        },
      );
      points.push(point);
      onPoint?.(point, index, sets.length);
    }
    return points;
  };
  return withPool(checked, solveAll, { expectsMany: true });
}
