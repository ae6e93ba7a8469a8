/** Plain JavaScript has no compiler to catch a wrong option, which would otherwise be ignored or fail obscurely. */
import { BACKENDS } from '../backends.js';
import type { Place, RunOptions } from '../client/options.js';
import { refuse } from '../errors.js';
import { quote, suggest } from '../phrases.js';
import type { ModelChanges } from './source.js';

export interface SolveOptions extends ModelChanges, RunOptions {}

export type Kind = [description: string, fits: (value: unknown) => boolean];

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const isTextList = (value: unknown) => Array.isArray(value) && value.every((item) => typeof item === 'string');

export const TEXT: Kind = ['text that is not empty', (value) => typeof value === 'string' && value !== ''];
export const TEXTS: Kind = ['a list of texts', isTextList];
export const oneOf = (words: readonly unknown[]): Kind => [
  `one of ${words.join(', ')}`,
  (value) => words.includes(value),
];
const NUMBER: Kind = ['a number', (value) => typeof value === 'number' && value >= 0];
export const OBJECT: Kind = ['an object', isObject];
const BOOLEAN: Kind = ['true or false', (value) => typeof value === 'boolean'];
const FUNCTION: Kind = ['a function', (value) => typeof value === 'function'];

export const OPTIONS: Record<keyof SolveOptions, Kind> = {
  set: ['an object, or a list of "key.path=YAML"', (value) => isObject(value) || isTextList(value)],
  bound: BOOLEAN,
  check: BOOLEAN,
  tolerance: ['a share such as "0.1%", or a number', (value) => ['string', 'number'].includes(typeof value)],
  sensitivities: TEXTS,
  place: OBJECT,
  out: TEXT,
  memoryBytes: NUMBER,
  backend: oneOf(BACKENDS),
  onProgress: FUNCTION,
  onNotice: FUNCTION,
  signal: ['an AbortSignal', (value) => isObject(value) && 'addEventListener' in value],
};

type KeyOfAny<T> = T extends unknown ? keyof T : never;

const PLACE: Record<KeyOfAny<Place>, Kind> = {
  threads: NUMBER,
  workers: NUMBER,
  coordinator: TEXT,
  token: TEXT,
  tls: OBJECT,
  slurm: NUMBER,
  sbatchOptions: TEXTS,
  listen: TEXT,
  advertise: TEXT,
  groupSize: NUMBER,
};

/** `given` without its undefined keys. */
export function checked<T>(given: T, kinds: Record<string, Kind>, what: string): T {
  const known = Object.keys(kinds);
  if (!isObject(given)) refuse(`Give ${what} as an object, with any of ${known.join(', ')}.`);
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [key, value] of entries) {
    if (!known.includes(key)) {
      const remedy = Object.hasOwn(PLACE, key) ? `Write it as { place: { ${key}: … } }.` : suggest(key, known);
      refuse(`Unknown key ${quote(key)} in ${what}. ${remedy}`);
    }
    const [description, fits] = kinds[key];
    if (!fits(value)) refuse(`Give ${key} as ${description}.`);
  }
  return Object.fromEntries(entries) as T;
}

export function checkOptions(given: SolveOptions): SolveOptions {
  const options = checked(given, OPTIONS, 'the options');
  const place = checked(options.place ?? {}, PLACE, 'the place');
  const places = ['workers', 'slurm', 'coordinator'].filter((key) => key in place);
  if (places.length > 1) refuse(`A job runs in one place. Give ${places.join(' or ')}, not both.`);
  return { ...options, place };
}
