import type { z } from 'zod';
import { listOf, quote, showCount, suggest } from '../../phrases.js';
import type { KeyPath } from '../source.js';
import { isRecord, type ModelDocument, valueAt, withValue } from './document.js';

type Issue = z.core.$ZodIssue;

const TYPE_NAMES: Record<string, string> = {
  number: 'a number',
  int: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'a map of keys and values',
  record: 'a map of names and values',
};

function describe(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (isRecord(value)) return 'a map';
  return typeof value === 'string' ? quote(value) : String(value);
}

/** Only here does zod show the schema that raised an issue, and with it the keys that would have been right. */
function explainUnknownKey(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'unrecognized_keys') return undefined;
  const [key] = issue.keys;
  const known = Object.keys((issue.inst as z.ZodObject).shape).filter((name) => name !== '$schema');
  return `unknown key ${quote(key)}. ${key.includes(':') ? 'Put a space after the colon.' : suggest(key, known)}`;
}

/** Issues with full paths. A union gives those of the branch that came closest, or else of every branch. */
function flatten(issues: readonly Issue[], parent: readonly PropertyKey[] = []): Issue[] {
  return issues.flatMap((issue) => {
    const path = [...parent, ...issue.path];
    if (issue.code !== 'invalid_union' || issue.errors.length === 0) return [{ ...issue, path }];
    const branches = issue.errors.map((branch) => flatten(branch, path));
    const isMismatch = (inner: Issue) => inner.path.length === path.length && /^invalid_(type|value)$/.test(inner.code);
    const entered = branches.filter((branch) => !branch.some(isMismatch));
    const distance = (branch: Issue[]) => branch.length + branch.filter(({ code }) => code === 'invalid_value').length;
    return entered.length > 0 ? entered.sort((a, b) => distance(a) - distance(b))[0] : branches.flat();
  });
}

function explainBound(issue: z.core.$ZodIssueTooBig | z.core.$ZodIssueTooSmall, value: unknown): string {
  const [bound, inclusive, exclusive] =
    issue.code === 'too_big' ? [issue.maximum, 'at most', 'below'] : [issue.minimum, 'at least', 'above'];
  const limit = `${issue.exact ? 'exactly' : issue.inclusive ? inclusive : exclusive} ${showCount(Number(bound))}`;
  return Array.isArray(value)
    ? `the list has ${value.length} items. Give ${limit}.`
    : `${describe(value)} is out of range. It must be ${limit}.`;
}

/** `alternatives` are the issues at one path: one for each branch of a union. */
function explain(alternatives: Issue[], value: unknown): string {
  const [issue] = alternatives;
  if (issue.code === 'too_big' || issue.code === 'too_small') return explainBound(issue, value);
  const words = alternatives.flatMap((other) => {
    if (other.code === 'invalid_value') return other.values.map(String);
    return other.code === 'invalid_union' && 'options' in other ? (other.options ?? []).map(String) : [];
  });
  const types = alternatives.flatMap((other) => (other.code === 'invalid_type' ? [TYPE_NAMES[other.expected]] : []));
  const isFormula = types.includes('a number') && types.includes('text');
  const names = types.map((type) => (isFormula && type === 'text' ? 'a formula' : type));
  const wanted = listOf([...new Set([...words, ...names])], 'or');
  if (!wanted) return issue.message;
  if (value === undefined) return `this key is missing. Add it, with ${wanted}.`;
  if (value === null) return `the value is missing. Give ${wanted}.`;
  if (typeof value === 'number' && !Number.isFinite(value))
    return `${value} is not a finite number. ${issue.path.at(-1) === 'horizon' ? 'Write "infinite".' : 'Give one.'}`;
  if (typeof value === 'boolean' && isFormula) return `${value} is not a number. Write ${+value}.`;
  if (typeof value === 'string' && words.length > 0) return `unknown value ${quote(value)}. ${suggest(value, words)}`;
  return `${describe(value)} does not fit here. Give ${wanted}.`;
}

/** Checks the data at `root`. With `evaluate`, text where the schema wants a number is taken as a formula. */
export function validate<T>(
  document: ModelDocument,
  root: KeyPath,
  schema: z.ZodType<T>,
  evaluate?: (path: KeyPath) => unknown,
): T {
  let data = document.raw(root) ?? {};
  for (;;) {
    const result = schema.safeParse(data, { error: explainUnknownKey });
    if (result.success) return result.data;
    const issues = flatten(result.error.issues);
    // A misspelt key is often the reason why another is missing.
    const unknown = issues.find((issue) => issue.code === 'unrecognized_keys');
    if (unknown) document.fail([...root, ...(unknown.path as KeyPath), unknown.keys[0]], unknown.message, 'key');
    const path = issues[0].path as KeyPath;
    const alternatives = issues.filter((issue) => String(issue.path) === String(path));
    const value = valueAt(data, path);
    if (!evaluate || typeof value !== 'string' || !alternatives.some(wantsNumber))
      document.fail([...root, ...path], explain(alternatives, value));
    data = withValue(data, path, evaluate([...root, ...path])) ?? {};
  }
}

const wantsNumber = (issue: Issue) =>
  issue.code === 'invalid_type'
    ? issue.expected === 'number' || issue.expected === 'int'
    : issue.code === 'invalid_value' && issue.values.every((value) => typeof value === 'number');
