/** The user's folder of compiled kernels. Each library ends with the hash of the rest, so that a damaged one is never run. */
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

const MAX_CACHE_BYTES = 64 * 2 ** 20;
const HASH_BYTES = 32;
const ENTRY = /^[0-9a-f]{32}\./;
/** No build lasts this long, so whatever is older and not a library was left by a crash. */
const LEFTOVER_MS = 3_600_000;

const hashOf = (data: string | Uint8Array) => createHash('sha256').update(data).digest();

/** `undefined` in place of the error that a missing file raises. */
export function unlessMissing<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

export const remove = (path: string) => rmSync(path, { recursive: true, force: true, maxRetries: 2 });

export function openCache(): string {
  const { SWITCHYARD_CACHE, XDG_CACHE_HOME } = process.env;
  const parent = SWITCHYARD_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'switchyard');
  return securedFolder(resolve(parent, 'kernels'));
}

/** Code is run from this folder, so nobody else may be able to write in it. */
export function securedFolder(folder: string): string {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { uid, mode } = statSync(folder);
  if (uid !== process.geteuid?.() || mode & 0o022)
    throw new Error(`other users can write in ${folder}. Name a private folder in SWITCHYARD_CACHE`);
  return folder;
}

/** The kernel's name is there for profilers. */
export const libraryPath = (folder: string, identity: string, name: string) =>
  join(folder, `${hashOf(identity).toString('hex', 0, 16)}.${name.replace(/\W/g, '')}.node`);

/** A damaged library is removed. */
export function inspectLibrary(path: string): 'sound' | 'missing' | 'damaged' {
  const bytes = unlessMissing(() => readFileSync(path));
  if (!bytes) return 'missing';
  if (!hashOf(bytes.subarray(0, -HASH_BYTES)).equals(bytes.subarray(-HASH_BYTES))) {
    remove(path);
    return 'damaged';
  }
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // A cache that cannot be written can still be used.
  }
  return 'sound';
}

export function storeLibrary(path: string, bytes: Uint8Array): void {
  const draft = `${path}.${randomUUID()}`;
  writeFileSync(draft, Buffer.concat([bytes, hashOf(bytes)]), { mode: 0o700 });
  renameSync(draft, path);
}

/** Removes the libraries that have gone unused for longest, until the rest fit. */
export function trimCache(folder: string, limitBytes = MAX_CACHE_BYTES): void {
  const entries = readdirSync(folder).flatMap((name) => {
    const stats = ENTRY.test(name) && statSync(join(folder, name), { throwIfNoEntry: false });
    return stats ? [{ name, bytes: stats.size, usedMs: stats.mtimeMs }] : [];
  });
  let total = 0;
  for (const { name, bytes, usedMs } of entries.sort((a, b) => b.usedMs - a.usedMs)) {
    total += bytes;
    if (name.endsWith('.node') ? total > limitBytes : Date.now() - usedMs > LEFTOVER_MS) remove(join(folder, name));
  }
}
