import { describe, expect, test, vi } from 'vitest';
import { plainDigest, scratchFolder, toy } from '../support/toy.js';
import { runSchedule, SCHEDULED_JOBS as settings } from './schedules.js';

// Thousands of simulated threads share this one heap.
vi.mock('../../src/stage/garbage.js', () => ({ collectGarbage() {}, noteDropped() {} }));

/** bench/fault-schedules.mjs asks for more. */
const SCHEDULES = Number(process.env.SWITCHYARD_SCHEDULES ?? 300);
const FIRST_SEED = Number(process.env.SWITCHYARD_FIRST_SCHEDULE ?? 0);

describe('a simulated network', () => {
  test(`gives the undisturbed digests under ${SCHEDULES} random schedules of faults`, async () => {
    const [root, expected, seen] = [scratchFolder(), await Promise.all(settings.map(plainDigest)), {}];
    for (let seed = FIRST_SEED; seed < FIRST_SEED + SCHEDULES; seed++) {
      const { digests, world } = await runSchedule(seed, settings.map(toy), root);
      expect.soft(digests, `schedule ${seed}`).toEqual(expected);
      for (const event of world.seen) seen[event] = (seen[event] ?? 0) + 1;
    }
    const faults = ['drop', 'delay', 'duplicate', 'kill', 'unplug', 'drain', 'freeze', 'slow', 'restart'];
    const responses = ['it fell silent', 'a lease expired', 'its stream ended', 'left', 'revoke', 'torn', 'Resumed'];
    const ofRelays = ['kill', 'unplug', 'drain', 'disconnect', 'freeze'].map((fault) => `${fault} a relay`);
    const byRelays = ['it fell silent', 'its stream ended', 'left'].map((response) => `relayed: ${response}`);
    for (const event of [...faults, ...responses, ...ofRelays, ...byRelays])
      expect(seen[event] ?? 0, event).toBeGreaterThanOrEqual(Math.min(10, Math.floor(SCHEDULES / 30)));
  });

  test('repeats a schedule exactly from its seed', async () => {
    const run = async () => (await runSchedule(7, settings.map(toy), scratchFolder())).world;
    const [first, second] = [await run(), await run()];
    expect([second.nowMs, [...second.seen]]).toEqual([first.nowMs, [...first.seen]]);
  });
});
