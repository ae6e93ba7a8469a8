import { stringify } from 'yaml';
import { refuse, SwitchyardError } from '../errors.js';
import { isRecord, ModelDocument } from '../model/read/document.js';
import type { ModelDefinition } from '../model/read/schema.js';
import { readSource, withCurveFiles } from '../model/read/source-files.js';
import type { ModelSource } from '../model/source.js';

/** Changes to a model for one solve. */
export interface ModelChanges {
  /** Values by key path, such as `{ 'solver.paths': 1e5 }`, or a list of `key.path=YAML`. Null removes a key. */
  set?: Record<string, unknown> | readonly string[];
  /** Computes the dual bound too. */
  bound?: boolean;
  /** `false` skips the small dual bound that checks the result. */
  check?: boolean;
  /** Refines until `interval` is at most this wide: a share of the value, such as `'0.1%'`, or money. */
  tolerance?: number | string;
  /** The parameters, factors and curves in which to differentiate the value. */
  sensitivities?: readonly string[];
}

function toYaml(value: unknown, what: string, collectionStyle: 'any' | 'flow'): string {
  try {
    return stringify(value, { collectionStyle, lineWidth: 0, aliasDuplicateObjects: false }).trimEnd();
  } catch (cause) {
    throw new SwitchyardError('invalid-input', `${what} must be plain data: numbers, text, lists and maps.`, { cause });
  }
}

/** Changes as a list of `key.path=YAML`. */
export function assignments(set: ModelChanges['set'] = []): string[] {
  const assign = ([path, value]: [string, unknown]) =>
    value === undefined ? [] : [`${path}=${toYaml(value, `The value set for ${path}`, 'flow')}`];
  return Array.isArray(set) ? set : Object.entries(set).flatMap(assign);
}

function overridesFrom({ set, sensitivities = [], check, tolerance }: ModelChanges): string[] {
  return [
    ...assignments(set),
    // As text, it cannot be taken for the residual that some methods read under the same key.
    ...assignments({
      'evaluate.check': check,
      'solver.tolerance': tolerance === undefined ? undefined : `${tolerance}`,
    }),
    ...(sensitivities.length > 0 ? assignments({ 'evaluate.sensitivities': sensitivities }) : []),
  ];
}

/** A model file or object, with its changes and its curve files. An object's files are relative to the current folder. */
export async function sourceOf(model: string | ModelDefinition, changes: ModelChanges): Promise<ModelSource> {
  if (typeof model !== 'string' && !isRecord(model)) refuse('A model is the path of a file, or a plain object.');
  const overrides = overridesFrom(changes);
  const source = await (typeof model === 'string'
    ? readSource(model, overrides)
    : withCurveFiles({ fileName: 'model', text: toYaml(model, 'A model', 'any'), overrides }, '.'));
  const needsSection = changes.bound && new ModelDocument(source).raw(['bound']) === undefined;
  return needsSection ? { ...source, overrides: [...overrides, 'bound={}'] } : source;
}
