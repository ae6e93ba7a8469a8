/** All text goes out through here, so that no model, file or coordinator can send commands to a terminal. */
import type { ErrorCode } from '../errors.js';

const UNSAFE = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes control characters and overrides of the writing direction, as JSON would. */
export const harmless = (text: string) => text.replace(UNSAFE, escaped);

export const oneLine = (text: string) => harmless(text.replace(/\s+/g, ' '));

/** A result, on standard output. */
export const print = (text: string) => void process.stdout.write(`${harmless(text)}\n`);

export const printJson = (value: unknown) => print(JSON.stringify(value, null, 2));

/** For a program that runs this one: each message on standard error is a line of JSON, with its `kind` and `text`. */
export const TELLS_JSON = process.env.SWITCHYARD_MESSAGES === 'json';

type About =
  { kind: 'notice' | 'warning' } | { kind: 'progress'; progress: number } | { kind: 'error'; code: ErrorCode };

export function tellAbout(about: About, text: string): void {
  const plain = about.kind === 'warning' ? `Warning: ${text}` : text;
  process.stderr.write(`${TELLS_JSON ? JSON.stringify({ ...about, text: harmless(text) }) : harmless(plain)}\n`);
}

/** Anything else, on standard error. */
export const tell = (text: string) => tellAbout({ kind: 'notice' }, text);

export const warn = (text: string) => tellAbout({ kind: 'warning' }, text);

/** A command's result, as JSON if that was asked for, and then its warnings. */
export function printOutcome(result: { warnings: string[] }, json: boolean | undefined, asText: () => string): void {
  if (json) printJson(result);
  else print(asText());
  for (const warning of result.warnings) warn(warning);
}

/** Lines whose columns line up. */
export function table(rows: readonly (readonly string[])[], indent = ''): string {
  const cells = rows.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of cells) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length);
  return cells.map((row) => (indent + row.map((cell, i) => cell.padEnd(widths[i])).join('  ')).trimEnd()).join('\n');
}
