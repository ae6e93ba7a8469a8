import { SwitchyardError } from '../../errors.js';
import { LIMITS, refuseLargeFile } from '../../limits.js';
import { quote } from '../../phrases.js';
import type { KeyPath, ModelSource } from '../source.js';
import { type Focus, showPath, YamlText } from './yaml-text.js';

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const child = (parent: unknown, key: string | number) =>
  typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key)
    ? (parent as Record<string, unknown>)[key]
    : undefined;

export const valueAt = (data: unknown, path: KeyPath): unknown => path.reduce(child, data);

/** A copy with one value replaced, or removed if it is undefined. Copying leaves the other uses of an alias alone. */
export function withValue(data: unknown, [key, ...rest]: KeyPath, value: unknown): unknown {
  if (key === undefined) return value;
  const inner = withValue(child(data, key), rest, value);
  if (Array.isArray(data)) return data.toSpliced(Number(key), 1, ...(inner === undefined ? [] : [inner]));
  const copy = { ...(isRecord(data) ? data : {}), [key]: inner };
  if (inner === undefined) delete copy[key];
  return copy;
}

const startsWith = (path: KeyPath, prefix: KeyPath) => prefix.every((key, i) => String(key) === String(path[i]));

/** A model file with its overrides applied. It knows which of them gave each value. */
export class ModelDocument {
  data: unknown;
  private readonly file: YamlText;
  private readonly overrides: YamlText[] = [];

  constructor({ fileName, text, overrides }: Omit<ModelSource, 'files'>) {
    const bytes = [text, ...overrides].reduce((total, part) => total + Buffer.byteLength(part), 0);
    refuseLargeFile(fileName, bytes, LIMITS.modelFileBytes);
    // Text pasted from a page or a letter brings no-break spaces, which look like the spaces that YAML needs.
    const tidied = text
      .replace(/^\uFEFF/, '')
      .replace(/\r(?!\n)/g, '\n')
      .replaceAll('\u00A0', ' ');
    this.file = new YamlText(fileName, tidied);
    if (!isRecord(this.file.data)) {
      const cause = this.file.data === null ? 'the file is empty' : 'this is not a model';
      this.file.fail([], `${cause}. A model is a YAML or JSON map with time, state, and maximize or minimize.`);
    }
    // A heading with nothing under it is a section left out.
    this.data = Object.fromEntries(Object.entries(this.file.data).filter(([, section]) => section !== null));
    for (const override of overrides) this.apply(override);
  }

  raw(path: KeyPath): unknown {
    return valueAt(this.data, path);
  }

  /** The names that a section declares, unchecked. */
  namesIn(section: string): string[] {
    const declared = this.raw([section]);
    return isRecord(declared) ? Object.keys(declared) : [];
  }

  fail(path: KeyPath, message: string, focus?: Focus): never {
    const replaced = this.overrides.findLast(({ root }) => startsWith(path, root));
    const created = this.file.has(path) ? undefined : this.overrides.findLast(({ root }) => startsWith(root, path));
    const text: YamlText = replaced ?? created ?? this.file;
    text.fail(path, message, focus);
  }

  private apply(override: string): void {
    const refuse = (message: string): never => {
      throw new SwitchyardError('invalid-input', `--set ${quote(override)}: ${message}`);
    };
    const equals = override.indexOf('=');
    const keys = override
      .slice(0, Math.max(equals, 0))
      .trim()
      .replace(/\[(\d+)\]/g, '.$1')
      .split('.');
    if (keys.includes('') || keys.length > LIMITS.yamlDepth)
      refuse('write it as key.path=value, such as time.steps=100.');
    if (keys.includes('__proto__')) refuse('"__proto__" is reserved. Choose another name.');
    if (!override.slice(equals + 1).trim()) refuse('the value is missing. Give one, or null to remove the key.');
    const path: (string | number)[] = [];
    for (const key of keys) {
      const parent = this.raw(path);
      if (Array.isArray(parent) && !(/^\d+$/.test(key) && Number(key) <= parent.length))
        refuse(`${showPath(path)} is a list of ${parent.length}. Name an item by its index, from 0.`);
      if (parent !== undefined && parent !== null && typeof parent !== 'object')
        refuse(`${showPath(path)} is a single value, with nothing inside. Set it as a whole.`);
      path.push(Array.isArray(parent) ? Number(key) : key);
    }
    const value = new YamlText('--set', override.slice(equals + 1), path, override.slice(0, equals + 1));
    if (value.data === null && this.raw(path) === undefined) return;
    this.overrides.push(value);
    this.data = withValue(this.data, path, value.data ?? undefined);
  }
}
