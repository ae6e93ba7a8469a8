import { createHash } from 'node:crypto';
import { open, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { SwitchyardError } from '../errors.js';

/** The version of every stored format: run folders, journals and the coordinator's data folder. */
export const FORMAT = 2;

export const bytesOf = (array: Float64Array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

export function sha256(parts: Iterable<string | Uint8Array>): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

export const errorCode = (error: unknown) => (error as NodeJS.ErrnoException).code;

/** Turns a failure of the file system into an error that names the file and the remedy. */
export async function storing<T>(path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof SwitchyardError) throw cause;
    const full = errorCode(cause) === 'ENOSPC' || errorCode(cause) === 'EDQUOT';
    const why = full ? 'the disk is full. Free some space and start again' : (cause as Error).message;
    throw new SwitchyardError('storage', `Cannot write ${path}: ${why}. What was stored before is kept.`, { cause });
  }
}

/** What a file system answers that cannot sync a folder, as some network and container mounts cannot. */
const CANNOT_SYNC = ['EINVAL', 'EBADF', 'ENOTSUP', 'ENOSYS'];

/** Makes a folder's new and renamed entries survive a power cut, where the file system offers that. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  try {
    await handle.sync();
  } catch (error) {
    if (!CANNOT_SYNC.includes(errorCode(error) ?? '')) throw error;
  } finally {
    await handle.close();
  }
}

/** After a crash at any moment, `path` holds all of its old content or all of the new. */
export function writeAtomically(path: string, content: string | Iterable<Uint8Array>): Promise<void> {
  const partial = `${path}.partial`;
  return storing(path, async () => {
    const handle = await open(partial, 'w');
    try {
      await writeFile(handle, content);
      await handle.sync();
    } catch (error) {
      await rm(partial, { force: true });
      throw error;
    } finally {
      await handle.close();
    }
    await rename(partial, path);
    await syncFolder(dirname(path));
  });
}

function tagged(_: string, value: unknown): unknown {
  if (Object.is(value, -0)) return { $number: '-0' };
  return typeof value === 'number' && !Number.isFinite(value) ? { $number: String(value) } : value;
}

/** JSON in which every double survives: NaN, the infinities and the negative zero too. */
export const toJson = (value: unknown, indent?: number): string => JSON.stringify(value, tagged, indent);

export const fromJson = <T>(text: string): T =>
  JSON.parse(text, (_, x) => (typeof x?.$number === 'string' ? Number(x.$number) : x));

export const damaged = (path: string, why: string) =>
  new SwitchyardError(
    'invalid-input',
    `${path} is damaged: ${why}. Restore it from a copy, or solve into a new folder.`,
  );

/** Writes JSON with a format version and a checksum. The checksum ignores white space, so line endings may change. */
export const writeDocument = (path: string, content: object): Promise<void> =>
  writeAtomically(path, `${toJson({ format: FORMAT, sha256: sha256([toJson(content)]), content }, 2)}\n`);

export interface Document<T> {
  format: number;
  content: T;
}

/** Checks the text that `writeDocument` wrote. `path` names it in errors. */
export function parseDocument<T>(text: string, path: string): Document<T> {
  let document: { format?: unknown; sha256?: unknown; content?: T } | null;
  try {
    document = fromJson(text.replace(/^\uFEFF/, ''));
  } catch {
    throw damaged(path, 'it is not complete JSON');
  }
  if (typeof document?.format !== 'number' || document.format < 1 || !document.content)
    throw damaged(path, 'Switchyard did not write it');
  if (document.format > FORMAT) {
    const message = `${path} has format ${document.format}, and this version reads formats up to ${FORMAT}. Upgrade Switchyard.`;
    throw new SwitchyardError('invalid-input', message);
  }
  if (document.sha256 !== sha256([toJson(document.content)])) throw damaged(path, 'its checksum is wrong');
  return { format: document.format, content: document.content };
}

/** Undefined if there is no such file. */
export async function readDocument<T>(path: string): Promise<Document<T> | undefined> {
  const text = await readFile(path, 'utf8').catch((error: Error) => {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw new SwitchyardError('storage', `Cannot read ${path}: ${error.message}.`);
  });
  return text === undefined ? undefined : parseDocument<T>(text, path);
}
