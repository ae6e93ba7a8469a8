// Other systems' habits, as their documents describe them, laid over this machine's files.
import { constants, readFileSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { writeAtomically } from '../../src/store/files.js';
import { Journal } from '../../src/store/journal.js';
import { lockFolder } from '../../src/store/lock.js';
import { scratchFolder } from '../support/toy.js';

const habits = vi.hoisted(() => ({ folderSyncError: undefined }));
beforeEach(() => {
  habits.folderSyncError = undefined;
});

vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const failing = (code) => () => Promise.reject(Object.assign(new Error(code), { code }));
  const cached = new Map();
  return {
    ...real,
    // NFS answers from its cache of attributes.
    stat: (path) => cached.get(path) ?? cached.set(path, real.stat(path)).get(path),
    async open(path, flags) {
      const handle = await real.open(path, flags);
      // Windows does not let a handle that appends change a file's length.
      if (typeof flags === 'string' ? flags.includes('a') : flags & constants.O_APPEND)
        handle.truncate = failing('EPERM');
      if (habits.folderSyncError && (await handle.stat()).isDirectory()) handle.sync = failing(habits.folderSyncError);
      return handle;
    },
  };
});

test('a torn journal is cut and continued on Windows', async () => {
  const path = join(scratchFolder(), 'journal.bin');
  const stage = { kind: 'fit', tasks: 1 };
  /** Replays all that is stored, and appends more. */
  const resume = async (...values) => {
    const [journal, replayed] = [await Journal.open(path, () => {}), []];
    while (journal.hasMore) replayed.push((await journal.replay(stage))?.reduced.sum[0]);
    for (const value of values) {
      await journal.append(
        stage,
        { sum: Float64Array.of(value), max: new Float64Array(), list: new Float64Array() },
        1,
      );
    }
    await journal.close();
    return replayed;
  };
  await resume(1, 2);
  truncateSync(path, readFileSync(path).length - 1);
  expect(await resume(3, 4)).toEqual([1, undefined]);
  expect(await resume()).toEqual([1, 3, 4]);
});

test('a folder that cannot be synced is no failure, and a failing disk still is', async () => {
  const path = join(scratchFolder(), 'file');
  for (const code of ['EINVAL', 'EBADF']) {
    habits.folderSyncError = code;
    await writeAtomically(path, code);
    expect(readFileSync(path, 'utf8')).toBe(code);
  }
  habits.folderSyncError = 'EIO';
  await expect(writeAtomically(path, '')).rejects.toMatchObject({ code: 'storage' });
});

test("another machine's live lock is respected behind a cache of attributes", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'lock'), JSON.stringify({ host: 'far', pid: 1, pidSpace: 'far' }));
  const timer = setInterval(() => utimesSync(join(folder, 'lock'), new Date(), new Date()), 20);
  await expect(lockFolder(folder, () => {}, 1000).finally(() => clearInterval(timer))).rejects.toThrow(/in use by/);
});
