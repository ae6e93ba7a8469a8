import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Journal } from '../../src/store/journal.js';
import { lockFolder } from '../../src/store/lock.js';
import { readRun, writeRun } from '../../src/store/run-folder.js';
import { serve, startWorker, until } from '../support/served.js';
import { plainDigest, plainOutcome, scratchFolder, toy } from '../support/toy.js';

const stage = (step) => ({ kind: 'fit', args: { step }, tasks: 2 });
const reduced = (step) => ({ sum: Float64Array.of(step, -0), max: Float64Array.of(NaN), list: new Float64Array(step) });

/** Cuts a file short, or flips one of its bits, at a share of its length. */
const harms = fc.record({ share: fc.nat(999), bit: fc.option(fc.nat(7)) });
function harm(whole, { share, bit }) {
  const [at, bytes] = [Math.floor((share / 1000) * whole.length), Buffer.from(whole)];
  bytes[at] ^= 1 << bit;
  return { at, bytes: bit === null ? whole.subarray(0, at) : bytes };
}

describe('a journal', () => {
  test('that is harmed anywhere gives back exactly the stages before the harm', async () => {
    const path = join(scratchFolder(), 'journal.bin');
    const ends = [];
    for (let step = 0; step < 5; step++) {
      const journal = await Journal.open(path, () => {});
      await journal.append(stage(step), reduced(step), 1);
      await journal.close();
      ends.push(readFileSync(path).length);
    }
    const whole = readFileSync(path);
    const property = fc.asyncProperty(harms, async (how) => {
      const { at, bytes } = harm(whole, how);
      writeFileSync(path, bytes);
      const [journal, replayed] = [await Journal.open(path, () => {}), []];
      while (journal.hasMore) replayed.push((await journal.replay(stage(replayed.length)))?.reduced);
      await journal.close();
      expect(replayed.filter(Boolean)).toEqual(ends.filter((end) => end <= at).map((_, step) => reduced(step)));
    });
    await fc.assert(property, { seed: 1, numRuns: 100 });
  });
});

describe('a run folder', () => {
  const stored = async () => {
    const folder = scratchFolder();
    const run = { name: 'toy', source: toy(), encodedJob: '{}', outcome: await plainOutcome(), seconds: { total: 1 } };
    await writeRun(folder, run);
    return { folder, run };
  };

  test.each(['job.json', 'result.json', 'arrays.bin'])('with a harmed %s is refused, never misread', async (file) => {
    const { folder, run } = await stored();
    const whole = readFileSync(join(folder, file));
    const property = fc.asyncProperty(harms, async (how) => {
      writeFileSync(join(folder, file), harm(whole, how).bytes);
      await readRun(folder).then(
        (read) => expect(read).toEqual(run),
        (error) => expect(error).toMatchObject({ code: 'invalid-input', message: expect.stringContaining(file) }),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test('of a later format asks for an upgrade', async () => {
    const path = join((await stored()).folder, 'job.json');
    writeFileSync(path, readFileSync(path, 'utf8').replace(/"format": \d+/, '"format": 99'));
    await expect(readRun(join(path, '..'))).rejects.toThrow(/has format 99.*Upgrade/);
  });
});

describe('a lock from another machine', () => {
  const foreign = JSON.stringify({ host: 'far', pid: 1, pidSpace: 'far' });

  test('holds while it is refreshed, and is taken over when it is not', async () => {
    const folder = scratchFolder();
    const refresh = () => writeFileSync(join(folder, 'lock'), foreign);
    refresh();
    const timer = setInterval(refresh, 50);
    await expect(lockFolder(folder, () => {}).finally(() => clearInterval(timer))).rejects.toThrow(/process 1 on far/);
    const lost = [];
    const unlock = await lockFolder(folder, (error) => lost.push(error.message), 200);
    refresh();
    await until(() => lost.length > 0);
    await unlock();
    expect(lost).toEqual([expect.stringContaining('taken by another process')]);
    expect(readFileSync(join(folder, 'lock'), 'utf8')).toBe(foreign);
  });
});

describe.runIf(existsSync('/dev/full'))('a full disk', () => {
  test('fails a job with the remedy, and a restart finishes it from its stored stages, with no worker', async () => {
    const first = await serve();
    const id = await first.client.submit(toy());
    const partial = join(first.data, 'jobs', id, 'arrays.bin.partial');
    symlinkSync('/dev/full', partial);
    const worker = startWorker(first.address);
    expect((await first.ended(id)).error).toMatchObject({
      code: 'storage',
      message: expect.stringMatching(/disk is full/),
    });
    await worker.stop();
    await first.close();
    rmSync(partial, { force: true });
    const second = await serve({ data: first.data });
    expect((await second.ended(id)).result.digest).toBe(await plainDigest());
  });
});
