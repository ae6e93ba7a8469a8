import { dirname } from 'node:path';
import { refuse } from '../errors.js';
import type { Calibration } from '../history/calibrate.js';
import type { ModelDefinition } from '../model/read/schema.js';
import { listOf } from '../phrases.js';
import { writeAtomically } from '../store/files.js';
import { makeFolder } from '../store/run-folder.js';
import { sentences, warnIf } from '../warnings.js';
import { HISTORY_OPTIONS, type HistoryOptions, historyFrom } from './history.js';
import { checked, OPTIONS, TEXT, TEXTS } from './options.js';
import type { ModelChanges } from './source.js';

export interface CalibrateOptions extends HistoryOptions, Pick<ModelChanges, 'set'> {
  /** The parameters to fit. Their values in the model are where the search starts. */
  fit: readonly string[];
  /** A file for the model with the fitted values. */
  out?: string;
}

const KINDS = { ...HISTORY_OPTIONS, fit: TEXTS, set: OPTIONS.set, out: TEXT };

/** Fits parameters of a model to the dated table at `history`, by maximum likelihood. */
export async function calibrate(
  model: string | ModelDefinition,
  history: string,
  options: CalibrateOptions,
): Promise<Calibration> {
  const { fit = [], set, out } = checked(options, KINDS, 'the options');
  const file = historyFrom(history, options);
  if (fit.length === 0) refuse("Name the parameters to fit, as in { fit: ['sigma'] }.");
  const [{ sourceOf }, { observe }, { unknownsFor, withValues }, { calibrateTo }, { rewriteModel }] = await Promise.all(
    [
      import('./source.js'),
      import('../history/observed.js'),
      import('../history/parameters.js'),
      import('../history/calibrate.js'),
      import('../history/rewrite.js'),
    ],
  );
  const source = await sourceOf(model, { set });
  const observed = await observe(source, file);
  const unknowns = unknownsFor(observed.loaded, fit);
  const calibration = calibrateTo(observed, unknowns);
  if (out === undefined) return calibration;

  const fitted = new Map(Object.entries(calibration.parameters).map(([name, { value }]) => [name, value]));
  const { numbersOf } = withValues(observed.loaded, fitted);
  const parameters = new Map(unknowns.map(({ group }) => [group, numbersOf(group)]));
  const folders = { from: typeof model === 'string' ? dirname(model) : '.', to: dirname(out) };
  const text = rewriteModel(source, parameters, folders);
  await makeFolder(folders.to);
  await writeAtomically(out, text);
  const unwritten = source.overrides
    .map((override) => override.split('=')[0].trim())
    .filter((path) => !parameters.has(/^parameters\.(\w+)/.exec(path)?.[1] ?? ''));
  const cause = `${out} has the fitted values, but not what was set for ${listOf(unwritten)}`;
  calibration.warnings.push(...sentences(warnIf(unwritten.length > 0, cause, 'Set that again when you use it.')));
  return calibration;
}
