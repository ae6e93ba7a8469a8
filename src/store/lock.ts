import { randomUUID } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { open, readFile, rm, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SwitchyardError } from '../errors.js';
import { errorCode, storing } from './files.js';

const REFRESH_MS = 1000;
/** A holder whose process cannot be seen from here is dead once it has not touched the lock for this long. */
const STALE_MS = 15_000;

interface Holder {
  host: string;
  pid: number;
  /** The boot and the namespace in which `pid` has its meaning. */
  pidSpace: string;
  started?: string;
  nonce: string;
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const pidSpace = () =>
  attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim() + readlinkSync('/proc/self/ns/pid')) ??
  hostname();

/** Tells a process from a later one with the same id. Undefined for one that has ended. */
function startTime(pid: number): string | undefined {
  if (process.platform !== 'linux') return attempt(() => String(process.kill(pid, 0)));
  const fields = attempt(() =>
    readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' '),
  );
  return fields?.[0] === 'Z' ? undefined : fields?.[19];
}

/** NFS may answer a `stat` from a cache for a minute, but asks its server whenever a file is opened. */
async function touchedMs(path: string): Promise<number | undefined> {
  const handle = await open(path, 'r').catch((error) => {
    if (errorCode(error) !== 'ENOENT' && errorCode(error) !== 'ESTALE') throw error;
  });
  if (!handle) return undefined;
  return (await handle.stat().finally(() => handle.close())).mtimeMs;
}

async function isAlive(path: string, holder: Holder | undefined, staleMs: number): Promise<boolean> {
  if (holder?.pidSpace === pidSpace()) return startTime(holder.pid) === holder.started;
  // The clocks of two machines may differ, so the file is watched for a change, not compared with the time.
  const first = await touchedMs(path);
  for (let waitedMs = 0; first !== undefined && waitedMs < staleMs; waitedMs += 100) {
    await sleep(100);
    const latest = await touchedMs(path);
    if (latest !== first) return latest !== undefined;
  }
  return false;
}

/**
 * Keeps other processes out of a folder, on this machine or another, and returns the function that lets them in again.
 * The lock of a dead process is taken over. `onLost` is called if this one is taken for dead.
 */
export async function lockFolder(
  folder: string,
  onLost: (error: SwitchyardError) => void,
  staleMs = STALE_MS,
): Promise<() => Promise<void>> {
  const path = join(folder, 'lock');
  const { pid } = process;
  const self: Holder = { host: hostname(), pid, pidSpace: pidSpace(), started: startTime(pid), nonce: randomUUID() };
  const mine = JSON.stringify(self);
  const current = () => readFile(path, 'utf8').catch((error) => (errorCode(error) === 'ENOENT' ? '' : mine));
  await storing(path, async () => {
    for (;;) {
      try {
        return await writeFile(path, mine, { flag: 'wx' });
      } catch (error) {
        if (errorCode(error) !== 'EEXIST') throw error;
      }
      const theirs = await current();
      const holder = attempt<Holder>(() => JSON.parse(theirs));
      if (await isAlive(path, holder, staleMs)) {
        const who = holder ? `process ${holder.pid} on ${holder.host}` : 'another process';
        throw new SwitchyardError('invalid-input', `${folder} is in use by ${who}. Stop it, or choose another folder.`);
      }
      if ((await current()) === theirs) await rm(path, { force: true });
    }
  });
  let held = true;
  const timer = setInterval(async () => {
    if ((await current()) === mine) return utimes(path, new Date(), new Date()).catch(() => {});
    clearInterval(timer);
    if (held) onLost(new SwitchyardError('storage', `${path} was deleted or taken by another process.`));
  }, REFRESH_MS).unref();
  return async () => {
    held = false;
    clearInterval(timer);
    if ((await current()) === mine) await rm(path, { force: true });
  };
}
