import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { SwitchyardError } from '../../errors.js';
import { LIMITS, refuseLargeFile } from '../../limits.js';
import { decodeText } from '../../tables/decode-text.js';
import type { ModelSource } from '../source.js';
import { ModelDocument } from './document.js';

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such file. Check its name and folder.',
  EISDIR: 'this is a folder. Name a file.',
  EACCES: 'the file may not be read. Check its permissions.',
};

/** Reads no more than the limit, so that a pipe works and an endless device does no harm. */
export async function readBytes(path: string, limitBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  try {
    const file = await stat(path);
    // In one piece, a long file needs no second copy.
    if (file.isFile() && file.size > 0 && file.size <= limitBytes) return await readFile(path);
    for await (const chunk of createReadStream(path, { end: limitBytes })) chunks.push(chunk);
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    throw new SwitchyardError(
      'invalid-input',
      `${path}: ${READ_FAILURES[code] ?? `the file cannot be read (${message}).`}`,
      { cause },
    );
  }
  const bytes = Buffer.concat(chunks);
  refuseLargeFile(path, bytes.length, limitBytes);
  return bytes;
}

/** Empties a long file's bytes, which the collector would otherwise leave until the whole file has been read. */
export function release({ buffer, length }: Buffer): void {
  const ownsItsMemory = length > 2 ** 20 && length === buffer.byteLength;
  if (!ownsItsMemory) return;
  // A closed port drops its message at once. `structuredClone` would hold the memory until the next collection.
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(undefined, [buffer as ArrayBuffer]);
}

/** Completes a model's text with the curve files that it names, which are relative to `folder`. */
export async function withCurveFiles(source: Omit<ModelSource, 'files'>, folder: string): Promise<ModelSource> {
  const files = new Map<string, string>();
  const document = new ModelDocument(source);
  for (const name of document.namesIn('curves')) {
    const path = ['curves', name, 'file'];
    const file = document.raw(path);
    if (typeof file !== 'string' || files.has(file)) continue;
    const bytes = await readBytes(resolve(folder, file), LIMITS.tableFileBytes).catch((error: Error) =>
      document.fail(path, error.message),
    );
    files.set(file, bytes.toString('base64'));
    release(bytes);
  }
  return { ...source, files: Object.fromEntries(files) };
}

/** Reads a model file and its curve files. */
export async function readSource(path: string, overrides: readonly string[] = []): Promise<ModelSource> {
  const text = await decodeText(await readBytes(path, LIMITS.modelFileBytes), path);
  return withCurveFiles({ fileName: path, text, overrides: [...overrides] }, dirname(path));
}
